//! Self-programming through Optiboot 8, on the ATmegas.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use avr_memories::self_programming::{disturb, exercise, or_halt};
use avr_memories::{halt, on_tick};
use memloft_avr::Flash;

on_tick!(disturb);

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    exercise(&mut or_halt(Flash::with_optiboot()));
    halt()
}
