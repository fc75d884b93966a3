use embedded_hal::spi::{ErrorType, Operation, SpiBus};

use super::spi::perform;
use crate::{BusError, Device};

/// A [`Chip`](crate::Chip) on an embedded-hal `SpiBus`, for code that drives the
/// [chip select](crate::Chip::cs_pin) itself.
#[derive(Clone, Debug)]
pub struct Bus(pub(super) Device);

impl Bus {
    fn perform(&self, mut operation: Operation<'_, u8>) -> Result<(), BusError> {
        let mut state = self.0.lock();
        state.die.supply.check()?;
        perform(&mut state, &mut operation);
        Ok(())
    }
}

impl ErrorType for Bus {
    type Error = BusError;
}

impl SpiBus for Bus {
    fn read(&mut self, buffer: &mut [u8]) -> Result<(), BusError> {
        self.perform(Operation::Read(buffer))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), BusError> {
        self.perform(Operation::Write(bytes))
    }

    fn transfer(&mut self, buffer: &mut [u8], bytes: &[u8]) -> Result<(), BusError> {
        self.perform(Operation::Transfer(buffer, bytes))
    }

    fn transfer_in_place(&mut self, buffer: &mut [u8]) -> Result<(), BusError> {
        self.perform(Operation::TransferInPlace(buffer))
    }

    fn flush(&mut self) -> Result<(), BusError> {
        self.0.lock().die.supply.check()
    }
}
