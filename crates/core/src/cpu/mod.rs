//! The seams between a microcontroller's drivers and its hardware.
//!
//! On the device each call is one access or a few instructions, made by a type without size. On the
//! host `memloft-sim` answers them, so the same driver runs in a test.

mod arm;
mod avr;

pub use arm::Arm;
pub use avr::Avr;
