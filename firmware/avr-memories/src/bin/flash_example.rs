//! Reads a table from flash by words, by bytes, as a block of bytes and as a block of words. Port B
//! shows the step, and ports C and D each word's high and low byte, for a tenth of a second.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use core::convert::Infallible;

use avr_memories::ticks::{self, Period};
use avr_memories::{Register, halt, on_tick};
use memloft::Error;
use memloft_avr::{FlashReader, progmem};

progmem! {
    static WORDS: [u16; 32] = [
        0x0000, 0x0001, 0x0002, 0x0003, 0x0004, 0x0005, 0x0006, 0x0007,
        0x0008, 0x0009, 0x000A, 0x000B, 0x000C, 0x000D, 0x000E, 0x000F,
        0x0000, 0x0100, 0x0200, 0x0300, 0x0400, 0x0500, 0x0600, 0x0700,
        0x0800, 0x0900, 0x0A00, 0x0B00, 0x0C00, 0x0D00, 0x0E00, 0x0F00,
    ];
}

// A tick only ends the sleep.
on_tick!(|| ());

fn show([low, high]: [u8; 2]) {
    Register::PORTD.write(low);
    Register::PORTC.write(high);
    ticks::sleep(6);
}

fn read_four_ways() -> Result<(), Error<Infallible>> {
    let (flash, start) = (FlashReader::new(), WORDS.address());
    let addresses = (0..32).map(|index| start + 2 * index);

    Register::PORTB.write(1);
    for address in addresses.clone() {
        show(flash.read_word(address)?.to_le_bytes());
    }

    Register::PORTB.write(2);
    for address in addresses {
        show([flash.read_byte(address)?, flash.read_byte(address + 1)?]);
    }

    Register::PORTB.write(3);
    let mut pairs = [[0; 2]; 32];
    flash.read_bytes(start, pairs.as_flattened_mut())?;
    pairs.into_iter().for_each(show);

    Register::PORTB.write(4);
    let mut words = [0; 32];
    flash.read_words(start, &mut words)?;
    words.into_iter().map(u16::to_le_bytes).for_each(show);
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    // Port D has the unused interrupt pins. simavr is slow while they wait for a level, so ask for edges.
    Register::EICRA.write(0b0101);
    for directions in [Register::DDRB, Register::DDRC, Register::DDRD] {
        directions.write(0xFF);
    }
    ticks::start(Period::Cycles262144);
    if read_four_ways().is_err() {
        Register::PORTB.write(0xFF);
    }
    halt()
}
