//! Counts in the EEPROM and in the QSPI flash, for the bench to cut the power.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use lpc4088_dm::{count, exit};
use memloft_fs::{Buffers, FileSystem};
use memloft_lpc::display_module::{Board, Config};
use memloft_lpc::spifi::Split;

#[entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::new();

    // At the slowest clock, waiting takes the emulator the fewest instructions.
    let mut board = Board::init(Config::new().cpu_hz(12_000_000)).unwrap();
    let areas = board
        .qspi
        .split(Split::new().file_system(256 << 10))
        .unwrap();
    let fs = FileSystem::new(areas.file_system, BUFFERS);
    count(&mut board.eeprom, &fs);
    exit(true)
}
