//! `size_setting` without the setting and the EEPROM.

#![no_std]
#![no_main]

use avr_memories::halt;

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    avr_memories::show_and_advance(0);
    halt()
}
