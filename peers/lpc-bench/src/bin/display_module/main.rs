//! Runs the programs of `firmware/lpc4088-dm` and checks what they leave in the board's memories.
//! Its argument is the folder that holds them.

#[path = "../common/mod.rs"]
mod common;
mod memories;
mod qspi;

use std::path::PathBuf;

use anyhow::{Context, Result};
use common::{boot, expect_line, filled, load, noise, number, numbers, power_cuts};
use memloft_sim::lpc::Board;

const BOARD: &str = "lpc4088-dm";

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).map(PathBuf::from);
    let folder = folder.context("name the folder that holds the programs")?;
    let program = |name| folder.join(name);

    qspi::hello(&program("dm_hello"))?;
    qspi::in_place(&program("dm_in_place"), "optimised")?;
    qspi::in_place(&program("dm_in_place_unoptimised"), "unoptimised")?;
    qspi::large(&program("dm_large"))?;
    qspi::failing_chip(&program("dm_large"))?;
    memories::check(&program("dm_memories"))?;
    let board = Board::new(BOARD)?;
    power_cuts::check(
        &board,
        &load(&board, &program("dm_power_cuts"))?,
        "QSPI",
        40,
    )
}
