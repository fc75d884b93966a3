//! Runs the programs of `firmware/lpc18xx` and checks what they leave in the parts' memories. Its
//! argument is the folder that holds them.

#[path = "../common/mod.rs"]
mod common;
mod dma_sd;
mod external;
mod memories;
mod update;

use std::path::PathBuf;

use anyhow::{Context, Result};

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).map(PathBuf::from);
    let folder = folder.context("name the folder that holds the programs")?;
    let program = |name| folder.join(name);

    memories::hello(&program("lpc18_hello"))?;
    memories::check(&program("lpc18_memories"), &program("lpc18_update_b"))?;
    update::check([&program("lpc18_update_a"), &program("lpc18_update_b")])?;
    external::check(&program("lpc18_external"))?;
    dma_sd::check(&program("lpc18_dma_sd"))?;

    Ok(())
}
