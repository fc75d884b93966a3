use memloft::{Layout, Memory, ReadMemory};

use super::AnyMemory;
use crate::driver::Outcome;
use crate::observer::Meter;
use crate::{Error, Observer, Stage};

/// Lets an observer follow, and stop, one long call of the file system.
pub(in crate::fs) struct Watched<'a> {
    memory: AnyMemory<'a>,
    meter: Meter<'a>,
    counts_reads: bool,
}

impl<'a> Watched<'a> {
    /// [`Stage::Write`] counts the bytes programmed and erased, and any other stage those read.
    pub fn new(
        memory: AnyMemory<'a>,
        observer: &'a mut dyn Observer,
        stage: Stage,
        total: u64,
    ) -> Self {
        Self {
            memory,
            meter: Meter::new(observer, stage, total),
            counts_reads: stage != Stage::Write,
        }
    }

    fn count(&mut self, len: usize) -> Outcome<()> {
        self.meter.count(len).map_err(memloft::Error::Device)
    }
}

impl Drop for Watched<'_> {
    /// The total is an estimate.
    fn drop(&mut self) {
        self.meter.finish();
    }
}

impl Layout for Watched<'_> {
    super::same_layout!();
}

impl ReadMemory for Watched<'_> {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        if self.counts_reads {
            self.count(buffer.len())?;
        }
        self.memory.read(address, buffer)
    }
}

impl Memory for Watched<'_> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        self.count(data.len())?;
        self.memory.program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.count(len as usize)?;
        self.memory.erase(address, len)
    }
}
