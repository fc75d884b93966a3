//! To and from the embedded-storage traits.

use super::{maybe_async, storage};

mod as_nor_flash;
mod byte_storage;
mod from_nor_flash;

pub use as_nor_flash::AsNorFlash;
pub use byte_storage::{AsStorage, FromStorage};
pub use from_nor_flash::FromNorFlash;

/// embedded-storage counts in `usize`, which cannot hold a large chip's size on 16-bit targets.
fn capacity(size: u32) -> usize {
    usize::try_from(size).unwrap_or(usize::MAX)
}

fn size(capacity: usize) -> u32 {
    u32::try_from(capacity).unwrap_or(u32::MAX)
}
