//! The sensor monitor: reads A0 ten times a second, and prints the reading, the average of the last 50
//! and the extremes for the Arduino Serial Plotter, at 9600 baud.
//!
//! The extremes are kept in the EEPROM. To forget them, reset with pin 2 wired to GND.

#![no_std]
#![no_main]

mod board;

use memloft::{MovingWindow, Setting};
use memloft_avr::{Eeprom, text};
use ufmt::uwrite;

use crate::board::Board;

memloft::record! {
    #[derive(Clone, Copy, PartialEq)]
    struct Extremes {
        minimum: u16,
        maximum: u16,
    }
}

impl Extremes {
    /// Each starts at the opposite end, so the first reading sets both.
    const NONE: Self = Self {
        minimum: 1023,
        maximum: 0,
    };

    fn including(self, reading: u16) -> Self {
        Self {
            minimum: self.minimum.min(reading),
            maximum: self.maximum.max(reading),
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let mut board = Board::take();
    let mut eeprom = Eeprom::new();
    let mut setting = Setting::<Extremes>::new(0..1024);
    let mut window = MovingWindow::<u16, 50>::new();

    // A blank EEPROM, or one that another program has used, has no extremes.
    let mut extremes = match setting.load(&mut eeprom) {
        Ok(Some(stored)) if !board.is_pin_2_grounded() => stored,
        _ => Extremes::NONE,
    };

    loop {
        let reading = board.read_a0();
        window.push(reading);

        // Only a new extreme is stored, so the EEPROM is written at most 1,024 times.
        if extremes.including(reading) != extremes {
            extremes = extremes.including(reading);
            if setting.store(&mut eeprom, &extremes).is_err() {
                board.light_led();
            }
        }

        for (label, value) in [
            (text!("reading:"), reading),
            (text!(",average:"), window.average().unwrap_or(reading)),
            (text!(",minimum:"), extremes.minimum),
            (text!(",maximum:"), extremes.maximum),
        ] {
            let Ok(()) = uwrite!(board, "{}{}", label, value);
        }
        let Ok(()) = uwrite!(board, "{}", text!("\r\n"));
        board.wait_for_tick();
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    avr_device::interrupt::disable();
    loop {
        avr_device::asm::sleep();
    }
}
