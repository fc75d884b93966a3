//! One trait for flash and EEPROM, and the tools that work on any memory that has it.
//!
//! | To | Use |
//! |---|---|
//! | keep a value, or the latest samples, through power cuts | [`Setting`], [`History`], [`record!`] |
//! | follow the minimum, maximum and average of readings in RAM | [`MovingWindow`] |
//! | store bytes anywhere, erasing only as needed | [`Writer`] |
//! | do that so that a power cut loses nothing | [`JournalledWriter`] |
//! | fence off a part of a memory | [`Partition`], [`ReadOnly`] |
//! | use a HAL's flash, or serve littlefs and others | [`FromNorFlash`], [`AsNorFlash`], [`FromStorage`], [`AsStorage`] |
//! | write a driver | [`Memory`], [`Geometry`], [`CommandBus`], [`cpu`], [`conformance`] |
//!
//! The crate is `no_std` and allocates nothing. The `async` feature adds the `asynch` module, with
//! the same names; the `defmt` feature derives `defmt::Format`.
//!
//! ```
//! use memloft::prelude::*;
//! use memloft::{Geometry, JournalledWriter, Partition, Writer};
//!
//! // Any driver will do in place of this simulated flash.
//! let mut flash = memloft_sim::SimMemory::new(Geometry::flash(64 << 10, 256, 4096));
//!
//! // The second write needs an erase. The scratch keeps the bytes around it.
//! let mut scratch = [0; 4096];
//! let mut writer = Writer::new().scratch(&mut scratch);
//! writer.write(&mut flash, 0x1234, b"Hello, world")?;
//! let report = writer.write(&mut flash, 0x123B, b"flash")?;
//! assert_eq!(report.erases, 1);
//!
//! let mut text = [0; 12];
//! flash.read(0x1234, &mut text)?;
//! assert_eq!(&text, b"Hello, flash");
//!
//! // Three sectors for data that must survive power cuts: the data, a spare and a journal.
//! let mut settings = Partition::new(&mut flash, 0x8000, 0x3000)?;
//! let safe = JournalledWriter::new(0x1000..0x2000, 0x2000..0x3000);
//! safe.recover(&mut settings)?;
//! safe.write(&mut settings, 0, b"calibration")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Partitions that live side by side share their memory through a `RefCell`:
//!
//! ```
//! # use memloft::{Geometry, Partition, ReadOnly, Writer};
//! # let flash = memloft_sim::SimMemory::new(Geometry::flash(64 << 10, 256, 4096));
//! let flash = core::cell::RefCell::new(flash);
//! let firmware = ReadOnly::new(Partition::new(&flash, 0, 0x8000)?);
//! let mut log = Partition::new(&flash, 0x8000, 0x8000)?;
//! Writer::new().write(&mut log, 0, b"booted")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! ```compile_fail,E0277
//! # use memloft::{Geometry, ReadOnly, Writer};
//! # let flash = memloft_sim::SimMemory::new(Geometry::flash(64 << 10, 256, 4096));
//! Writer::new().write(&mut ReadOnly::new(flash), 0, b"does not compile");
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
mod command;
pub mod cpu;
mod error;
mod finding;
mod geometry;
mod irreversible;
mod layout;
mod moving_window;
mod records;
mod shared;
mod span;
mod writing;

pub use blocking::*;
pub use command::{Command, IoMode};
pub use error::{Error, Operation};
pub use geometry::{Geometry, Rewrite};
pub use irreversible::Irreversible;
pub use layout::{Block, EraseUnit, Layout, Region};
pub use moving_window::{Integer, MovingWindow};
#[doc(hidden)]
pub use records::expansion as __record;
pub use records::{Record, RecordError};
pub use writing::{EraseMode, Recovery, Report, WriteError};
