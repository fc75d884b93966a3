//! Readings of the RAM before, inside and after a call with a large frame, printed with `core::fmt`.

#![no_std]
#![no_main]

use core::fmt::Write;
use core::hint::black_box;

use avr_memories::{Serial, halt};
use memloft_avr::{RamUsage, Text, text};

#[inline(never)]
fn with_600_bytes() -> RamUsage {
    let mut frame = [0_u8; 600];
    black_box(&mut frame);
    let usage = RamUsage::measure();
    black_box(&mut frame);
    usage
}

fn print(when: Text, usage: RamUsage) {
    let RamUsage {
        statics,
        stack,
        stack_peak,
        free,
        least_free,
        ..
    } = usage;
    _ = writeln!(
        Serial,
        "{when} {statics} {stack} {stack_peak} {free} {least_free}"
    );
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    let before = RamUsage::measure();
    let inside = with_600_bytes();
    let after = RamUsage::measure();
    print(text!("before"), before);
    print(text!("inside"), inside);
    print(text!("after"), after);
    halt()
}
