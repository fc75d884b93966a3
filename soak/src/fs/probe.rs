//! The memory that the file system is given: the simulated one, behind the [`Rig`].

use memloft::{Block, Error, Geometry, Layout, Memory, ReadMemory, asynch};
use memloft_sim::{BusError, SimMemory};

use super::rig::{Outcome, Rig, Work};

pub struct Probe<'a> {
    rig: &'a Rig,
    flash: SimMemory,
    /// A program that was acknowledged but not done, if the rig reorders them.
    held: Option<(u32, Vec<u8>)>,
}

impl<'a> Probe<'a> {
    pub fn new(rig: &'a Rig) -> Self {
        Self {
            rig,
            flash: rig.flash.clone(),
            held: None,
        }
    }

    fn program_now(&mut self, address: u32, data: &[u8]) -> Outcome {
        let passage = self.rig.before(Work::Program, address, data.len());
        let _passage = passage.map_err(Error::Device)?;
        self.flash.program(address, data)
    }

    fn release_held(&mut self) -> Outcome {
        let held = self.held.take();
        held.map_or(Ok(()), |(address, data)| self.program_now(address, &data))
    }

    /// Reads show the held program, so that only a cut can reveal the lie.
    fn show_held(&self, address: u32, buffer: &mut [u8]) {
        let Some((start, data)) = &self.held else {
            return;
        };
        for (at, byte) in (address..).zip(buffer) {
            if let Some(held) = data.get(at.wrapping_sub(*start) as usize) {
                *byte = *held;
            }
        }
    }
}

impl Drop for Probe<'_> {
    fn drop(&mut self) {
        // This fails after a cut, and the program is lost.
        _ = self.release_held();
    }
}

impl Layout for Probe<'_> {
    fn geometry(&self) -> Geometry {
        self.flash.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.flash.erase_block(address, level)
    }
}

impl ReadMemory for Probe<'_> {
    type DeviceError = BusError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        let passage = self.rig.before(Work::Read, address, buffer.len());
        passage.map_err(Error::Device)?;
        self.flash.read(address, buffer)?;
        self.show_held(address, buffer);
        Ok(())
    }
}

impl Memory for Probe<'_> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        if self.rig.reorders_programs.get() && self.held.is_none() && self.flash.is_powered() {
            self.held = Some((address, data.into()));
            return Ok(());
        }
        self.program_now(address, data)?;
        self.release_held()
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.release_held()?;
        let passage = self.rig.before(Work::Erase, address, len as usize);
        let _passage = passage.map_err(Error::Device)?;
        self.flash.erase(address, len)
    }
}

impl asynch::ReadMemory for Probe<'_> {
    type DeviceError = BusError;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        let passage = self.rig.before(Work::Read, address, buffer.len());
        passage.map_err(Error::Device)?;
        asynch::ReadMemory::read(&mut self.flash, address, buffer).await
    }
}

impl asynch::Memory for Probe<'_> {
    async fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        let passage = self.rig.before(Work::Program, address, data.len());
        let _passage = passage.map_err(Error::Device)?;
        asynch::Memory::program(&mut self.flash, address, data).await
    }

    async fn erase(&mut self, address: u32, len: u32) -> Outcome {
        let passage = self.rig.before(Work::Erase, address, len as usize);
        let _passage = passage.map_err(Error::Device)?;
        asynch::Memory::erase(&mut self.flash, address, len).await
    }
}
