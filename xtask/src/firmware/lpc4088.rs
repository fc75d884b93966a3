//! The Display Module's programs, in Unicorn on the simulated board.

use anyhow::{Context, Result};
use xshell::{Shell, cmd};

use crate::cross::{self, CORTEX_M4, Toolchain};

const PACKAGE: &str = "lpc4088-dm";
/// The writer and the chip's driver are generic, and so are compiled as part of these.
const UNOPTIMISED: [&str; 2] = [PACKAGE, "memloft-lpc"];

pub fn check(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    // First, because the other build has the same name.
    let levels =
        UNOPTIMISED.map(|name| format!("--config=profile.release.package.{name}.opt-level=0"));
    toolchain
        .cargo(sh, "build", CORTEX_M4)?
        .args(["--release", "--package", PACKAGE, "--bin", "dm_in_place"])
        .args(levels)
        .run()?;
    sh.copy_file(
        cross::program("dm_in_place"),
        cross::program("dm_in_place_unoptimised"),
    )?;
    toolchain.lint_and_build(sh, CORTEX_M4, &[PACKAGE])?;

    let programs = cross::program("");
    let _inside = sh.push_dir("peers");
    cmd!(
        sh,
        "cargo test --quiet --locked --package lpc-bench --tests"
    )
    .run()
    .context("the bench needs the package libunicorn-dev")?;
    cmd!(
        sh,
        "cargo run --quiet --locked --package lpc-bench --bin display_module -- {programs}"
    )
    .run()?;
    Ok(())
}
