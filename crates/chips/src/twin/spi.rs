use memloft::{Command, IoMode};

use super::hal::spi::{Operation, SpiDevice};
use super::io::CommandBus;
use super::maybe_async;
use crate::whole_address::whole_address;

/// Opcode, address and what follows it.
const LONGEST_HEADER: usize = 12;

/// An embedded-hal `SpiDevice`, in mode 0 or 3, as a single-line [`CommandBus`].
#[derive(Debug)]
pub struct Spi<S>(S);

impl<S> Spi<S> {
    /// Wraps the device.
    pub const fn new(device: S) -> Self {
        Self(device)
    }

    /// Gives the device back.
    pub fn release(self) -> S {
        self.0
    }
}

fn header_len(command: &Command) -> usize {
    1 + usize::from(command.address_bytes) + usize::from(command.dummy_clocks / 8)
}

/// Opcode and address, then filler for the dummy clocks.
fn header<'a>(command: &Command, buffer: &'a mut [u8; LONGEST_HEADER]) -> Operation<'a, u8> {
    let address = whole_address(command.address).rotate_right(8 * u32::from(command.address_bytes));
    buffer[0] = command.opcode;
    buffer[1..5].copy_from_slice(&address.to_be_bytes());
    Operation::Write(buffer.get(..header_len(command)).unwrap_or(buffer))
}

#[maybe_async(AFIT)]
impl<S: SpiDevice> CommandBus for Spi<S> {
    type Error = S::Error;

    async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), S::Error> {
        let mut bytes = [0; LONGEST_HEADER];
        let count = 1 + usize::from(!buffer.is_empty());
        let mut operations = [header(command, &mut bytes), Operation::Read(buffer)];
        self.0
            .transaction(operations.get_mut(..count).unwrap_or_default())
            .await
    }

    async fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), S::Error> {
        let mut bytes = [0; LONGEST_HEADER];
        // Some DMA-based HALs cannot do an empty transfer.
        let count = 1 + usize::from(!data.is_empty());
        let mut operations = [header(command, &mut bytes), Operation::Write(data)];
        self.0
            .transaction(operations.get_mut(..count).unwrap_or_default())
            .await
    }

    #[inline(always)]
    fn supports(&self, command: &Command) -> bool {
        command.io == IoMode::Single
            && command.dummy_clocks.is_multiple_of(8)
            && command.mode_byte.is_none()
            && header_len(command) <= LONGEST_HEADER
    }

    async fn deselect(&mut self) -> Result<(), S::Error> {
        self.0.transaction(&mut []).await
    }
}
