//! Self-programming with the crate's routine in the boot section.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use avr_memories::self_programming::{PAGE, disturb, exercise, or_halt, rewrite};
use avr_memories::{halt, on_tick};
use memloft_avr::{Flash, Part, Target};

on_tick!(disturb);

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let mut flash = or_halt(Flash::with_boot_routine());
    exercise(&mut flash);

    let last = Target::FLASH_SIZE - PAGE;
    rewrite(&mut flash, last);
    // SAFETY: of the boot section, only the first page of its smallest size is in use.
    unsafe { flash.set_writable(last..Target::FLASH_SIZE) };
    rewrite(&mut flash, last);
    halt()
}
