use embassy_futures::yield_now;
use memloft::{Command, CommandBus, asynch};

use super::frame::Width;
use super::wire::Bytes;
use crate::device::State;
use crate::{BusError, Device};

/// A [`Chip`](crate::Chip) behind a quad-SPI controller that carries every
/// [`IoMode`](memloft::IoMode): a [`CommandBus`], blocking and async.
///
/// The chip counts clocks as the real part does. A command with the wrong lines, address length or
/// dummy clocks moves the wrong data, and is a breach.
///
/// An async command is pending before and after it runs, and runs whole.
#[derive(Clone, Debug)]
pub struct Quad(pub(super) Device);

fn send_header(state: &mut State, command: &Command) -> Result<(), BusError> {
    state.select()?;
    state.shift(
        Width::sdr(command.io.opcode_lines()),
        Bytes::Send(&[command.opcode]),
    );
    let width = Width::of_address(command.io);
    let unsent = 4usize.saturating_sub(command.address_bytes.into());
    state.shift(width, Bytes::Send(&command.address.to_be_bytes()[unsent..]));
    state.shift(width, Bytes::Send(command.mode_byte.as_slice()));
    state.idle(command.dummy_clocks);
    Ok(())
}

impl CommandBus for Quad {
    type Error = BusError;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), BusError> {
        let mut state = self.0.lock();
        send_header(&mut state, command)?;
        if !buffer.is_empty() {
            state.wire.expect_data();
        }
        state.receive(Width::of_data(command.io), buffer);
        state.deselect()
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), BusError> {
        let mut state = self.0.lock();
        send_header(&mut state, command)?;
        // A command without an address phase may carry its address among the data.
        if command.address_bytes > 0 && !data.is_empty() {
            state.wire.expect_data();
        }
        state.shift(Width::of_data(command.io), Bytes::Send(data));
        state.deselect()
    }

    fn supports(&self, _: &Command) -> bool {
        true
    }

    fn deselect(&mut self) -> Result<(), BusError> {
        let mut state = self.0.lock();
        state.die.excused = true;
        let result = state.deselect();
        state.die.excused = false;
        result
    }
}

/// Is pending before and after `action`.
pub(super) async fn between_yields<T>(action: impl FnOnce() -> T) -> T {
    yield_now().await;
    let result = action();
    yield_now().await;
    result
}

impl asynch::CommandBus for Quad {
    type Error = BusError;

    async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), BusError> {
        between_yields(|| CommandBus::read(self, command, buffer)).await
    }

    async fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), BusError> {
        between_yields(|| CommandBus::write(self, command, data)).await
    }

    fn supports(&self, _: &Command) -> bool {
        true
    }

    async fn deselect(&mut self) -> Result<(), BusError> {
        between_yields(|| CommandBus::deselect(self)).await
    }
}
