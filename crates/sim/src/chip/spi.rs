use embassy_futures::yield_now;
use embedded_hal::spi::{ErrorType, Operation};

use super::frame::Width;
use super::wire::Bytes;
use crate::device::State;
use crate::{BusError, Device};

/// A [`Chip`](crate::Chip) as an embedded-hal `SpiDevice`, blocking and async.
///
/// An async transaction is pending before each operation, in the middle of each write, and at its
/// end. If it is dropped, CS# stays low, as it does with embedded-hal-bus: the chip takes the next
/// transaction's bytes as more of the same command. An empty transaction raises CS#.
#[derive(Clone, Debug)]
pub struct Spi(pub(super) Device);

impl Spi {
    async fn perform_later(&self, operation: &mut Operation<'_, u8>) -> Result<(), BusError> {
        yield_now().await;
        let mut state = self.0.lock();
        state.die.supply.check()?;
        perform(&mut state, operation);
        Ok(())
    }
}

pub(super) fn perform(state: &mut State, operation: &mut Operation<'_, u8>) {
    const LINE: Width = Width::SINGLE;
    match operation {
        Operation::Read(buffer) => state.receive(LINE, buffer),
        Operation::Write(bytes) => state.shift(LINE, Bytes::Send(bytes)),
        Operation::TransferInPlace(buffer) => state.shift(LINE, Bytes::Swap(buffer)),
        Operation::Transfer(buffer, bytes) => {
            let common = buffer.len().min(bytes.len());
            buffer[..common].copy_from_slice(&bytes[..common]);
            state.shift(LINE, Bytes::Swap(&mut buffer[..common]));
            state.shift(LINE, Bytes::Send(&bytes[common..]));
            state.receive(LINE, &mut buffer[common..]);
        }
        Operation::DelayNs(ns) => state.die.now += u64::from(*ns),
    }
}

impl ErrorType for Spi {
    type Error = BusError;
}

impl embedded_hal::spi::SpiDevice for Spi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BusError> {
        let mut state = self.0.lock();
        state.select()?;
        for operation in operations {
            perform(&mut state, operation);
        }
        state.deselect()
    }
}

impl embedded_hal_async::spi::SpiDevice for Spi {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BusError> {
        self.0.lock().select()?;
        for operation in operations {
            match operation {
                Operation::Write(bytes) if bytes.len() > 1 => {
                    let (first, second) = bytes.split_at(bytes.len() / 2);
                    self.perform_later(&mut Operation::Write(first)).await?;
                    self.perform_later(&mut Operation::Write(second)).await?;
                }
                _ => self.perform_later(operation).await?,
            }
        }
        yield_now().await;
        self.0.lock().deselect()
    }
}
