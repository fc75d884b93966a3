//! Everything that does I/O, written once as async code. `blocking.rs` and `asynch.rs` each compile
//! this folder and supply the `maybe_async` attribute, the traits and the lock of their kind.

use super::{Guard, Lock, Memory, ReadMemory, close_dropped_files, io, maybe_async};

mod device;
mod engine;
mod file;
mod file_system;
mod locate;
mod read_dir;

pub use file::File;
pub use file_system::{FileSystem, MemoryGuard};
pub use locate::locate;
pub use read_dir::ReadDir;
