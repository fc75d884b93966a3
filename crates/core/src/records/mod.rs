//! What settings and histories share and that does no I/O.

mod error;
pub(crate) mod format;
mod record;

pub use error::RecordError;
pub(crate) use record::Bytes;
pub use record::{Record, expansion};

/// The largest write unit of the parts that each kind of processor usually has.
pub(crate) const DEFAULT_BUFFER: usize = if usize::BITS > 16 { 512 } else { 16 };
