use core::fmt;

use memloft::Error;

use crate::iap::IapError;
use crate::lpc18xx::Bank;

/// Why an update, or a switch of banks, failed. One whole firmware or the other still boots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum UpdateError {
    /// The part has not two banks, or the program does not run from one of them.
    Unsupported,
    /// The updater, or a bank, was handed out before.
    Taken,
    /// A slot is not whole sectors of a bank, or has no room for the running program.
    Slot,
    /// The next reset would not start the running bank: it was switched from, or a debugger has
    /// started it.
    NotBootBank,
    /// The image is longer than a slot holds.
    TooLong {
        /// The most bytes.
        capacity: u32,
    },
    /// More or fewer bytes came than were announced.
    Length,
    /// The image is linked for the running bank.
    WrongBank {
        /// The bank that it must be linked for.
        wanted: Bank,
    },
    /// The image does not start with a stack in on-chip RAM, an entry inside itself past its first
    /// 512 bytes, and five handlers.
    Vectors {
        /// Its first word.
        stack: u32,
        /// Its second.
        entry: u32,
    },
    /// The image would turn code read protection on.
    ReadProtection,
    /// What is in the flash does not have the signature that was given.
    Signature,
    /// The idle bank holds no verified image, or that has changed since.
    NoImage,
    /// The flash of one bank or the other.
    Flash(Error<IapError>),
}

impl From<Error<IapError>> for UpdateError {
    fn from(error: Error<IapError>) -> Self {
        match error {
            Error::Device(IapError::ReadProtection) => Self::ReadProtection,
            other => Self::Flash(other),
        }
    }
}

impl fmt::Display for UpdateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unsupported => "an update needs two flash banks and a program that runs from one",
            Self::Taken => "the updater can be taken only once, and before either bank",
            Self::Slot => "a slot must be whole sectors, and 2 KiB longer than the running program",
            Self::NotBootBank => "the running bank is not the one that boots; reset first",
            Self::TooLong { capacity } => {
                return write!(f, "the image is longer than the slot's {capacity} bytes");
            }
            Self::Length => "the image is not as long as was announced",
            Self::WrongBank { wanted } => {
                return write!(f, "the image must be linked for bank {wanted:?}");
            }
            Self::Vectors { stack, entry } => {
                return write!(
                    f,
                    "the image is no program for this bank: its stack is at {stack:#x} and its entry at {entry:#x}"
                );
            }
            Self::ReadProtection => "the image's word at 0x2fc would turn code read protection on",
            Self::Signature => "the image in flash does not have the expected signature",
            Self::NoImage => "the idle bank holds no verified image",
            Self::Flash(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for UpdateError {}
