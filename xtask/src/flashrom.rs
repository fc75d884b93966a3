//! Running flashrom against a chip that memloft serves.

use std::ffi::OsStr;

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use crate::tools::require;

/// flashrom's name for one of memloft's parts.
pub fn name_of(part: &str) -> &'static str {
    if part == "s25fl512s" {
        "S25FL512S"
    } else {
        "W25Q128.V"
    }
}

/// Runs flashrom and gives what it printed.
pub fn run(sh: &Shell, programmer: &str, arguments: &[&dyn AsRef<OsStr>]) -> Result<String> {
    let flashrom = require("flashrom", "flashrom")?;
    let arguments = arguments.iter().map(|argument| argument.as_ref());
    let output = cmd!(sh, "{flashrom} -p {programmer} {arguments...}")
        .quiet()
        .ignore_status()
        .output()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "flashrom failed:\n{text}");
    Ok(text)
}
