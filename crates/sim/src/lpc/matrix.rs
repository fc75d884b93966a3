//! The bus, as the masters other than the processor see it.

use super::trap::{Cause, Outcome};
use crate::circuit::Dies;

/// What answers at an address, as far as a bus master has to care.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slave {
    Memory,
    Sdram,
    Registers,
}

/// Accesses that pass by the MPU. One that takes time moves the dies' time on.
pub(super) trait Matrix {
    fn slave(&self, address: u32) -> Option<Slave>;
    fn load(&mut self, dies: &mut Dies, address: u32, buffer: &mut [u8]) -> Outcome;
    fn store(&mut self, dies: &mut Dies, address: u32, data: &[u8]) -> Outcome;
}

/// A master's way onto the bus while it catches up with the processor's time.
pub(super) struct Port<'a> {
    pub matrix: &'a mut dyn Matrix,
    pub dies: &'a mut Dies,
    pub reaches_registers: bool,
    /// How long the slaves have kept the master waiting.
    pub waited_ns: u64,
}

impl<'a> Port<'a> {
    pub fn new(matrix: &'a mut dyn Matrix, dies: &'a mut Dies) -> Self {
        Self {
            matrix,
            dies,
            reaches_registers: false,
            waited_ns: 0,
        }
    }

    /// `false` is an error response.
    pub fn load(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<bool> {
        self.access(address, |matrix, dies| matrix.load(dies, address, buffer))
    }

    pub fn store(&mut self, address: u32, data: &[u8]) -> Outcome<bool> {
        self.access(address, |matrix, dies| matrix.store(dies, address, data))
    }

    /// A descriptor, or `None` for an error response.
    pub fn load_words(&mut self, address: u32) -> Outcome<Option<[u32; 4]>> {
        let mut words = [[0; 4]; 4];
        for (offset, word) in (0..).step_by(4).zip(&mut words) {
            if !self.load(address.wrapping_add(offset), word)? {
                return Ok(None);
            }
        }
        Ok(Some(words.map(u32::from_le_bytes)))
    }

    fn access(
        &mut self,
        address: u32,
        access: impl FnOnce(&mut dyn Matrix, &mut Dies) -> Outcome,
    ) -> Outcome<bool> {
        match self.matrix.slave(address) {
            None => return Ok(false),
            Some(Slave::Registers) if !self.reaches_registers => return Ok(false),
            Some(_) => {}
        }
        // The wait is the master's, and the processor goes on meanwhile.
        let now = self.dies.now();
        let outcome = access(self.matrix, self.dies);
        self.waited_ns += std::mem::replace(&mut self.dies.current_mut().die.now, now) - now;
        match outcome.map_err(|trap| trap.during("DMA", address)) {
            Ok(()) => Ok(true),
            Err(trap) if matches!(trap.cause, Cause::Unmapped | Cause::WindowOff) => Ok(false),
            Err(trap) => Err(trap),
        }
    }
}
