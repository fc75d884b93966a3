//! A target as a plain memory, for the file system and whatever else is written against the trait.

use memloft::{Block, Geometry, Layout, Memory, ReadMemory};

use super::Target;
use crate::Error;
use crate::driver::Outcome;
use crate::plan::Pace;

impl Target {
    pub(crate) fn pace(&self) -> Pace {
        self.pace
    }

    fn refuse_if_read_only(&self) -> Outcome<()> {
        match self.read_only {
            true => Err(memloft::Error::Device(Error::ReadOnly)),
            false => Ok(()),
        }
    }
}

impl Layout for Target {
    fn geometry(&self) -> Geometry {
        self.driver.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.driver.erase_block(address, level)
    }
}

impl ReadMemory for Target {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        self.driver.read(address, buffer)
    }
}

/// The chip's raw operations: nothing is planned, kept or verified.
impl Memory for Target {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        self.refuse_if_read_only()?;
        self.driver.program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.refuse_if_read_only()?;
        self.driver.erase(address, len)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.refuse_if_read_only()?;
        self.driver.check_writable(address, len)
    }
}
