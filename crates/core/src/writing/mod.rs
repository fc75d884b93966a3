//! The parts of the writers that do no I/O, and so exist once for blocking and async.

pub(crate) mod content;
pub(crate) mod journal_format;
mod outcome;
pub(crate) mod survey;

pub use outcome::{Recovery, Report, WriteError};

/// Bytes of stack that a writer works through, unless told otherwise.
pub(crate) const DEFAULT_BUFFER: usize = if usize::BITS > 16 { 512 } else { 64 };

/// When a [`Writer`](crate::Writer) erases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EraseMode {
    /// Only where programming alone cannot give the new bytes. What is already right is left alone.
    #[default]
    AsRequired,
    /// Every sector that the range touches, whatever it holds; on EEPROM, every byte is written.
    /// This is the mode to use after a power cut.
    Force,
    /// Never: the caller erases. If an erase is needed, nothing is written.
    Never,
}
