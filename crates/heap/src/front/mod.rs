//! The ways into a heap other than its own methods.

mod allocator;
#[cfg(feature = "c")]
pub mod c;
mod global;
pub mod owned;
