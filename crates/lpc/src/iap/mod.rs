//! On-chip flash, through the boot ROM's in-application programming.
//!
//! The flash cannot be read while it is programmed or erased, so interrupts are masked meanwhile:
//! about 1 ms for each write unit and 100 ms for an erase. The ROM uses up to 256 bytes of
//! stack, which must be in on-chip RAM, and the top 32 bytes of one block of RAM, which the crate's
//! linker scripts keep clear.

mod array;
mod flash;
mod rom;

use core::fmt;

pub(crate) use array::Array;
pub use flash::Flash;
pub(crate) use rom::Rom;

/// Where the boot ROM looks for a code-read-protection value, from the start of a bank.
pub const READ_PROTECTION_OFFSET: u32 = 0x2FC;

/// Whether `word` at [`READ_PROTECTION_OFFSET`] shuts out the debugger or the serial bootloader:
/// CRP1, CRP2, CRP3 or NO_ISP.
pub const fn is_read_protection(word: u32) -> bool {
    matches!(word, 0x1234_5678 | 0x8765_4321 | 0x4321_8765 | 0x4E69_7370)
}

/// What the boot ROM, or the driver on its behalf, refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum IapError {
    /// The data would turn code read protection on. Nothing was changed.
    ReadProtection,
    /// A [DMA transfer](crate::lpc18xx::dma) is reading the flash. Nothing was changed.
    DmaRunning,
    /// The ROM does not know the command.
    InvalidCommand,
    /// The data is not at a word in on-chip RAM. It waits on the stack.
    Source,
    /// The destination is misaligned or not in the flash.
    Destination,
    /// The ROM does not take this number of bytes.
    Count,
    /// There is no such sector.
    InvalidSector,
    /// A sector is not blank.
    NotBlank,
    /// A sector was not prepared.
    NotPrepared,
    /// The flash controller is busy.
    Busy,
    /// Two ranges differ.
    Mismatch,
    /// A parameter is missing or invalid.
    Parameter,
    /// An address to compare is misaligned or not in a memory.
    Address,
    /// Code read protection is on, and rules the command out.
    ReadProtected,
    /// There is no such bank, or no second one to switch from.
    InvalidBank,
    /// The bank does not start with the vectors of a program for it.
    InvalidVectors,
    /// The ROM failed to change the boot bank.
    BankSwitch,
    /// Another status code.
    Other(u32),
}

impl IapError {
    /// UM10430, table 57. Only the serial bootloader gives 15 to 18.
    const fn check(status: u32) -> Result<(), Self> {
        Err(match status {
            0 => return Ok(()),
            1 => Self::InvalidCommand,
            2 | 4 => Self::Source,
            3 | 5 => Self::Destination,
            6 => Self::Count,
            7 => Self::InvalidSector,
            8 => Self::NotBlank,
            9 => Self::NotPrepared,
            10 => Self::Mismatch,
            11 => Self::Busy,
            12 => Self::Parameter,
            13 | 14 => Self::Address,
            19 => Self::ReadProtected,
            20 => Self::InvalidBank,
            21 => Self::InvalidVectors,
            22 => Self::BankSwitch,
            other => Self::Other(other),
        })
    }
}

impl fmt::Display for IapError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ReadProtection => "the word at 0x2fc would turn code read protection on",
            Self::DmaRunning => "a DMA transfer is reading the flash; wait for its end",
            Self::InvalidCommand => "the boot ROM does not know the command",
            Self::Source => "the boot ROM cannot reach the data; keep the stack in on-chip RAM",
            Self::Destination => "the boot ROM refused the flash address",
            Self::Count => "the boot ROM refused the number of bytes",
            Self::InvalidSector => "the boot ROM knows no such sector",
            Self::NotBlank => "the sector is not blank",
            Self::NotPrepared => "the sector was not prepared for writing",
            Self::Busy => "the flash controller is busy",
            Self::Mismatch => "the flash differs from the data",
            Self::Parameter => "the boot ROM refused a parameter",
            Self::Address => "the boot ROM cannot compare at this address",
            Self::ReadProtected => "code read protection rules the command out",
            Self::InvalidBank => "the part lacks the flash bank for this",
            Self::InvalidVectors => "the bank does not start with a program that is linked for it",
            Self::BankSwitch => "the boot ROM failed to change the boot bank",
            Self::Other(status) => return write!(f, "the boot ROM gave status {status}"),
        })
    }
}

impl core::error::Error for IapError {}
