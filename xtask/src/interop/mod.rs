//! Other people's software and data as judges of ours.

mod fat;
mod hex_files;
mod registers;
mod served;
mod sfdp_dumps;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use xshell::{Shell, cmd};

use crate::tools::{build_command, root};

pub fn run(sh: &Shell, data: &Path, command: Option<PathBuf>) -> Result<()> {
    ensure!(data.is_dir(), "{} is not a folder", data.display());
    registers::check(&data.join("registers"))?;
    let memloft = command.map_or_else(|| build_command(sh), Ok)?;
    let folder = sh.create_temp_dir()?;
    let _inside = sh.push_dir(folder.path());
    sfdp_dumps::check(sh, &memloft, &data.join("sfdp"))?;
    hex_files::check(sh, &memloft, &data.join("firmware"))?;
    served::check(sh, &memloft)?;
    fat::check(sh)?;

    let _inside = sh.push_dir(root().join("peers"));
    let built = cmd!(
        sh,
        "cargo clippy --quiet --locked --all-targets -- --deny warnings"
    )
    .run();
    built.context("littlefs needs a C compiler and the package libclang-dev")?;
    Ok(cmd!(sh, "cargo run --quiet --locked --package littlefs-check").run()?)
}
