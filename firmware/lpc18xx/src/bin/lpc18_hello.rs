//! The least program, which the boot ROM of a flashless part copies to RAM.

#![no_std]
#![no_main]

use cortex_m_rt::entry;

#[entry]
fn main() -> ! {
    let mcu = lpc18xx::start();
    cortex_m_semihosting::hprintln!("{}", mcu.part().name());
    lpc18xx::exit(true)
}
