use std::path::Path;

use anyhow::{Result, ensure};
use memloft_sim::lpc::{Board, BootSource};

use crate::common::{boot, expect_line, filled, load, noise, number, power_cuts};
use crate::update::{BANKS, image};

// What `lpc18_memories` is to do.
const COUNT: u32 = 1;
const SET_BOOT_BANK: u32 = 2;
const REINVOKE_ISP: u32 = 3;

pub fn hello(program: &Path) -> Result<()> {
    for part in ["LPC1850", "LPC18S10"] {
        let board = Board::new(&part.to_lowercase())?;
        expect_line(&boot(&board, &load(&board, program)?)?, part)?;
    }
    println!("ok  a program that the ROM copies to RAM finds out its flashless part");
    Ok(())
}

pub fn check(program: &Path, for_bank_b: &Path) -> Result<()> {
    let board = Board::new("lpc1857")?;
    let run = boot(&board, &load(&board, program)?)?;
    let (len, free) = (filled(program, BANKS[0], 1 << 19)?, number(&run, "free")?);
    ensure!((len..len + 32).contains(&number(&run, "program")?));
    ensure!(free == len.next_multiple_of(8 << 10) && number(&run, "shadow")? == BANKS[0]);
    ensure!(board.clocks().cpu_hz == 180_000_000);
    expect_line(&run, "LPC1857")?;
    ensure!(board.flash().peek(free, 1024) == noise(1024));
    ensure!(board.flash_b().peek(0x2000, 1024) == [&[0xFF; 512], &noise(1024)[512..]].concat());
    ensure!(board.eeprom().peek(15_956, 300) == noise(300));
    ensure!(board.backup_registers().peek(1, 255) == noise(255));
    println!("ok  both banks, the signature, the EEPROM and the backup registers work at 180 MHz");

    let asked = |request: u32| -> Result<_> {
        let board = Board::new("lpc1857")?;
        let bench = load(&board, program)?.with_input(&request.to_le_bytes());
        Ok((board, bench))
    };
    let (board, bench) = asked(SET_BOOT_BANK)?;
    board.flash_b().load(0, &image(for_bank_b, 1)?);
    boot(&board, &bench)?;
    ensure!(board.boot()?.program_source() == Some(BootSource::BankB));
    let (board, bench) = asked(REINVOKE_ISP)?;
    let end = bench.run().map_err(|crash| crash.to_string());
    ensure!(
        end.as_ref().is_err_and(|why| why.contains("started ISP")),
        "{end:?}"
    );
    ensure!(board.clocks().cpu_hz == 96_000_000);
    board.assert_no_breach();
    println!("ok  the ROM switches banks, and takes the part over as a serial bootloader");

    let (board, bench) = asked(COUNT)?;
    power_cuts::check(&board, &bench, "bank B", 20)
}
