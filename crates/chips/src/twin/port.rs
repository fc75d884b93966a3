//! The command bus and delay of a SPI chip, with the steps that flash and EEPROM share.

use memloft::{Command, Error};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{DROPPABLE, maybe_async};
use crate::nor::opcode;

/// What a public call returns.
pub(super) type Outcome<T, B> = Result<T, Error<<B as CommandBus>::Error>>;

/// What an inner step returns. Its error waits in the [`Port`] until the public call ends, because
/// handing twelve bytes up through every step would nearly double a driver's code.
pub(super) type Step<T = ()> = Result<T, Failed>;

/// Proof that the port holds an error.
pub(super) struct Failed(());

#[derive(Debug)]
pub(super) struct Port<B: CommandBus, D> {
    pub bus: B,
    pub delay: D,
    /// A transfer was begun and not seen to end, so the chip may still be selected.
    mid_transfer: bool,
    error: Error<B::Error>,
}

/// How many of `len` bytes one transfer of at most `limit` can move.
pub(super) fn clamp(len: usize, limit: u32) -> usize {
    len.min(usize::try_from(limit).unwrap_or(usize::MAX).max(1))
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> Port<B, D> {
    pub fn new(bus: B, delay: D) -> Self {
        Self {
            bus,
            delay,
            // An earlier driver's future may have been dropped.
            mid_transfer: DROPPABLE,
            error: Error::NoChip,
        }
    }

    #[inline(always)]
    pub fn fail(&mut self, error: Error<B::Error>) -> Failed {
        self.error = error;
        Failed(())
    }

    /// Turns the result of a check into a step.
    #[inline(always)]
    pub fn step<T>(&mut self, outcome: Outcome<T, B>) -> Step<T> {
        outcome.map_err(|error| self.fail(error))
    }

    /// Ends a public call.
    #[inline(always)]
    pub fn outcome<T>(&mut self, step: Step<T>) -> Outcome<T, B> {
        step.map_err(|Failed(())| core::mem::replace(&mut self.error, Error::NoChip))
    }

    async fn open(&mut self) -> Result<(), B::Error> {
        if DROPPABLE && core::mem::replace(&mut self.mid_transfer, true) {
            self.bus.deselect().await?;
        }
        Ok(())
    }

    fn close(&mut self, result: Result<(), B::Error>) -> Step {
        self.step(result.map_err(Error::Device))?;
        if DROPPABLE {
            self.mid_transfer = false;
        }
        Ok(())
    }

    pub async fn write(&mut self, command: &Command, data: &[u8]) -> Step {
        let result = match self.open().await {
            Ok(()) => self.bus.write(command, data).await,
            failed => failed,
        };
        self.close(result)
    }

    pub async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Step {
        let result = match self.open().await {
            Ok(()) => self.bus.read(command, buffer).await,
            failed => failed,
        };
        self.close(result)
    }

    /// Sends an opcode alone.
    pub async fn send(&mut self, opcode: u8) -> Step {
        self.write(&Command::new(opcode), &[]).await
    }

    pub async fn reply<const N: usize>(&mut self, command: &Command) -> Step<[u8; N]> {
        let mut reply = [0; N];
        self.read(command, &mut reply).await?;
        Ok(reply)
    }

    /// Reads one byte.
    pub async fn byte(&mut self, command: &Command) -> Step<u8> {
        let [value] = self.reply(command).await?;
        Ok(value)
    }

    pub async fn register(&mut self, opcode: u8) -> Step<u8> {
        self.byte(&Command::new(opcode)).await
    }

    pub async fn status(&mut self) -> Step<u8> {
        self.register(opcode::READ_STATUS).await
    }

    /// Reads from the command's address on, in as many transfers as the bus needs.
    pub async fn read_array(&mut self, mut command: Command, mut buffer: &mut [u8]) -> Step {
        while !buffer.is_empty() {
            let len = clamp(buffer.len(), self.bus.max_read());
            let (now, rest) = buffer.split_at_mut_checked(len).unwrap_or_default();
            self.read(&command, now).await?;
            command.address += len as u32;
            buffer = rest;
        }
        Ok(())
    }
}
