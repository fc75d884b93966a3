use core::fmt;

use crate::Error;

/// Why a setting or a history failed. `E` is the memory's
/// [`DeviceError`](crate::ReadMemory::DeviceError).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RecordError<E> {
    /// The memory refused or failed, or did not keep what was written.
    Memory(Error<E>),
    /// The record fails its checksum, or the range holds something else. Storing again works.
    Damaged,
    /// The record is whole, but was stored with another [`Record::VERSION`](crate::Record::VERSION).
    OtherVersion {
        /// The version found.
        version: u8,
    },
    /// The record is whole, but [`Record::from_bytes`](crate::Record::from_bytes) refuses it.
    Rejected,
    /// A later memloft wrote the record.
    NewerFormat,
    /// The range is too small. Nothing was changed.
    NeedsRoom {
        /// The length that would do.
        needed: u32,
    },
    /// The memory's tear unit is larger than the buffer. Nothing was changed.
    NeedsBuffer {
        /// The buffer size that would do.
        needed: u32,
    },
}

impl<E> From<Error<E>> for RecordError<E> {
    fn from(error: Error<E>) -> Self {
        Self::Memory(error)
    }
}

impl<E: fmt::Debug> fmt::Display for RecordError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Memory(error) => error.fmt(f),
            Self::Damaged => f.write_str("the record is damaged, or its range holds other data"),
            Self::OtherVersion { version } => {
                write!(f, "the record was stored as version {version} of its type")
            }
            Self::Rejected => f.write_str("the record's bytes are no value of its type"),
            Self::NewerFormat => f.write_str("the record's format needs a later memloft"),
            Self::NeedsRoom { needed } => {
                write!(f, "on this memory the range must be {needed} bytes or more")
            }
            Self::NeedsBuffer { needed } => {
                write!(f, "this memory takes a buffer of {needed} bytes")
            }
        }
    }
}

impl<E: fmt::Debug> core::error::Error for RecordError<E> {}
