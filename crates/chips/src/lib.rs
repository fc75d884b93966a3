//! Drivers for serial memory chips, each a [`memloft::Memory`].
//!
//! | Chip | Driver | Parts |
//! |---|---|---|
//! | SPI NOR flash | [`SpiNor`] | any with SFDP, and [`nor::parts`] |
//! | S25FL512S, with all its features | [`S25fl512s`] | |
//! | 25-series SPI EEPROM | [`SpiEeprom`] | [`eeprom::spi`] |
//! | 24-series I2C EEPROM | [`I2cEeprom`] | [`eeprom::i2c`] |
//!
//! The SPI drivers work on a [`memloft::CommandBus`]: a quad controller, or any embedded-hal
//! `SpiDevice` wrapped in [`Spi`]. The crate is `no_std` and allocates nothing. The `async` feature
//! adds the `asynch` module, with the same names; the `defmt` feature derives `defmt::Format`.
//!
//! ```
//! use memloft::Writer;
//! use memloft::prelude::*;
//! use memloft_chips::nor::parts::W25Q128JV;
//! use memloft_chips::{Spi, SpiNor};
//!
//! // On a board, these two come from its HAL.
//! let chip = memloft_sim::Chip::new("w25q128jv")?;
//! let (spi, delay) = (chip.spi(), chip.delay());
//!
//! let mut flash = SpiNor::new(Spi::new(spi), delay, W25Q128JV)?;
//! Writer::new().write(&mut flash, 0x1234, b"hello")?;
//!
//! // Or take whichever chip is fitted.
//! let (bus, delay) = flash.release();
//! let mut flash = SpiNor::discover(bus, delay)?;
//! assert_eq!(flash.geometry().size(), 16 << 20);
//! let mut text = [0; 5];
//! flash.read(0x1234, &mut text)?;
//! assert_eq!(&text, b"hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]
#![warn(
    clippy::indexing_slicing,
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic
)]

#[cfg(feature = "async")]
pub mod asynch;
mod blocking;
pub mod eeprom;
pub mod nor;
mod patience;
mod pins;
mod protection;
pub mod s25fl512s;
pub mod sfdp;
mod whole_address;

pub use blocking::*;
pub use pins::{HoldPin, WriteProtectPin};
pub use protection::ProtectedRange;
