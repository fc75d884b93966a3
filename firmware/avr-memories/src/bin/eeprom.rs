//! Each call of the EEPROM driver, at the EEPROM's end and across a border of the XMEGA's pages.

#![no_std]
#![no_main]

use avr_memories::{Serial, halt};
use memloft::prelude::*;
use memloft_avr::{Eeprom, Part, Target, text};

const START: u32 = Target::EEPROM_SIZE - 36;

fn show(eeprom: &mut Eeprom) {
    let mut bytes = [0; 8];
    let outcome = eeprom.read(START, &mut bytes);
    for byte in bytes {
        Serial.hex(byte.into(), 2);
    }
    Serial.outcome(text!(""), outcome);
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let mut eeprom = Eeprom::new();
    show(&mut eeprom);
    let first = [0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88];
    Serial.outcome(text!("program"), eeprom.program(START, &first));
    Serial.outcome(text!("erase"), eeprom.erase(START + 3, 2));
    show(&mut eeprom);
    // Bytes that stay, lose bits, become blank, were blank, and gain bits.
    let second = [0x11, 0x02, 0xFF, 0xA5, 0xFF, 0x99, 0x77, 0x00];
    Serial.outcome(text!("write"), eeprom.write(START, &second));
    show(&mut eeprom);
    let last = Target::EEPROM_SIZE - 1;
    Serial.outcome(text!("last"), eeprom.write(last, &[0x5A]));
    Serial.outcome(text!("beyond"), eeprom.write(last, &[1, 2]));
    Serial.outcome(text!("far beyond"), eeprom.program(0x1_0000, &[1]));
    halt()
}
