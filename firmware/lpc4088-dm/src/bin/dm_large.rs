//! A program that is larger than the on-chip flash, with all its read-only data in the QSPI flash:
//! the drivers' tables, the strings and the tables of methods too.

#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use lpc4088_dm::{exit, noise};
use memloft::Writer;
use memloft_lpc::display_module::{Board, Config, DEFAULT_SPLIT};
use memloft_lpc::lpc4088::SPIFI_WINDOW;

/// 600 KiB, in no section of its own.
static PICTURES: [[u8; 1024]; 600] = {
    let (mut pictures, mut number) = ([noise(); 600], 0);
    while number < pictures.len() {
        [pictures[number][0], pictures[number][1]] = (number as u16).to_le_bytes();
        number += 1;
    }
    pictures
};

#[entry]
fn main() -> ! {
    let text = "Before init";
    assert!(SPIFI_WINDOW.contains(&(text.as_ptr().addr() as u32)));
    hprintln!("{}", text);

    let mut board = Board::init(Config::new()).unwrap();
    hprintln!("{}", board.qspi.name().unwrap_or("another chip"));
    let pictures = black_box(&PICTURES);
    let numbers = pictures
        .iter()
        .map(|picture| u16::from_le_bytes([picture[0], picture[1]]));
    assert!(numbers.eq(0..600));

    let mut raw = board.qspi.split(DEFAULT_SPLIT).unwrap().raw;
    let mut writer = Writer::new().discard_neighbours();
    writer.write(&mut raw, 0, &pictures[599]).unwrap();
    // The boot ROM cannot read its data from the window.
    let free = board.flash.free().start;
    writer
        .write(&mut board.flash, free, &pictures[598])
        .unwrap();
    hprintln!("free {}", free);
    exit(true)
}
