//! flashrom's serial flasher protocol, version 1, for SPI chips.
//!
//! A [`Client`] drives a programmer, such as a Raspberry Pi Pico or an Arduino with serprog
//! firmware. A [`Server`] plays the programmer for any SPI device, for flashrom among others.

mod client;
mod protocol;
mod server;

pub use client::{Client, Delay, Error, Options};
pub use server::{Ending, Event, Server};
