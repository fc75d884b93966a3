//! The memories of NXP's LPC18xx and LPC4088, and of Embedded Artists' LPC4088 Display Module.
//!
//! | Module | Has |
//! |---|---|
//! | [`display_module`] | One `init` that hands out every memory of that board |
//! | [`lpc4088`] | Clocks, pins and the EEPROM; each memory by itself, for other boards |
//! | [`lpc18xx`] | That family: its parts, flash banks and firmware updates, and its other memories |
//! | [`spifi`] | Serial flash, mapped into memory and writable while code runs from it |
//! | [`emc`] | SDRAM, from a chip's datasheet to the heap |
//! | [`iap`] | On-chip flash, through the boot ROM |
//! | [`i2c`], [`ssp`] | embedded-hal buses for serial chips |
//!
//! Every driver runs on [`Hardware`], or in a test on a processor from `memloft-sim`. The crate is
//! `no_std` and allocates nothing; the `defmt` feature derives `defmt::Format`.
//!
//! ```
//! use memloft::Writer;
//! use memloft_lpc::display_module::{Board, Config, DEFAULT_SPLIT};
//! use memloft_lpc::spifi::Mapped;
//!
//! // On the module itself: `Board::init(Config::new())`.
//! let model = memloft_sim::lpc::Board::new("lpc4088-dm")?;
//! let mut board = Board::init_on(model.cpu(), Config::new())?;
//!
//! let mut qspi = board.qspi.split(DEFAULT_SPLIT)?;
//! Writer::new().write(&mut qspi.raw, 0, b"Hello World!")?;
//! assert_eq!(qspi.raw.window(0, 12)?, b"Hello World!");
//!
//! Writer::new().write(&mut board.eeprom, 100, b"pump 7")?;
//!
//! let heap = memloft_heap::LocalHeap::new();
//! heap.add_region(board.sdram.into_ram())?;
//! assert!(heap.total_free() > 31 << 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]
#![deny(unsafe_code)]
#![warn(
    clippy::indexing_slicing,
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic
)]

mod delay;
pub mod display_module;
pub mod emc;
mod hardware;
pub mod i2c;
pub mod iap;
mod io;
pub mod lpc18xx;
pub mod lpc4088;
mod pages;
mod registers;
pub mod spifi;
pub mod ssp;
mod steps;

pub use delay::Delay;
pub use hardware::Hardware;
