//! A memory that looks like the chip to the writer, and only notes what is done to it.

use std::ops::Range;

use memloft::{Block, Geometry, Layout, Memory, ReadMemory};

use super::cache::Cache;
use crate::Error;
use crate::driver::Outcome;
use crate::observer::Meter;
use crate::ranges::{Ranges, offsets};

/// What the writer has asked for so far.
#[derive(Default)]
pub(super) struct Notes {
    pub erases: Vec<Range<u32>>,
    pub erased: Ranges,
    pub programmed: Ranges,
    /// Known not to be protected.
    pub writable: Ranges,
}

/// Erased blocks read blank, `shown` addresses as the chip has them, and all else as
/// [`stand_in`]. Programs do not show: a writer that does not verify never looks back.
pub(super) struct Shadow<'a, 'driver, 'observer> {
    pub cache: &'a mut Cache<'driver>,
    pub meter: &'a mut Meter<'observer>,
    pub shown: &'a Ranges,
    pub notes: &'a mut Notes,
}

/// The value taken for bytes that have not been read: the costliest to keep through an erase.
pub(super) fn stand_in(geometry: &Geometry) -> u8 {
    !geometry.erased_value()
}

impl Layout for Shadow<'_, '_, '_> {
    fn geometry(&self) -> Geometry {
        self.cache.pace.charge(self.cache.driver.geometry())
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.cache.driver.erase_block(address, level)
    }
}

impl ReadMemory for Shadow<'_, '_, '_> {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        let geometry = self.cache.driver.geometry();
        let window = address..address + geometry.check_read(address, buffer)?;
        buffer.fill(geometry.erased_value());
        for standing in self.notes.erased.gaps(window) {
            buffer[offsets(&standing, address)].fill(stand_in(&geometry));
            for range in self.shown.within(standing) {
                let place = offsets(&range, address);
                let held = self.cache.get_reading_ahead(range, self.shown, self.meter);
                buffer[place].copy_from_slice(held.map_err(memloft::Error::Device)?);
            }
        }
        Ok(())
    }
}

impl Memory for Shadow<'_, '_, '_> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        let len = self.cache.driver.geometry().check_program(address, data)?;
        self.notes.programmed.insert(address..address + len);
        Ok(())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.check_erase(address, len)?;
        self.notes.erases.push(address..address + len);
        self.notes.erased.insert(address..address + len);
        Ok(())
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.cache.driver.geometry().check_range(address, len)?;
        let range = address..address + len;
        if self.notes.writable.gaps(range.clone()).next().is_some() {
            self.cache.driver.check_writable(address, len)?;
            self.notes.writable.insert(range);
        }
        Ok(())
    }
}
