//! A 4-byte setting in 1 KiB of EEPROM: shows its value on port B, and stores the next.

#![no_std]
#![no_main]
#![feature(asm_experimental_arch)]

use avr_memories::{Register, halt};
use memloft::Setting;
use memloft_avr::Eeprom;

// Its state is on the stack, so the size check reads this symbol. It takes no memory.
core::arch::global_asm!(
    ".global setting_size",
    ".set setting_size, {}",
    const size_of::<(Eeprom, Setting<u32>)>(),
);

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let (mut eeprom, mut setting) = (Eeprom::new(), Setting::<u32>::new(0..1024));
    let stored = setting.load(&mut eeprom).ok().flatten().unwrap_or(0);
    let value = avr_memories::show_and_advance(stored);
    if setting.store(&mut eeprom, &value).is_ok() {
        Register::PORTC.write(1);
    }
    halt()
}
