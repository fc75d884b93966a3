//! The plain and the journalled writer.

use super::maybe_async;

mod access;
mod job;
mod journal;
mod journalled;
mod plain;
mod plan;

pub use journalled::JournalledWriter;
pub use plain::Writer;
