//! The heap as real machine code, on a Cortex-M4 and an ATmega328P.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use xshell::Shell;

use super::{qemu, size};
use crate::cross::{self, Toolchain};
use crate::simavr;

const AVR_PROGRAMS: [(&str, &str); 3] = [
    ("heap_owned", "the safe handle"),
    ("heap_malloc", "malloc, called by C and by avr-libc"),
    ("heap_strategies", "random calls on both strategies"),
];
const FLASH_LIMIT: u64 = 5376;

/// The Cortex-M4 programs must have been built.
pub fn check(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    // They leave the chip alone, which is checked too.
    let in_qemu = |program| qemu::run(program, "m25p16", 2 << 20, 0);
    in_qemu("heap_collections")?;
    println!("ok  heap: Vec, Box, BTreeMap and malloc in QEMU, with an interrupt that allocates");

    simavr::lint(sh, toolchain)?;
    simavr::build(sh, toolchain, &AVR_PROGRAMS.map(|(program, _)| program))?;
    for (program, what) in AVR_PROGRAMS {
        simavr::run(program)?;
        let flash = flash_of(cross::avr_program(program))?;
        println!("ok  heap: {what} in simavr; {flash} bytes of flash in all");
    }

    let stack = in_qemu("size_heap")?.stack;
    let flash =
        flash_of(cross::program("size_heap"))? - flash_of(cross::program("size_heap_baseline"))?;
    ensure!(
        flash <= FLASH_LIMIT,
        "the heap takes {flash} bytes of flash"
    );
    println!("ok  heap: {flash} bytes of flash on the Cortex-M4, and {stack} of stack");
    Ok(())
}

fn flash_of(program: PathBuf) -> Result<u64> {
    Ok(size::measure(&program)?.total)
}
