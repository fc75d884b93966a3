//! Tables that reach beyond 64 KiB, and on the ATmega2560 push the code beyond 128 KiB. On the ATmegas
//! an interrupt handler reads them too.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use core::hint::black_box;

use avr_memories::ticks::{self, Period, Shared};
use avr_memories::{IS_XMEGA, Serial, halt, on_tick};
use memloft_avr::{FlashReader, Part, Table, Target, progmem, text};

const LEN: usize = if Target::FLASH_SIZE > 0x3_0000 {
    7500
} else {
    5000
};

const fn multiples(factor: u32) -> [u32; LEN] {
    let (mut table, mut index) = ([0; LEN], 0);
    while index < LEN {
        table[index] = factor.wrapping_mul(index as u32 + 1);
        index += 1;
    }
    table
}

progmem! {
    static FIRST: [u32; LEN] = multiples(0x0101_0101);
    static SECOND: [u32; LEN] = multiples(0x0202_0203);
    static THIRD: [u32; LEN] = multiples(0x0303_0305);
    static FOURTH: [u32; LEN] = multiples(0x0404_0407);
    static FIFTH: [u32; LEN] = multiples(0x0505_0509);
    static TABLES: [Table<u32>; 5] = [FIRST, SECOND, THIRD, FOURTH, FIFTH];
}

/// What the handler has seen: 0 nothing, 1 only right values, 2 a wrong one.
static SEEN: Shared = Shared::new(0);

on_tick!(|| {
    let is_right = FIRST.get(0) == Some(0x0101_0101) && FIFTH.get(0) == Some(0x0505_0509);
    SEEN.set(SEEN.get().max(if is_right { 1 } else { 2 }));
});

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    if !IS_XMEGA {
        ticks::start(Period::Cycles2048);
    }
    for table in black_box(TABLES) {
        let sum = table.iter().fold(0, u32::wrapping_add);
        let mut words = [0; 2];
        let last = table.address() + 4 * (LEN as u32 - 1);
        let outcome = FlashReader::new().read_words(last, &mut words);
        Serial.hex(table.address(), 5).hex(sum, 8);
        Serial.hex(words[1].into(), 4).hex(words[0].into(), 4);
        Serial.outcome(text!(""), outcome);
    }
    let mut across = [0; 4];
    let outcome = FlashReader::new().read_bytes(black_box(0xFFFE), &mut across);
    let mut serial = Serial;
    serial.hex(u32::from_le_bytes(across), 8);
    serial.outcome(text!(""), outcome);
    serial.print(text!("handler")).hex(SEEN.get().into(), 1);
    serial.end_line();
    halt()
}
