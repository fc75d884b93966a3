//! Erases and programs the QSPI flash from code that lies in it, with data that lies in it, while an
//! interrupt handler that lies in it reads a constant that lies in it.

#![no_std]
#![no_main]

use core::hint::black_box;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use lpc4088_dm::{exit, noise};
use memloft::prelude::*;
use memloft::{Error, Writer};
use memloft_lpc::display_module::{Board, Config, DEFAULT_SPLIT};
use memloft_lpc::lpc4088::SPIFI_WINDOW;
use memloft_lpc::spifi::{Areas, Mapped, Split, SplitError};

// SAFETY: this section and those below are read-only, and readable before `main`.
#[unsafe(link_section = ".qspi.greeting")]
static GREETING: [u8; 16] = *b"Linked into QSPI";

#[unsafe(link_section = ".qspi.picture")]
static PICTURE: [u8; 1000] = noise();

static TICKS: AtomicU32 = AtomicU32::new(0);

#[entry]
fn main() -> ! {
    // Before `init`, and with interrupts already in use.
    let greeting = str::from_utf8(black_box(&GREETING)).unwrap();
    hprintln!("{}", greeting);
    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(20_000);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();

    let mut qspi = Board::init(Config::new()).unwrap().qspi;
    for address in [
        greeting.as_ptr().addr(),
        (copy as *const ()).addr(),
        (tick as *const ()).addr(),
    ] {
        assert!(SPIFI_WINDOW.contains(&(address as u32)));
    }

    let program_len = qspi.program_len();
    hprintln!("program {}", program_len);
    assert_eq!(qspi.erase(0, 4096), Err(Error::Protected { address: 0 }));
    let refused = qspi.split(Split::new().raw(1 << 20)).err();
    assert_eq!(refused, Some(SplitError::ProgramTooLarge { program_len }));

    let before = TICKS.load(Relaxed);
    copy(qspi.split(DEFAULT_SPLIT).unwrap());
    hprintln!("ticks {}", TICKS.load(Relaxed) - before);
    exit(true)
}

/// From the program to the raw area, and from there to the top area.
#[unsafe(link_section = ".qspi.copy")]
#[inline(never)]
fn copy(mut areas: Areas<'_>) {
    let mut writer = Writer::new().discard_neighbours();
    writer.write(&mut areas.raw, 100, &PICTURE).unwrap();
    let picture = areas.raw.window(100, 1000).unwrap();
    areas.file_system.erase(0, 4096).unwrap();
    areas.file_system.program(0, picture).unwrap();
    assert!(areas.file_system.window(0, 1000).unwrap() == picture);
}

#[exception]
fn SysTick() {
    tick();
}

#[unsafe(link_section = ".qspi.tick")]
#[inline(never)]
fn tick() {
    let at = TICKS.fetch_add(1, Relaxed) as usize * 67 % PICTURE.len();
    assert_eq!(black_box(&PICTURE)[at], const { &noise::<1000>() }[at]);
}
