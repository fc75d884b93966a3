//! The SPI NOR driver and the writers on QEMU's own flash models, and the driver's size.

use anyhow::{Result, ensure};

use super::{qemu, size};

/// QEMU's name, id and size in MiB of each model that discovery is tried on.
const MODELS: [(&str, u32, u32); 13] = [
    ("s25fl512s", 0x010220, 64),
    ("s25fl256s1", 0x010219, 32),
    ("s25sl064p", 0x010216, 8),
    ("w25q64", 0xEF4017, 8),
    ("w25q256", 0xEF4019, 32),
    ("w25q512jv", 0xEF4020, 64),
    ("mx25l25635e", 0xC22019, 32),
    ("mx25l25635f", 0xC22019, 32),
    // Not in the id table, so it works by SFDP alone.
    ("mx66l1g45g", 0xC2201B, 128),
    ("n25q256a", 0x20BA19, 32),
    ("m25p16", 0x202015, 2),
    ("m25px64", 0x207117, 8),
    ("sst25vf016b", 0xBF2541, 2),
];

/// What `rewrite_and_report` does: three copies, an erase, a journalled copy and its clean-up.
const REWRITES: usize = 6;

/// The Cortex-M4 programs must have been built.
pub fn check() -> Result<()> {
    let run = qemu::run("s25fl512s", "s25fl512s", 64 << 20, REWRITES)?;
    println!(
        "ok  the named driver and both writers on QEMU's s25fl512s; {} bytes of stack",
        run.stack
    );
    for (model, id, mebibytes) in MODELS {
        let run = qemu::run("any_chip", model, mebibytes << 20, REWRITES)?;
        ensure!(
            run.found == [id, mebibytes << 20],
            "{model}: discovery found {:x?}",
            run.found
        );
        println!("ok  discovery and both writers on QEMU's {model}");
    }
    size::check()
}
