//! The ATmega644 with both serial chips on its bus.

use anyhow::Result;
use avr_bench::Port;
use memloft_sim::Chip;

use crate::program::{Programs, expect_output, expect_same};

const SECTOR: u32 = 0x0234_0000;
const SECTOR_LEN: usize = 256 << 10;
const IN_SECTOR: usize = 0xFFF0;
const IN_EEPROM: usize = 0x2_FFF0;
const SETTING: std::ops::Range<usize> = 0x2_0000..0x2_0100;

pub fn both(programs: &Programs) -> Result<String> {
    let (flash, eeprom) = (Chip::new("s25fl512s")?, Chip::new("at25m02")?);
    let mut board = programs.load("spi_chips")?;
    board.attach(&flash, Port::B, 4);
    board.attach(&eeprom, Port::B, 3);

    // The sector, its neighbours, and the sector that 24 address bits would name.
    let bystanders = [SECTOR - 1, SECTOR + SECTOR_LEN as u32, SECTOR & 0xFF_FFFF];
    flash.load(SECTOR, &vec![b'-'; SECTOR_LEN]);
    bystanders.iter().for_each(|&at| flash.load(at, &[0]));
    eeprom.load(IN_EEPROM as u32 - 8, &[b'-'; 48]);

    let (mut old, mut stack) = ("-".repeat(32), 0);
    for boots in 1..=2 {
        let new = format!("An ATmega644 wrote this, boot {boots}.");
        let mut in_eeprom = eeprom.contents();
        let lines = format!("boots {boots:02x}\n{old}\n{new}\n{old}\n{new}\nchips ok\n");
        stack = expect_output(&mut board, &lines)?.stack_bytes;

        let mut sector = vec![0xFF; SECTOR_LEN];
        sector[IN_SECTOR..][..32].copy_from_slice(new.as_bytes());
        expect_same("S25FL512S", &flash.peek(SECTOR, SECTOR_LEN as u32), &sector)?;
        let kept = bystanders.map(|at| flash.peek(at, 1)[0]);
        expect_same("other sectors", &kept, &[0; 3])?;

        let held = eeprom.contents();
        in_eeprom[IN_EEPROM..][..32].copy_from_slice(new.as_bytes());
        in_eeprom[SETTING].copy_from_slice(&held[SETTING]);
        expect_same("AT25M02", &held, &in_eeprom)?;
        board.power_cycle();
        old = new;
    }
    let size = programs.size("spi_chips")?;
    Ok(format!(
        "an S25FL512S at {SECTOR:#x} and an AT25M02 at {IN_EEPROM:#x}; {} B of flash, {} B of RAM and {stack} B of stack",
        size.flash, size.ram
    ))
}
