//! A target as a plain memory, for the file system and whatever else is written against the trait.

use memloft::{Block, Geometry, Layout, Memory, ReadMemory};

use super::Target;
use crate::Error;
use crate::board::{Board, BoardMemory};
use crate::driver::Outcome;
use crate::plan::Pace;

impl Target {
    pub(crate) fn pace(&self) -> Pace {
        self.pace
    }

    /// The board, unless the target is one memory alone.
    pub(crate) fn board(&self) -> Option<&'static Board> {
        self.board
    }

    /// The main memory, unless the target is a bare chip.
    pub(crate) fn main_memory(&self) -> Option<&'static BoardMemory> {
        self.banks[self.main].memory
    }

    /// What messages call the main memory.
    pub(crate) fn title(&self) -> &'static str {
        self.banks[self.main].title()
    }

    fn refuse_if_read_only(&self) -> Outcome<()> {
        (self.check_changeable(self.main, false)).map_err(memloft::Error::Device)
    }
}

impl Layout for Target {
    fn geometry(&self) -> Geometry {
        Target::geometry(self)
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.banks[self.main].driver.erase_block(address, level)
    }
}

impl ReadMemory for Target {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        self.banks[self.main].driver.read(address, buffer)
    }
}

/// The main memory's raw operations: nothing is planned, kept or verified.
impl Memory for Target {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        self.refuse_if_read_only()?;
        self.banks[self.main].driver.program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.refuse_if_read_only()?;
        self.banks[self.main].driver.erase(address, len)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.refuse_if_read_only()?;
        self.banks[self.main].driver.check_writable(address, len)
    }
}
