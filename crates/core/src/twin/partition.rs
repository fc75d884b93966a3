use super::{Memory, ReadMemory, maybe_async};
use crate::span::Span;
use crate::{Block, Error, Geometry, Layout};

/// A part of a memory, as a memory of its own that starts at address 0.
///
/// No call on it, and no power cut during one, can change a byte outside it. Addresses in its errors
/// are its own.
#[derive(Debug)]
pub struct Partition<M> {
    memory: M,
    start: u32,
    len: u32,
    largest_sector: u32,
    erase_time_us: u32,
}

impl<M: ReadMemory> Partition<M> {
    /// The `len` bytes of `memory` from `start` on: whole sectors, or on EEPROM whole
    /// [tear units](Geometry::tear_unit).
    ///
    /// Pass `&mut memory` to keep the memory. A partition that does not start at a page reports
    /// smaller pages.
    pub fn new(memory: M, start: u32, len: u32) -> Result<Self, Error<M::DeviceError>> {
        crate::layout::check_self_contained(&memory, start, len)?;
        let sector = crate::layout::largest_sector(&memory, start, len);
        let (largest_sector, erase_time_us) =
            sector.map_or((0, 0), |sector| (sector.len, sector.erase_time_us));
        Ok(Self {
            memory,
            start,
            len,
            largest_sector,
            erase_time_us,
        })
    }
}

impl<M> Partition<M> {
    /// Where it starts in the memory underneath.
    pub const fn start(&self) -> u32 {
        self.start
    }

    /// Gives the whole memory back.
    pub fn into_inner(self) -> M {
        self.memory
    }
}

impl<M: Layout> Layout for Partition<M> {
    fn geometry(&self) -> Geometry {
        self.memory.geometry().window(
            self.start,
            self.len,
            self.largest_sector,
            self.erase_time_us,
        )
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        let mut block = self
            .memory
            .erase_block(self.start.checked_add(address)?, level)?;
        if !Span::sized(self.start, self.len).contains(block.into()) {
            return None;
        }
        block.start -= self.start;
        Some(block)
    }
}

#[maybe_async(AFIT)]
impl<M: ReadMemory> ReadMemory for Partition<M> {
    type DeviceError = M::DeviceError;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<M::DeviceError>> {
        self.geometry().check_read(address, buffer)?;
        let result = self.memory.read(self.start + address, buffer).await;
        result.map_err(|error| error.relative_to(self.start))
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> Memory for Partition<M> {
    async fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<M::DeviceError>> {
        self.geometry().check_read(address, data)?;
        let result = self.memory.program(self.start + address, data).await;
        result.map_err(|error| error.relative_to(self.start))
    }

    async fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<M::DeviceError>> {
        self.geometry().check_range(address, len)?;
        let result = self.memory.erase(self.start + address, len).await;
        result.map_err(|error| error.relative_to(self.start))
    }

    async fn check_writable(
        &mut self,
        address: u32,
        len: u32,
    ) -> Result<(), Error<M::DeviceError>> {
        self.geometry().check_range(address, len)?;
        let result = self.memory.check_writable(self.start + address, len).await;
        result.map_err(|error| error.relative_to(self.start))
    }
}
