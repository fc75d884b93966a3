use memloft::{Geometry, Layout, Memory, ReadMemory};

use crate::Error;
use crate::driver::Outcome;

/// A part of an image or a chip, in the shape that its volume asks for. What lies past the end of a
/// cut-short image reads blank.
pub(in crate::fs) struct Window<M> {
    pub source: M,
    pub start: u32,
    pub geometry: Geometry,
}

impl<M> Layout for Window<M> {
    fn geometry(&self) -> Geometry {
        self.geometry
    }
}

impl<M: ReadMemory<DeviceError = Error>> ReadMemory for Window<M> {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        let len = self.geometry.check_read(address, buffer)?;
        let address = self.start + address;
        let available = self.source.geometry().size().saturating_sub(address);
        let (present, missing) = buffer.split_at_mut(len.min(available) as usize);
        missing.fill(self.geometry.erased_value());
        match present {
            [] => Ok(()),
            _ => self.source.read(address, present),
        }
    }
}

impl<M: Memory<DeviceError = Error>> Memory for Window<M> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        self.geometry.check_program(address, data)?;
        self.source.program(self.start + address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.check_erase(address, len)?;
        self.source.erase(self.start + address, len)
    }
}
