use std::path::Path;

use anyhow::{Result, ensure};
use memloft_sim::lpc::Board;

use crate::{BOARD, boot, expect_line, filled, load, noise, number, numbers};

const SDRAM: std::ops::Range<u32> = 0xA000_0000..0xA200_0000;
const LAST_SECTOR: u32 = 0x7_8000;

pub fn check(program: &Path) -> Result<()> {
    let board = Board::new(BOARD)?;
    let bench = load(&board, program)?;
    board.config_eeprom().load(0x1FF0, b"4.3 inch display");
    // So that the write needs an erase, and has neighbours to keep.
    board.flash().load(LAST_SECTOR, &[0x11; 1024]);
    let run = boot(&board, &bench)?;

    let vector = numbers(&run, "vector");
    ensure!(matches!(vector[..], [start, len] if SDRAM.contains(&start) && len == 16 << 20));
    println!("ok  a Vec of 16 MiB in SDRAM");

    expect_line(&run, "part 481d3f47")?;
    expect_line(&run, "stack 1000ffe0")?;
    let (free, filled) = (number(&run, "free")?, filled(program, 0, 512 << 10)?);
    ensure!((filled..filled + (32 << 10)).contains(&free));
    let expected = [&[0x11; 16], &noise(700)[..], &[0x11; 308]].concat();
    ensure!(board.flash().peek(LAST_SECTOR, 1024) == expected);
    ensure!(board.eeprom().peek(3301, 700) == noise(700));
    expect_line(&run, "config 4.3 inch display")?;
    println!("ok  on-chip flash through the ROM, the EEPROM and the configuration EEPROM");
    Ok(())
}
