//! Everything that does I/O, written once as async code. `blocking.rs` and `asynch.rs` each compile
//! this folder and supply the `maybe_async` attribute and the `storage` crate of their kind.

use super::{maybe_async, storage};

mod bus;
mod memory;

pub use bus::CommandBus;
pub use memory::{Memory, ReadMemory};

/// The traits that a memory's methods come from, for a glob import.
pub mod prelude {
    pub use super::{Memory, ReadMemory};
    pub use crate::Layout;
}
