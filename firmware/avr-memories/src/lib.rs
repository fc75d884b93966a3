//! What the programs share. They are built for six parts, so they name registers by address.
//! avr-libc supplies the start-up code, which calls `main`.

#![no_std]
#![feature(asm_experimental_arch)]

mod register;
pub mod self_programming;
mod serial;
pub mod spi;
pub mod ticks;

pub use register::{IS_XMEGA, Register};
pub use serial::{Serial, halt};

/// For the two programs whose sizes are compared: writes `value` to port B, low byte first, and adds
/// 0x01010101. The compiler knows neither argument nor result, so this is the same code in both.
#[inline(never)]
pub fn show_and_advance(value: u32) -> u32 {
    let value = core::hint::black_box(value);
    for byte in value.to_le_bytes() {
        Register::PORTB.write(byte);
    }
    core::hint::black_box(value.wrapping_add(0x0101_0101))
}
