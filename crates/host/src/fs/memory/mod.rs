//! The memories that a volume is mounted on.

mod cached;
mod overlay;
mod watched;
mod window;

pub(super) use cached::Cached;
pub(super) use overlay::Overlay;
pub(super) use watched::Watched;
pub(super) use window::Window;

use crate::Error;

/// One type for them all, so that the file system is compiled once.
pub(super) type AnyMemory<'a> = &'a mut dyn memloft::Memory<DeviceError = Error>;

/// Gives a wrapper the shape of the memory in its `memory` field.
macro_rules! same_layout {
    () => {
        fn geometry(&self) -> memloft::Geometry {
            self.memory.geometry()
        }

        fn erase_block(&self, address: u32, level: u8) -> Option<memloft::Block> {
            self.memory.erase_block(address, level)
        }
    };
}
use same_layout;
