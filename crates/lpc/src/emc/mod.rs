//! SDRAM on the external memory controller.
//!
//! An [`SdramChip`] holds a datasheet's figures, [`SdramSettings`] the registers that follow from
//! them at one clock, and [`Sdram`] the running memory.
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
mod sdram;
mod settings;

use core::fmt;

pub use chip::{SdramChip, Time};
pub use memory_test::SdramFault;
pub(crate) use sdram::Controller;
pub use sdram::Sdram;
pub use settings::SdramSettings;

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
    Fault(SdramFault),
}

impl From<SdramFault> for SdramError {
    fn from(fault: SdramFault) -> Self {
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
        }
    }
}

impl core::error::Error for SdramError {}
