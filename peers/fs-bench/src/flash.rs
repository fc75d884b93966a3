use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, bail};
use memloft::{Block, Error, Geometry, Layout, Memory, ReadMemory};
use memloft_sim::{BusError, SimMemory};

use crate::chip::Chip;

/// A simulated chip that also notes how long each erase took. Clones are handles to the same chip.
#[derive(Clone)]
pub struct Flash {
    pub chip: Chip,
    memory: SimMemory,
    erases: Rc<RefCell<Vec<Duration>>>,
}

impl Flash {
    pub fn stale(chip: Chip) -> Self {
        Self {
            chip,
            memory: chip.stale_memory(),
            erases: Rc::default(),
        }
    }

    /// The time of each erase command so far.
    pub fn erase_times(&self) -> Vec<Duration> {
        self.erases.borrow().clone()
    }

    pub fn expect_no_breach(&self) -> Result<()> {
        match self.breaches().first() {
            Some(breach) => bail!("a rule of the chip was broken: {breach}"),
            None => Ok(()),
        }
    }
}

impl Deref for Flash {
    type Target = SimMemory;

    fn deref(&self) -> &SimMemory {
        &self.memory
    }
}

impl Layout for Flash {
    fn geometry(&self) -> Geometry {
        self.memory.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.memory.erase_block(address, level)
    }
}

impl ReadMemory for Flash {
    type DeviceError = BusError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<BusError>> {
        self.memory.read(address, buffer)
    }
}

impl Memory for Flash {
    fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<BusError>> {
        self.memory.program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<BusError>> {
        let (start, earlier) = (self.now(), self.stats());
        self.memory.erase(address, len)?;
        // One call can be several commands.
        let commands = self.stats().since(earlier).erases as u32;
        let each = (0..commands).map(|_| (self.now() - start) / commands);
        self.erases.borrow_mut().extend(each);
        Ok(())
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Result<(), Error<BusError>> {
        self.memory.check_writable(address, len)
    }
}
