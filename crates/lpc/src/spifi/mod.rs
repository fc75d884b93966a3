//! Serial flash on the SPIFI controller.
//!
//! | Type | Is |
//! |---|---|
//! | [`SpifiFlash`] | The chip as a [`Memory`](memloft::Memory) that is also [`Mapped`] into the address space |
//! | [`Area`], [`CodeArea`] | The parts that [`SpifiFlash::split`] makes of it |
//! | [`Spifi`] | The bare controller, as a quad bus for a [`SpiNor`](memloft_chips::SpiNor) |
//!
//! # Writing while the window is in use
//!
//! The window is closed while the chip programs or erases. It is *in use* if anything is linked into
//! it, if another area has lent a slice and not been called since, or after
//! [`keep_window_open`](SpifiFlash::keep_window_open). Each command then runs from RAM with interrupts
//! masked until the chip is idle and the window is open again, so no code sees it closed. An interrupt
//! waits for at most one page program or one sector erase.
//!
//! Otherwise interrupts stay enabled while the chip works, and erases use its larger blocks.
//!
//! Masking does not stop DMA, the NMI or a hard fault: keep those out of the window during a write.
//! A chip that is still busy when its time has run out answers no read. The call then returns
//! [`Timeout`](memloft::Error::Timeout) into a program whose code and constants there are garbage.

mod areas;
mod bus;
mod chip;
mod flash;
mod frame;
mod mapped;
mod sequence;

use core::fmt;

pub use areas::{Area, Areas, CodeArea, Split, SplitError};
pub use bus::Spifi;
pub use flash::SpifiFlash;
pub use mapped::Mapped;
pub(crate) use sequence::{Controller, Fetch, Sequence};

use crate::io::IoError;

/// What the SPIFI controller can report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SpifiError {
    /// The controller has no form for this command, or for so much data.
    Unsupported,
    /// The controller did not finish a command or a change of mode.
    Stalled,
    /// The chip was still busy when the controller's polling was given up.
    ChipBusy,
    /// A [DMA transfer](crate::lpc18xx::dma) is reading the window. Nothing was sent.
    DmaRunning,
    /// The controller or one of its pins is in use, or it cannot run at the rate that was asked for.
    Io(IoError),
}

impl fmt::Display for SpifiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unsupported => "the SPIFI controller cannot send this command",
            Self::Stalled => "the SPIFI controller does not finish; check its clock and power",
            Self::DmaRunning => "a DMA transfer is reading the serial flash; wait for its end",
            Self::ChipBusy => "the serial flash stays busy or does not answer",
            Self::Io(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for SpifiError {}
