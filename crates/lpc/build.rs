//! Puts the linker scripts where the linker finds them, and tells a Cortex-M from a desk.

use std::path::PathBuf;
use std::{env, fs, io};

const MEMORY: &str = include_str!("link/lpc4088-dm.x");
const CHECKS: &str = include_str!("link/lpc4088-dm-checks.x");

/// Each script that users name, and the input sections that it adds to the QSPI flash.
const SCRIPTS: [(&str, &str); 2] = [
    ("lpc4088-dm", ""),
    ("lpc4088-dm-rodata-in-qspi", "*(.rodata .rodata.*);"),
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=link");
    println!("cargo::rustc-check-cfg=cfg(cortex_m)");
    let is = |key, value| env::var(key).is_ok_and(|found| found == value);
    if !is("CARGO_CFG_TARGET_ARCH", "arm") || !is("CARGO_CFG_TARGET_OS", "none") {
        return Ok(());
    }
    println!("cargo::rustc-cfg=cortex_m");

    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    println!("cargo::rustc-link-search={}", out.display());
    for (name, sections) in SCRIPTS {
        // cortex-m-rt's script includes `memory.x`. Each has a folder that only its own script
        // searches, so that it cannot get in the way of a program for another board.
        let folder = out.join(name);
        fs::create_dir_all(&folder)?;
        fs::write(
            folder.join("memory.x"),
            MEMORY.replace("/* MORE SECTIONS */", sections),
        )?;
        let search = format!("SEARCH_DIR(\"{}\");", folder.display());
        fs::write(
            out.join(format!("{name}.x")),
            format!("{search}\nINCLUDE link.x\n{CHECKS}"),
        )?;
    }
    Ok(())
}
