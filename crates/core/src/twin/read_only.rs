use super::{ReadMemory, maybe_async};
use crate::{Block, Error, Geometry, Layout};

/// A memory that can only be read: code that tries to write to it does not compile.
///
/// There is no way back to the memory inside. Wrap `&mut memory` to lend it out for a while.
#[derive(Debug)]
pub struct ReadOnly<M>(M);

impl<M> ReadOnly<M> {
    /// Hides all of `memory` but its reads.
    pub const fn new(memory: M) -> Self {
        Self(memory)
    }
}

impl<M: Layout> Layout for ReadOnly<M> {
    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.0.erase_block(address, level)
    }
}

#[maybe_async(AFIT)]
impl<M: ReadMemory> ReadMemory for ReadOnly<M> {
    type DeviceError = M::DeviceError;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<M::DeviceError>> {
        self.0.read(address, buffer).await
    }
}
