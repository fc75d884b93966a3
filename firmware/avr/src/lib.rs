//! What the AVR programs share. avr-libc supplies the start-up code, which calls `main`.

#![no_std]
#![feature(asm_experimental_arch)]

pub mod heap_bench;
mod interrupts;
mod register;
mod report;
mod stopwatch;

pub use report::{exit, report};
pub use stopwatch::Stopwatch;
