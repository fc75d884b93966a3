use embedded_hal::i2c::{ErrorType, Operation};

use super::quad::between_yields;
use crate::device::{Model, State};
use crate::{BusError, Device};

/// A [`Chip`](crate::Chip) alone on an embedded-hal `I2c` bus, blocking and async.
///
/// During a write cycle it does not acknowledge its address. An async transaction is pending
/// before and after it runs, and runs whole.
#[derive(Clone, Debug)]
pub struct I2c(pub(super) Device);

impl ErrorType for I2c {
    type Error = BusError;
}

impl embedded_hal::i2c::I2c for I2c {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), BusError> {
        let State { die, model, .. } = &mut *self.0.lock();
        die.supply.check()?;
        let Model::I2cEeprom(eeprom) = model else {
            return Err(BusError::AddressNack);
        };
        eeprom.transaction(die, address, operations)?;
        die.supply.check()
    }
}

impl embedded_hal_async::i2c::I2c for I2c {
    async fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), BusError> {
        between_yields(|| embedded_hal::i2c::I2c::transaction(self, address, operations)).await
    }
}
