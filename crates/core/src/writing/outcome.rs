use core::fmt;

use crate::Error;

/// What a write or erase did to the memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Report {
    /// Erases, of any size.
    pub erases: u32,
    /// Their total size.
    pub erased_bytes: u32,
    /// Bytes programmed, padding and restored neighbours included.
    pub programmed_bytes: u32,
}

/// What [`JournalledWriter::recover`](crate::JournalledWriter::recover) found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Recovery {
    /// No sector was half-updated.
    Clean,
    /// An interrupted update was finished.
    Completed {
        /// Start of the sector.
        address: u32,
        /// Its length.
        len: u32,
    },
}

/// Why a writer failed. `E` is the memory's [`DeviceError`](crate::ReadMemory::DeviceError).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WriteError<E> {
    /// The memory refused or failed.
    Memory(Error<E>),
    /// An erase is needed and the mode forbids it.
    NeedsErase {
        /// The first byte that programming alone cannot set.
        address: u32,
    },
    /// An erase would lose bytes outside the range. Nothing was changed.
    NeedsScratch {
        /// Start of the sector.
        address: u32,
        /// The scratch or spare size that would keep them.
        needed: u32,
    },
    /// The memory's write unit is larger than the writer's buffer. Nothing was changed.
    NeedsBuffer {
        /// The buffer size that would do.
        needed: u32,
    },
    /// Reading back gave other bytes than were written.
    Mismatch {
        /// The first bad address.
        address: u32,
    },
    /// The journal, the spare and the range written are not apart. Nothing was changed.
    Overlap {
        /// The first address that two of them share.
        address: u32,
    },
    /// The space given for the journal is too small. Nothing was changed.
    NeedsJournal {
        /// The size that would do.
        needed: u32,
    },
    /// A later memloft wrote the journal. Nothing was changed.
    NewerJournal {
        /// The format version found.
        version: u8,
    },
    /// An update was interrupted and its copy in the spare is damaged, so it cannot be finished.
    SpareDamaged {
        /// Start of the sector that was being updated.
        address: u32,
        /// Its length.
        len: u32,
    },
}

impl<E> From<Error<E>> for WriteError<E> {
    fn from(error: Error<E>) -> Self {
        Self::Memory(error)
    }
}

impl<E: fmt::Debug> fmt::Display for WriteError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Memory(error) => error.fmt(f),
            Self::NeedsErase { address } => {
                write!(f, "{address:#x} cannot be written without an erase")
            }
            Self::NeedsScratch { address, needed } => write!(
                f,
                "erasing the sector at {address:#x} would lose other data; keeping it takes {needed} bytes of scratch"
            ),
            Self::NeedsBuffer { needed } => {
                write!(
                    f,
                    "this memory's write unit takes a buffer of {needed} bytes"
                )
            }
            Self::Mismatch { address } => {
                write!(f, "{address:#x} does not read back as it was written")
            }
            Self::Overlap { address } => write!(
                f,
                "the journal, the spare and the range written must lie apart, but two meet at {address:#x}"
            ),
            Self::NeedsJournal { needed } => write!(f, "the journal takes {needed} bytes"),
            Self::NewerJournal { version } => {
                write!(
                    f,
                    "the journal has format version {version}, which needs a later memloft"
                )
            }
            Self::SpareDamaged { address, len } => write!(
                f,
                "the update of {len} bytes at {address:#x} was interrupted and its spare copy is damaged; abandon it and write them again"
            ),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for WriteError<E> {}
