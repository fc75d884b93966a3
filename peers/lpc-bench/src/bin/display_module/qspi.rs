use std::path::Path;

use anyhow::{Result, ensure};
use lpc_bench::End;
use memloft_sim::lpc::Board;

use crate::{BOARD, boot, expect_line, filled, load, noise, number};

const WINDOW: u32 = 0x2800_0000;
const MIB: u32 = 1 << 20;
const RAW_AREA: u32 = 4 * MIB;
const TOP_AREA: u32 = 8 * MIB;
const FLASH_SIZE: u32 = 512 << 10;

pub fn hello(program: &Path) -> Result<()> {
    let board = Board::new(BOARD)?;
    board.qspi().load(0, b"What stood here before");
    let run = boot(&board, &load(&board, program)?)?;
    expect_line(&run, "Hello World!")?;
    ensure!(board.qspi().peek(0, 22) == b"Hello World!ere before");
    ensure!(board.read_protection().is_none());
    println!(
        "ok  \"Hello World!\" is programmed and read through the window; {} bytes of flash",
        filled(program, 0, FLASH_SIZE)?
    );
    Ok(())
}

pub fn in_place(program: &Path, build: &str) -> Result<()> {
    let board = Board::new(BOARD)?;
    let bench = load(&board, program)?;
    let linked = filled(program, WINDOW, 16 * MIB)?;
    let code = board.qspi().peek(0, linked);
    let mut ticks = 0;
    // The second start finds the chip in continuous-read mode.
    for _ in 0..2 {
        board.qspi().load(RAW_AREA, &[0; 2000]);
        let before = board.qspi().stats();
        let run = boot(&board, &bench)?;
        expect_line(&run, "Linked into QSPI")?;
        ensure!(number(&run, "program")? == linked);
        ensure!(board.qspi().stats().since(before).erases == 2);
        ensure!(board.qspi().peek(RAW_AREA + 100, 1000) == noise(1000));
        ensure!(board.qspi().peek(TOP_AREA, 1000) == noise(1000));
        ensure!(board.qspi().peek(0, linked) == code);
        // One falls due during each erase and page program, and is taken after it.
        ticks = number(&run, "ticks")?;
        ensure!(ticks >= 10, "only {ticks} interrupts were taken");
    }
    println!(
        "ok  {build} code in QSPI erases and programs it, amid {ticks} interrupts that run there too"
    );
    Ok(())
}

fn picture(number: u16) -> Vec<u8> {
    [&number.to_le_bytes(), &noise(1024)[2..]].concat()
}

pub fn large(program: &Path) -> Result<()> {
    let board = Board::new(BOARD)?;
    let run = boot(&board, &load(&board, program)?)?;
    expect_line(&run, "Before init")?;
    expect_line(&run, "MX25L12835F")?;
    ensure!(board.qspi().peek(RAW_AREA, 1024) == picture(599));
    ensure!(board.flash().peek(number(&run, "free")?, 1024) == picture(598));
    let (in_flash, in_qspi) = (
        filled(program, 0, FLASH_SIZE)?,
        filled(program, WINDOW, 16 * MIB)?,
    );
    ensure!(in_qspi > FLASH_SIZE);
    println!(
        "ok  a program with {in_flash} bytes in flash and all {in_qspi} of its constants in QSPI"
    );
    Ok(())
}

/// A Spansion chip stays busy after a failed program. The message about it lies in that chip.
pub fn failing_chip(program: &Path) -> Result<()> {
    let board = Board::with_qspi(BOARD, "s25fl512s")?;
    board.qspi().fail_program_at(RAW_AREA);
    let run = load(&board, program)?.run()?;
    let is_reported = run.end == End::Failure && run.output.contains("Timeout(Program)");
    ensure!(is_reported, "the failure went unheard:\n{}", run.output);
    println!("ok  the window opens again after a wait for the chip has run out");
    Ok(())
}
