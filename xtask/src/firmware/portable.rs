//! The device crates as machine code for the architectures on which they do not all run here.

use anyhow::{Result, ensure};
use object::read::archive::ArchiveFile;
use xshell::Shell;

use crate::cross::{self, AVR, Toolchain};

/// In `firmware/portable`.
const FUNCTIONS: [&str; 5] = ["named", "discovered", "eeproms", "file_system", "heaps"];

pub fn check(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    toolchain.lint(sh, AVR, &["portable"])?;
    for target in ["thumbv6m-none-eabi", AVR, "mipsel-unknown-none"] {
        toolchain.build(sh, target, &["portable"])?;
        let library = std::fs::read(cross::built(target, "libportable.a"))?;
        let symbols = ArchiveFile::parse(library.as_slice())?.symbols()?;
        let symbols = Vec::from_iter(symbols.into_iter().flatten().flatten());
        for function in FUNCTIONS {
            ensure!(
                symbols
                    .iter()
                    .any(|symbol| symbol.name() == function.as_bytes()),
                "`{function}` has no machine code for {target}"
            );
        }
        println!(
            "ok  the chip drivers, writers, records, file system and heap compile for {target}"
        );
    }
    Ok(())
}
