//! An ATmega644 with an S25FL512S (selected by PB4) and an AT25M02 (PB3) on its SPI bus. At each reset
//! it counts up a setting in the EEPROM chip, and writes a text to both chips where 16 and 24 address
//! bits would not reach.

#![no_std]
#![no_main]

use core::convert::Infallible;

use avr_memories::spi::{Delay, Device};
use avr_memories::{Serial, halt};
use memloft::prelude::*;
use memloft::{Error, Setting};
use memloft_avr::text;
use memloft_chips::eeprom::spi::AT25M02;
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::{Spi, SpiEeprom, SpiNor};

type Outcome = Result<(), Error<Infallible>>;

const SECTOR: u32 = 0x0234_0000;
/// Both texts cross a border of 64 KiB.
const IN_FLASH: u32 = SECTOR + 0xFFF0;
const IN_EEPROM: u32 = 0x2_FFF0;

/// Prints what was there, replaces it, and prints what is there now.
fn replace<M: Memory<DeviceError = Infallible>>(
    memory: &mut M,
    address: u32,
    write: impl FnOnce(&mut M) -> Outcome,
) -> Outcome {
    let show = |memory: &mut M| {
        let mut bytes = [0; 32];
        memory.read(address, &mut bytes)?;
        for byte in bytes {
            Serial.byte(if byte.is_ascii() { byte } else { b'.' });
        }
        Serial.end_line();
        Ok(())
    };
    show(memory)?;
    write(memory)?;
    show(memory)
}

fn run() -> Outcome {
    // Both are deselected before either is spoken to.
    let (flash, eeprom) = (Device::on_pin(4), Device::on_pin(3));
    let mut flash = SpiNor::new(Spi::new(flash), Delay, S25FL512S)?;
    let mut eeprom = SpiEeprom::new(Spi::new(eeprom), Delay, AT25M02)?;

    let mut boots = Setting::<u8>::new(0x2_0000..0x2_0100);
    let count = boots
        .load(&mut eeprom)
        .map_or(0, |count| count.unwrap_or(0) + 1);
    if boots.store(&mut eeprom, &count).is_ok() {
        Serial.print(text!("boots")).hex(count.into(), 2).end_line();
    }

    let mut message = *b"An ATmega644 wrote this, boot 0.";
    message[30] += count % 10;
    replace(&mut flash, IN_FLASH, |flash| {
        flash.erase(SECTOR, 256 << 10)?;
        flash.program(IN_FLASH, &message)
    })?;
    replace(&mut eeprom, IN_EEPROM, |eeprom| {
        eeprom.write(IN_EEPROM, &message)
    })
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    Serial.outcome(text!("chips"), run());
    halt()
}
