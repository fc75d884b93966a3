use memloft::Command;

use super::hal::spi::{Operation, SpiDevice};
use super::io::CommandBus;
use super::maybe_async;

/// Opcode, address, mode byte, and the most dummy clocks that a command can have.
const LONGEST_HEADER: usize = 1 + 4 + 1 + u8::MAX as usize / 8;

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

#[maybe_async(AFIT)]
impl<S: SpiDevice> Spi<S> {
    async fn transfer(
        &mut self,
        command: &Command,
        data: Operation<'_, u8>,
        has_data: bool,
    ) -> Result<(), S::Error> {
        // The address ends at a fixed place, and the opcode goes just before the bytes that count.
        let mut header = [0xFF; LONGEST_HEADER];
        header[1..5].copy_from_slice(&command.address.to_be_bytes());
        header[5] = command.mode_byte.unwrap_or(0xFF);
        let start = 4usize.saturating_sub(command.address_bytes.into());
        let end =
            5 + usize::from(command.mode_byte.is_some()) + usize::from(command.dummy_clocks / 8);
        let header = header.get_mut(start..end).unwrap_or_default();
        if let Some(first) = header.first_mut() {
            *first = command.opcode;
        }
        // Some DMA-based HALs cannot do an empty transfer.
        let mut operations = [Operation::Write(header), data];
        self.0
            .transaction(
                operations
                    .get_mut(..1 + usize::from(has_data))
                    .unwrap_or_default(),
            )
            .await
    }
}

#[maybe_async(AFIT)]
impl<S: SpiDevice> CommandBus for Spi<S> {
    type Error = S::Error;

    async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), S::Error> {
        let has_data = !buffer.is_empty();
        self.transfer(command, Operation::Read(buffer), has_data)
            .await
    }

    async fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), S::Error> {
        self.transfer(command, Operation::Write(data), !data.is_empty())
            .await
    }

    async fn deselect(&mut self) -> Result<(), S::Error> {
        self.0.transaction(&mut []).await
    }
}
