//! The on-chip memories, from bank A. The input picks what is done with them.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use lpc18xx::{exit, input_word, noise, start, start_at};
use memloft::prelude::*;
use memloft::{Error, Partition};
use memloft_fs::{Buffers, FileSystem};
use memloft_lpc::lpc18xx::{Bank, Pin, Program, Signature, bit_band};

static NOISE: [u8; 1024] = noise();

// SAFETY: the sections are not loaded, and only the statics' addresses are used.
#[unsafe(link_section = ".ahb_ram")]
static mut IN_AHB_RAM: u32 = 0;
#[unsafe(link_section = ".local_ram")]
static mut IN_LOCAL_RAM: [u8; (40 << 10) - 32] = [0; _];

#[entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::new();
    match input_word() {
        0 => use_each(),
        1 => count(BUFFERS),
        2 => exit(start().set_boot_bank(Bank::B).is_ok()),
        _ => panic!("{}", start().reinvoke_isp()),
    }
    exit(true)
}

fn use_each() {
    let mut mcu = start();
    let Program::Flash { bank: Bank::A, len } = mcu.program() else {
        exit(false)
    };
    hprintln!("program {}", len);
    hprintln!("shadow {}", mcu.shadow());
    mcu.select(Pin::new(2, 0), 1).unwrap();
    let name = mcu.part().name().as_bytes();
    let mut uart = mcu.uart(0, 1_000_000).unwrap();
    uart.write(name).and_then(|()| uart.write(b"\n")).unwrap();

    // The ROM must leave alone all the RAM that the linker hands out.
    let last = (&raw mut IN_LOCAL_RAM).cast::<u32>().wrapping_add(10_231);
    let (word, bit) = (&raw mut IN_AHB_RAM, 13);
    let alias = bit_band(word.addr() as u32, bit).unwrap() as *mut u32;
    // SAFETY: both lie in statics that nothing else uses, and the alias reaches only `word`.
    unsafe {
        last.write_volatile(0x600D);
        word.write_volatile(0);
        alias.write_volatile(1);
        assert!(word.read_volatile() == 1 << bit);
    }

    let mut own = mcu.flash(Bank::A).unwrap();
    let (free, address) = (own.free().start, 0);
    assert!(own.erase(address, 512) == Err(Error::Protected { address }));
    assert!(own.program(free, &NOISE).is_ok());
    hprintln!("free {}", free);
    let found = mcu.signature(Bank::A, free, 1024);
    assert!(found == Ok(Signature::of(&NOISE)));

    let mut other = mcu.flash(Bank::B).unwrap();
    assert!(other.erase(0x2000, 0x2000).is_ok() && other.is_blank(0x2000, 0x2000) == Ok(true));
    assert!(other.program(0x2000, &NOISE).is_ok() && other.erase(0x2000, 512).is_ok());
    assert!(other.compare(0x2200, &NOISE[512..]) == Ok(None));
    assert!(other.compare(0x2000, &NOISE) == Ok(Some(0x2000)));
    assert!(other.serial_number().is_ok() && other.boot_version().is_ok());

    assert!(mcu.eeprom().unwrap().program(15_956, &NOISE[..300]).is_ok());
    let mut backup = mcu.backup_registers().unwrap();
    assert!(backup.program(1, &NOISE[..255]).is_ok());
    // SAFETY: as above.
    assert!(unsafe { last.read_volatile() } == 0x600D);
}

fn count(buffers: &mut Buffers) {
    // At the slowest clock, waiting takes the emulator the fewest instructions.
    let mut mcu = start_at(12_000_000);
    let mut eeprom = mcu.eeprom().unwrap();
    let volume = Partition::new(mcu.flash(Bank::B).unwrap(), 0, 64 << 10);
    let fs = FileSystem::new(volume.ok().unwrap(), buffers);
    lpc4088_dm::count(&mut eeprom, &fs);
}
