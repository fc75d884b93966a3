use super::maybe_async;
use crate::{Command, IoMode};

/// A serial-memory bus that works in whole commands: a quad-SPI controller, a programmer, or plain
/// SPI through `memloft_chips::Spi`.
///
/// Each call selects the chip, sends the [`Command`], moves the data and deselects the chip, when it
/// fails too.
#[maybe_async(AFIT)]
pub trait CommandBus {
    /// What the controller can report.
    type Error: core::fmt::Debug;

    /// Sends `command` and fills `buffer` with the reply.
    async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Self::Error>;

    /// Sends `command` and then `data`, which may be empty.
    async fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), Self::Error>;

    /// Whether the controller and the board's wiring can carry `command`.
    ///
    /// Every bus carries single-line commands with 0 or 8 dummy clocks and no mode byte, and drivers
    /// ask before they send anything else. The default answer is yes to all single-line whole bytes.
    fn supports(&self, command: &Command) -> bool {
        command.io == IoMode::Single && command.dummy_clocks.is_multiple_of(8)
    }

    /// The most data bytes that one [`read`](Self::read) can move: at least 16.
    fn max_read(&self) -> u32 {
        u32::MAX
    }

    /// The most data bytes that one [`write`](Self::write) can move: at least 16.
    fn max_write(&self) -> u32 {
        u32::MAX
    }

    /// Deselects the chip, in case a dropped future left it selected. Only async drivers call it.
    ///
    /// Without this, the bytes of the next command could be taken as more data to program.
    async fn deselect(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus + ?Sized> CommandBus for &mut B {
    type Error = B::Error;

    async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), B::Error> {
        B::read(self, command, buffer).await
    }

    async fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), B::Error> {
        B::write(self, command, data).await
    }

    fn supports(&self, command: &Command) -> bool {
        B::supports(self, command)
    }

    fn max_read(&self) -> u32 {
        B::max_read(self)
    }

    fn max_write(&self) -> u32 {
        B::max_write(self)
    }

    async fn deselect(&mut self) -> Result<(), B::Error> {
        B::deselect(self).await
    }
}
