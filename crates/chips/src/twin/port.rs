//! The command bus and delay of a SPI chip, with the steps that flash and EEPROM share.

use memloft::{Command, Error};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::maybe_async;
use crate::nor::opcode;

pub(super) type Outcome<T, B> = Result<T, Error<<B as CommandBus>::Error>>;

#[derive(Debug)]
pub(super) struct Port<B, D> {
    pub bus: B,
    pub delay: D,
    /// A transfer was begun and not seen to end, so the chip may still be selected.
    mid_transfer: bool,
}

/// How many of `len` bytes one transfer of at most `limit` can move.
pub(super) fn clamp(len: usize, limit: u32) -> usize {
    len.min(usize::try_from(limit).unwrap_or(usize::MAX).max(1))
}

/// Splits off what lies in the page of `address`, as far as one transfer of `limit` bytes goes.
pub(super) fn split_page(address: u32, data: &[u8], page: u32, limit: u32) -> (&[u8], &[u8]) {
    let len = clamp(data.len(), (page - (address & (page - 1))).min(limit));
    data.split_at_checked(len).unwrap_or((data, &[]))
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> Port<B, D> {
    pub fn new(bus: B, delay: D) -> Self {
        Self {
            bus,
            delay,
            mid_transfer: false,
        }
    }

    async fn open(&mut self) -> Result<(), B::Error> {
        if core::mem::replace(&mut self.mid_transfer, true) {
            self.bus.deselect().await?;
        }
        Ok(())
    }

    pub async fn write(&mut self, command: &Command, data: &[u8]) -> Outcome<(), B> {
        self.open().await.map_err(Error::Device)?;
        self.bus.write(command, data).await.map_err(Error::Device)?;
        self.mid_transfer = false;
        Ok(())
    }

    pub async fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Outcome<(), B> {
        self.open().await.map_err(Error::Device)?;
        self.bus
            .read(command, buffer)
            .await
            .map_err(Error::Device)?;
        self.mid_transfer = false;
        Ok(())
    }

    /// Sends an opcode alone.
    pub async fn send(&mut self, opcode: u8) -> Outcome<(), B> {
        self.write(&Command::new(opcode), &[]).await
    }

    pub async fn reply<const N: usize>(&mut self, command: &Command) -> Outcome<[u8; N], B> {
        let mut reply = [0; N];
        self.read(command, &mut reply).await?;
        Ok(reply)
    }

    /// Reads a one-byte register.
    pub async fn register(&mut self, opcode: u8) -> Outcome<u8, B> {
        let [value] = self.reply(&Command::new(opcode)).await?;
        Ok(value)
    }

    pub async fn status(&mut self) -> Outcome<u8, B> {
        self.register(opcode::READ_STATUS).await
    }

    /// Reads from the command's address on, in as many transfers as the bus needs.
    pub async fn read_array(
        &mut self,
        mut command: Command,
        mut buffer: &mut [u8],
    ) -> Outcome<(), B> {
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
