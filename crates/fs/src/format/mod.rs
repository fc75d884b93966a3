//! The bytes of format version 1, without I/O. `docs/fs-format.md` is the specification.

pub(crate) mod change;
pub(crate) mod frame;
pub(crate) mod header;
pub(crate) mod item;
pub(crate) mod state;

pub(crate) const VERSION: u32 = 1;

/// No frame crosses a multiple of this, and every page that holds frames starts with one.
pub(crate) const PAGE: u32 = 512;

pub(crate) const MAX_SEGMENTS: u32 = 256;

/// Stands for no segment.
pub(crate) const NO_SEGMENT: u32 = u32::MAX;

pub(crate) const fn page_start(address: u32) -> u32 {
    address & !(PAGE - 1)
}

/// The bytes from `address` to the end of its page.
pub(crate) const fn page_room(address: u32) -> u32 {
    PAGE - address % PAGE
}
