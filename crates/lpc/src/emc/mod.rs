//! SDRAM, SRAM and parallel NOR flash on the external memory controller.
//!
//! | | A datasheet's figures | The registers at one clock | The running memory |
//! |---|---|---|---|
//! | SDRAM | [`SdramChip`] | [`SdramSettings`] | [`Ram`] |
//! | SRAM | [`StaticChip`] | [`StaticSettings`] | [`Ram`] |
//! | NOR flash | [`StaticChip`] | [`StaticSettings`] | [`ParallelNor`] |
//!
//! ```
//! use memloft_lpc::emc::{SdramChip, SdramSettings, Time};
//!
//! // A slower grade of the module's chip, checked while compiling.
//! const CHIP: SdramChip = {
//!     let mut chip = SdramChip::IS42S32800D;
//!     (chip.t_rp, chip.t_rcd, chip.t_rc) = (Time::ns(20), Time::ns(20), Time::ns(68));
//!     chip
//! };
//! const { assert!(SdramSettings::new(&CHIP, 60_000_000).is_ok()) };
//! ```

mod chip;
mod memory_test;
mod nor;
mod ram;
mod sdram;
mod settings;
mod static_bus;
mod static_chip;

use core::fmt;

pub use chip::{SdramChip, Time};
pub use memory_test::RamFault;
pub use nor::{CommandSet, NorError, ParallelNor};
pub use ram::Ram;
pub(crate) use sdram::{Controller, middle};
pub use settings::SdramSettings;
use static_bus::StaticBus;
pub use static_chip::{StaticChip, StaticError, StaticSettings};

use crate::io::IoError;

/// One of the four static chip selects, or of the four dynamic ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ChipSelect {
    /// CS0 or DYCS0.
    Cs0,
    /// CS1 or DYCS1.
    Cs1,
    /// CS2 or DYCS2.
    Cs2,
    /// CS3 or DYCS3.
    Cs3,
}

impl ChipSelect {
    /// The offset of its own register, from that of the first chip select.
    const fn register(self, first: u32) -> u32 {
        first + 0x20 * self as u32
    }

    /// Its own of four things.
    pub(crate) const fn pick<T: Copy>(self, [first, second, third, fourth]: [T; 4]) -> T {
        match self {
            Self::Cs0 => first,
            Self::Cs1 => second,
            Self::Cs2 => third,
            Self::Cs3 => fourth,
        }
    }
}

/// Why SDRAM cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SdramError {
    /// The controller has no address mapping for this width, or these banks, rows and columns.
    Organisation,
    /// At this clock, the controller or the chip cannot keep to one of the datasheet's figures.
    Timing {
        /// That figure's name.
        name: &'static str,
    },
    /// The memory works at no setting of the delay lines.
    Calibration,
    /// A memory test failed.
    Fault(RamFault),
    /// An SDRAM was started before, or one of its pins has another use.
    Io(IoError),
}

impl From<RamFault> for SdramError {
    fn from(fault: RamFault) -> Self {
        Self::Fault(fault)
    }
}

impl fmt::Display for SdramError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Organisation => f.write_str("the EMC cannot address an SDRAM of this shape"),
            Self::Timing { name } => write!(f, "the SDRAM's {name} cannot be met at this clock"),
            Self::Calibration => {
                f.write_str("the SDRAM works at no setting of the delay lines; try a slower clock")
            }
            Self::Fault(fault) => fault.fmt(f),
            Self::Io(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for SdramError {}
