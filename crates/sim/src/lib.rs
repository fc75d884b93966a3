//! Simulated flash and EEPROM, for testing drivers and firmware logic on a desk.
//!
//! - [`SimMemory`] is a [`memloft::Memory`] of any geometry, for code that sits above a driver.
//! - [`Chip`] is a real part at the level of its bus, for drivers. [`parts`] lists them.
//! - Both dereference to [`Device`], which presets and shows content, counts wear, injects faults
//!   and records each [`Breach`] of the part's rules. Its [`Circuit`] has the time and the power.
//! - [`avr::Mcu`] is an ATmega or XMEGA with its flash and EEPROM, for `memloft-avr`.
//! - [`lpc`] has whole boards at the level of their registers.
//! - [`PowerCuts`] cuts the power at every program and erase of a test, in every way of [`Tear`].
//!
//! All chance is seeded, so a failure replays.
//!
//! ```
//! use memloft::{Geometry, Memory};
//! use memloft_sim::{PowerCuts, SimMemory};
//!
//! let flash = SimMemory::new(Geometry::flash(64 << 10, 256, 4096));
//! let save = || {
//!     let mut flash = flash.clone();
//!     flash.program(1, b"settings")?;
//!     flash.program(0, &[0x00]) // The mark that says "valid" goes last.
//! };
//! let report = PowerCuts::new(&flash).run(save, |saved| {
//!     let marked = flash.peek(0, 1) == [0x00];
//!     assert!(marked || saved.is_err());
//!     assert!(!marked || flash.peek(1, 8) == b"settings");
//! })?;
//! assert_eq!(report.points, 2);
//! # Ok::<(), memloft_sim::Failure>(())
//! ```

pub mod avr;
mod breach;
mod cells;
mod chip;
mod circuit;
mod device;
mod die;
mod eeprom;
mod error;
mod harness;
pub mod lpc;
mod memory;
mod nor;
mod stats;
mod tear;

pub use breach::{Breach, Rule};
pub use chip::{Bus, Chip, Delay, Fault, I2c, LatencyCodes, Part, PartKind, Pin, Quad, Spi, parts};
pub use circuit::{Circuit, Snapshot};
pub use device::Device;
pub use error::{BusError, RegisterError, UnknownPart};
pub use harness::{Failure, PowerCuts, Report};
pub use memory::SimMemory;
pub use stats::Stats;
pub use tear::{Cut, Tear};
