//! What settings and histories share and that does no I/O.

mod error;
pub(crate) mod format;
mod record;
pub(crate) mod shape;

pub use error::RecordError;
pub(crate) use record::Bytes;
pub use record::{Record, expansion};

/// The largest write unit of the parts that each kind of processor usually has.
pub(crate) const DEFAULT_BUFFER: usize = if usize::BITS > 16 { 512 } else { 16 };

/// A record that is to be appended.
pub(crate) struct Addition<'a> {
    pub label: format::Label,
    pub value: &'a [u8],
    pub repeats: Repeats,
}

/// What to do with a record that equals the newest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeats {
    Skip,
    Keep,
}
