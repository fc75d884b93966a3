//! The limits that the crate's documentation states.

pub(crate) const MAX_FILE_BYTES: u64 = 1 << 30;
pub(crate) const MAX_LINE_BYTES: usize = 4096;
/// A segment costs about 100 bytes, however few it holds.
pub(crate) const MAX_SEGMENTS: usize = 1 << 22;
/// Lets through a 64 MiB chip with data at both ends only.
pub(crate) const MAX_FILL_BYTES: u64 = 64 << 20;
