//! Everything that does I/O, written once as async code. `blocking.rs` and `asynch.rs` each compile
//! this folder and supply the `maybe_async` attribute and the `storage` crate of their kind.

use super::{maybe_async, storage};

mod adapters;
mod bus;
pub mod conformance;
mod memory;
mod partition;
mod read_only;
mod records;
mod writer;

pub use adapters::{AsNorFlash, AsStorage, FromNorFlash, FromStorage};
pub use bus::CommandBus;
pub use memory::{Memory, ReadMemory};
pub use partition::Partition;
pub use read_only::ReadOnly;
pub use records::{History, Samples, Setting};
pub use writer::{JournalledWriter, Writer};

/// The traits that a memory's methods come from, for a glob import.
pub mod prelude {
    pub use super::{Memory, ReadMemory};
    pub use crate::Layout;
}
