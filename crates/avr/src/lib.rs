//! The three memories of an AVR, for the ATmega328P, 644, 1284P and 2560 and the ATxmega128A1 and A4U.
//!
//! | To | Use |
//! |---|---|
//! | keep tables and strings out of RAM | [`progmem!`], [`text!`] |
//! | keep data across resets | [`Eeprom`] |
//! | read flash | [`FlashReader`] |
//! | erase and write flash | [`Flash`] |
//! | see how much RAM is left | [`RamUsage`] |
//!
//! The part is the one that `-Ctarget-cpu` names. The crate brings no interrupt vectors, critical
//! section or panic handler and takes no peripheral, so it fits beside avr-device and avr-hal. For an
//! AVR it needs nightly Rust, as that target does. The features `ufmt` and `defmt` add printing.
//!
//! On a desk the same drivers run on a simulated processor:
//!
//! ```
//! use memloft::Setting;
//! use memloft::prelude::*;
//! use memloft_avr::{Atmega328p, Eeprom, Flash, progmem};
//!
//! progmem! {
//!     static DIGITS: [u8; 4] = [0x3F, 0x06, 0x5B, 0x4F];
//! }
//! assert_eq!(DIGITS.get(1), Some(0x06));
//!
//! // On the chip, this is `Eeprom::new()`.
//! let mcu = memloft_sim::avr::Mcu::new("atmega328p")?;
//! let mut eeprom = Eeprom::with_cpu(Atmega328p, mcu.clone());
//! let mut boots = Setting::<u32>::new(0..1024);
//! let count = boots.load(&mut eeprom)?.unwrap_or(0);
//! boots.store(&mut eeprom, &(count + 1))?;
//!
//! // And this is `Flash::with_optiboot()` or `Flash::with_boot_routine()`.
//! let mut flash = Flash::with_cpu(Atmega328p, mcu, 5000)?;
//! flash.erase_and_write_page(0x6000, &[0x12; 128])?;
//! assert_eq!(flash.read_word(0x6000)?, 0x1212);
//! assert_eq!(flash.erase(0, 128), Err(memloft::Error::Protected { address: 0 }));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]
#![cfg_attr(target_arch = "avr", feature(asm_experimental_arch))]
// So that programs which use the macros need not enable assembly themselves.
#![cfg_attr(rampz, feature(allow_internal_unstable), allow(internal_features))]
#![warn(
    clippy::indexing_slicing,
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic
)]

mod atmega;
mod eeprom;
mod flash;
mod hardware;
mod part;
mod progmem;
mod ram;
mod xmega;

pub use eeprom::Eeprom;
pub use flash::{Flash, FlashReader, SetupError};
pub use hardware::{Hardware, Optiboot};
pub use part::{
    Atmega328p, Atmega644, Atmega1284p, Atmega2560, Atxmega128a1, Atxmega128a4u, Part, Target,
};
pub use progmem::{Entries, Table, Text};
pub use ram::RamUsage;

/// What erased flash and EEPROM read as.
const BLANK: u8 = 0xFF;

#[doc(hidden)]
pub mod __private {
    pub use crate::progmem::Place;
}
