use core::fmt;

use embedded_storage::nor_flash::{NorFlashError, NorFlashErrorKind};

/// Why an operation on a memory failed. `E` is the error of the bus or controller underneath.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
// A word-sized tag keeps the fields aligned, so that passing an error on needs no `memcpy`.
#[cfg_attr(target_pointer_width = "32", repr(u32))]
#[non_exhaustive]
pub enum Error<E> {
    /// The range does not lie inside the memory.
    OutOfRange {
        /// Start of the refused range.
        address: u32,
        /// Its length.
        len: u32,
    },
    /// The range does not start or end where the operation needs it to.
    Misaligned {
        /// The start or end that is off.
        address: u32,
    },
    /// Write protection covers this address.
    Protected {
        /// The first protected address of the range.
        address: u32,
    },
    /// The part reported a failed program, or did not take the data.
    ProgramFailed {
        /// Start of the failed program.
        address: u32,
    },
    /// The part reported a failed erase, or did not erase. The block's content is unknown.
    EraseFailed {
        /// Start of the block.
        address: u32,
        /// Its length.
        len: u32,
    },
    /// The part was not ready within its worst-case time.
    Timeout(Operation),
    /// Nothing answers on the bus.
    NoChip,
    /// A chip answers, but not the one that was named.
    WrongChip {
        /// The JEDEC id that it gave.
        id: [u8; 3],
    },
    /// A chip answers that is not in the id table and does not describe itself usably.
    UnknownChip {
        /// The JEDEC id that it gave.
        id: [u8; 3],
    },
    /// The part did not accept a change to its status, configuration or protection registers.
    RegisterLocked,
    /// The suspended program or erase covers these bytes, or rules this call out.
    Suspended,
    /// The part, the bus or the geometry cannot do what was asked.
    Unsupported,
    /// A control pin could not be driven.
    Pin,
    /// The bus or controller failed.
    Device(E),
}

/// What a driver was waiting for when it gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Operation {
    /// Work that the part had begun before the driver started.
    StartUp,
    /// The write-enable latch.
    WriteEnable,
    /// A program or an EEPROM write cycle.
    Program,
    /// An erase.
    Erase,
    /// A write to a status, configuration or protection register.
    RegisterWrite,
    /// The pause of a running program or erase.
    Suspend,
}

impl<E> Error<E> {
    /// Converts the error of the bus or controller and keeps all else.
    pub fn map_device<F>(self, convert: impl FnOnce(E) -> F) -> Error<F> {
        match self {
            Self::OutOfRange { address, len } => Error::OutOfRange { address, len },
            Self::Misaligned { address } => Error::Misaligned { address },
            Self::Protected { address } => Error::Protected { address },
            Self::ProgramFailed { address } => Error::ProgramFailed { address },
            Self::EraseFailed { address, len } => Error::EraseFailed { address, len },
            Self::Timeout(operation) => Error::Timeout(operation),
            Self::NoChip => Error::NoChip,
            Self::WrongChip { id } => Error::WrongChip { id },
            Self::UnknownChip { id } => Error::UnknownChip { id },
            Self::RegisterLocked => Error::RegisterLocked,
            Self::Suspended => Error::Suspended,
            Self::Unsupported => Error::Unsupported,
            Self::Pin => Error::Pin,
            Self::Device(error) => Error::Device(convert(error)),
        }
    }

    /// The same error as seen from a window that starts at `origin`.
    pub(crate) fn relative_to(mut self, origin: u32) -> Self {
        if let Self::OutOfRange { address, .. }
        | Self::Misaligned { address }
        | Self::Protected { address }
        | Self::ProgramFailed { address }
        | Self::EraseFailed { address, .. } = &mut self
        {
            *address = address.saturating_sub(origin);
        }
        self
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::StartUp => "the chip to finish earlier work",
            Self::WriteEnable => "the chip to enable writing",
            Self::Program => "a program to finish",
            Self::Erase => "an erase to finish",
            Self::RegisterWrite => "a register write to finish",
            Self::Suspend => "the chip to suspend its work",
        })
    }
}

impl<E: fmt::Debug> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfRange { address, len } => {
                write!(f, "{len} bytes at {address:#x} do not fit in the memory")
            }
            Self::Misaligned { address } => {
                write!(
                    f,
                    "{address:#x} is not at the border of a write unit or sector"
                )
            }
            Self::Protected { address } => write!(f, "{address:#x} is write-protected"),
            Self::ProgramFailed { address } => write!(
                f,
                "programming failed at {address:#x}; erase there and try again, or stop using that place"
            ),
            Self::EraseFailed { address, len } => write!(
                f,
                "erasing {len} bytes at {address:#x} failed and their content is unknown; erase them again, or stop using them"
            ),
            Self::Timeout(operation) => write!(f, "timed out waiting for {operation}"),
            Self::NoChip => f.write_str("no chip answers; check its power and wiring"),
            Self::WrongChip { id: [a, b, c] } => {
                write!(
                    f,
                    "the chip's id, {a:02X} {b:02X} {c:02X}, is not that of the part named"
                )
            }
            Self::UnknownChip { id: [a, b, c] } => {
                write!(
                    f,
                    "the chip's id, {a:02X} {b:02X} {c:02X}, is unknown and it has no usable SFDP table"
                )
            }
            Self::RegisterLocked => f.write_str(
                "the chip refused the register change; check the WP# pin and its lock bits",
            ),
            Self::Suspended => f.write_str("a program or erase is suspended; resume it first"),
            Self::Unsupported => f.write_str("this memory or bus cannot do that"),
            Self::Pin => f.write_str("a control pin could not be driven"),
            Self::Device(error) => write!(f, "the bus or controller failed: {error:?}"),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for Error<E> {}

impl<E: fmt::Debug> NorFlashError for Error<E> {
    fn kind(&self) -> NorFlashErrorKind {
        match self {
            Self::OutOfRange { .. } => NorFlashErrorKind::OutOfBounds,
            Self::Misaligned { .. } => NorFlashErrorKind::NotAligned,
            _ => NorFlashErrorKind::Other,
        }
    }
}
