//! The SDRAM as a heap, the on-chip flash and EEPROM, and the configuration EEPROM.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::vec::Vec;
use core::hint::black_box;
use core::mem::MaybeUninit;

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use lpc4088_dm::{exit, noise};
use memloft::prelude::*;
use memloft::{Error, Writer};
use memloft_heap::GlobalHeap;
use memloft_lpc::display_module::{Board, Config, InitError};
use memloft_lpc::emc::Ram;
use memloft_lpc::iap::Flash;

#[global_allocator]
static HEAP: GlobalHeap = GlobalHeap::new();

static DATA: [u8; 700] = noise();

// SAFETY: the section is RAM that nothing initialises, which the type allows.
#[unsafe(link_section = ".peripheral_ram.scratch")]
static mut SCRATCH: MaybeUninit<[u8; 32 << 10]> = MaybeUninit::uninit();

#[entry]
fn main() -> ! {
    let scratch = &raw mut SCRATCH;
    // SAFETY: nothing else names it, and `main` runs once.
    let scratch = unsafe { &mut *scratch }.write([0; _]);

    let too_fast = Board::init(Config::new().cpu_hz(132_000_000));
    assert!(matches!(too_fast, Err(InitError::Clock(_))));
    let mut board = Board::init(Config::new()).unwrap();
    assert_eq!(
        Board::init(Config::new()).err(),
        Some(InitError::Unavailable)
    );

    large_vector(board.sdram);
    board.emc_delays.follow_drift().unwrap();
    on_chip_flash(&mut board.flash, scratch);
    Writer::new().write(&mut board.eeprom, 3301, &DATA).unwrap();

    let mut text = [0; 16];
    board.config_eeprom.read(0x1FF0, &mut text).unwrap();
    hprintln!("config {}", str::from_utf8(&text).unwrap());
    exit(true)
}

fn large_vector(mut sdram: Ram) {
    sdram.test_cells(0..4096).unwrap();
    HEAP.add_region(sdram.into_ram()).unwrap();

    // Rows of 64 bytes, which take the emulator fewer instructions than words would.
    let rows: Vec<[u32; 16]> = (0..1 << 18).map(|row| [row; 16]).collect();
    let rows = black_box(rows);
    assert!(
        rows.iter()
            .zip(0..)
            .all(|(row, number)| row[number as usize % 16] == number)
    );
    hprintln!(
        "vector {} {}",
        rows.as_ptr().addr(),
        size_of_val(rows.as_slice())
    );

    // Without the MPU's region, this access would fault.
    let bytes = black_box(DATA.to_vec());
    let unaligned = u32::from_le_bytes(*bytes[1..].first_chunk().unwrap());
    assert_eq!(unaligned.to_le_bytes(), DATA[1..5]);
}

fn on_chip_flash(flash: &mut Flash, scratch: &mut [u8]) {
    hprintln!("part {:08x}", flash.part_id().unwrap());
    hprintln!("free {}", flash.free().start);
    assert_eq!(flash.erase(0, 4096), Err(Error::Protected { address: 0 }));

    // The first vector, at the address that no reference may have.
    let mut stack = [0; 4];
    flash.read(0, &mut stack).unwrap();
    hprintln!("stack {:08x}", u32::from_le_bytes(stack));

    let mut writer = Writer::new().scratch(scratch);
    writer.write(flash, 0x7_8010, &DATA).unwrap();
}
