//! What the driver adds to a program's flash, measured on programs that are also run.

use std::path::Path;

use anyhow::{Result, ensure};
use object::{Object, ObjectSection, ObjectSymbol};

use super::qemu;
use crate::cross;

pub struct Size {
    /// Code and constants.
    pub total: u64,
    /// The part of that which is the compiler's own `memcpy` and `memset`.
    pub builtins: u64,
}

pub fn measure(program: &Path) -> Result<Size> {
    let bytes = std::fs::read(program)?;
    let elf = object::File::parse(bytes.as_slice())?;
    let in_flash = elf
        .sections()
        .filter(|section| matches!(section.name(), Ok(".text" | ".rodata" | ".data")));
    let is_builtin =
        |name: &str| name.contains("__aeabi_mem") || name.contains("compiler_builtins3mem");
    let builtins = elf
        .symbols()
        .filter(|symbol| symbol.name().is_ok_and(is_builtin));
    Ok(Size {
        total: in_flash.map(|section| section.size()).sum(),
        builtins: builtins.map(|symbol| symbol.size()).sum(),
    })
}

pub fn check() -> Result<()> {
    let baseline = measure(&cross::program("size_baseline"))?;
    ensure!(
        baseline.builtins == 0,
        "the baseline would hide the cost of memcpy and memset"
    );
    println!(
        "\n{:<34}{:>7}{:>16}{:>7}{:>7}",
        "read, program and erase", "flash", "memcpy, memset", "limit", "stack"
    );
    let mut within_limits = true;
    for (title, program, model, size, limit) in [
        (
            "named S25FL512S",
            "size_s25fl512s",
            "s25fl512s",
            64 << 20,
            2048,
        ),
        ("named W25Q64JV", "size_w25q64jv", "w25q64", 8 << 20, 2048),
        (
            "any chip, by discovery",
            "size_discovery",
            "w25q256",
            32 << 20,
            6144,
        ),
    ] {
        let stack = qemu::run(program, model, size, 2)?.stack;
        let Size { total, builtins } = measure(&cross::program(program))?;
        let own = total - baseline.total - builtins;
        println!("{title:<34}{own:>7}{builtins:>16}{limit:>7}{stack:>7}");
        within_limits &= own <= limit;
    }
    let Size { total, builtins } = measure(&cross::program("s25fl512s"))?;
    println!(
        "{:<34}{:>7}{builtins:>16}",
        "named S25FL512S and both writers",
        total - baseline.total - builtins
    );
    ensure!(within_limits, "the driver is larger than its limit");
    Ok(())
}
