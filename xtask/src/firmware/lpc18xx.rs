//! The LPC18xx's programs, in Unicorn on the simulated parts.

use anyhow::{Context, Result};
use xshell::{Shell, cmd};

use crate::cross::{self, CORTEX_M3, Toolchain};

pub fn check(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    toolchain.lint_and_build(sh, CORTEX_M3, &["lpc18xx"])?;
    let programs = cross::built(CORTEX_M3, "");
    let _inside = sh.push_dir("peers");
    cmd!(
        sh,
        "cargo run --quiet --locked --package lpc-bench --bin lpc18xx -- {programs}"
    )
    .run()
    .context("the bench needs the package libunicorn-dev")
}
