//! DMA copies, and cards.

use std::path::Path;

use anyhow::{Result, ensure};
use lpc_bench::Run;
use memloft_sim::lpc::{Board, CardFault, CardKind};

use crate::common::{boot, expect_line, load, noise, number};

const BLOCK: u32 = 512;
const BLOCKS: u32 = 2048;
/// The program's data.
const LEN: u32 = 40 * BLOCK;

pub fn check(program: &Path) -> Result<()> {
    copies(program)?;
    cards(program)
}

fn run(board: &Board, program: &Path, scenario: u32) -> Result<Run> {
    let bench = load(board, program)?;
    boot(board, &bench.with_input(&scenario.to_le_bytes()))
}

fn copies(program: &Path) -> Result<()> {
    let board = Board::new("lpc1850")?;
    let polls = number(&run(&board, program, 0)?, "polls")?;
    ensure!(polls > 0, "the processor did not run beside the transfer");
    let written = board.qspi().peek(1 << 20, 5);
    ensure!(written == b"after", "the serial flash holds {written:x?}");
    let wanted = noise(LEN).repeat(14);
    let mut sdram = vec![0; wanted.len()];
    board.bus().read_bytes(0x2800_0000, &mut sdram)?;
    ensure!(sdram == wanted, "the SDRAM does not hold what was gathered");
    println!(
        "ok  DMA copies from SPIFI, gathers and scatters in SDRAM, and holds off a SPIFI write"
    );
    Ok(())
}

fn cards(program: &Path) -> Result<()> {
    let preset: Vec<_> = noise(2 * LEN).into_iter().rev().collect();
    for kind in [CardKind::SdV1, CardKind::Sdhc, CardKind::MmcHighCapacity] {
        let board = Board::new("lpc1850")?;
        let card = board.insert_card(kind, BLOCKS);
        card.load(0, &preset);
        card.inject(CardFault::DataCrc { block: 70 });
        card.inject(CardFault::ResponseCrc { command: 25 });
        expect_line(&run(&board, program, 1)?, &format!("card {BLOCKS} 4"))?;
        let is_right = card.peek(BLOCKS * BLOCK - 2 * LEN, 2 * LEN) == preset
            && card.peek(100 * BLOCK, 5 * BLOCK) == noise(5 * BLOCK);
        ensure!(is_right, "the {kind:?} card holds other blocks");
    }

    let board = Board::new("lpc1850")?;
    expect_line(&run(&board, program, 1)?, "no card")?;
    let card = board.insert_card(CardKind::Sdhc, BLOCKS);
    card.set_write_protect(true);
    expect_line(&run(&board, program, 1)?, "protected")?;
    println!("ok  SD, SDHC and MMC cards are read and written by DMA, through CRC errors");
    Ok(())
}
