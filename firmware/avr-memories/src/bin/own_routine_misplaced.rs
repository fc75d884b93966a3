//! A program that is linked without the setting that places the SPM routine, and so must not write.

#![no_std]
#![no_main]

use avr_memories::halt;
use avr_memories::self_programming::{or_halt, rewrite};
use memloft_avr::Flash;

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    rewrite(&mut or_halt(Flash::with_boot_routine()), 0x6000);
    halt()
}
