use memloft::{Error, Geometry, Layout, Operation};

use super::eeprom_pages::{confirm, fill_blank, split_page, write_changes};
use super::hal::delay::DelayNs;
use super::hal::i2c::{self, ErrorKind, I2c};
use super::io::{Memory, ReadMemory};
use super::maybe_async;
use super::port::clamp;
use crate::eeprom::{LARGEST_PAGE, Part};
use crate::patience::Patience;
use crate::whole_address::whole_address;

/// Parts up to this size take one address byte; larger ones take two.
const SMALL: u32 = 2048;

/// A 24-series I2C EEPROM.
///
/// Use [`write`](Self::write), which spares unchanged bytes; [`Memory::program`] always writes. The end
/// of a write cycle is found by acknowledge polling. While the WP pin is high, writes fail with
/// [`Error::Protected`], whether the chip refuses the data or takes and ignores it.
#[derive(Debug)]
pub struct I2cEeprom<I, D> {
    i2c: I,
    delay: D,
    part: Part,
    bus_address: u8,
    /// A write cycle may be running.
    cycle: Option<Operation>,
}

fn is_unacknowledged(error: &impl i2c::Error) -> bool {
    matches!(error.kind(), ErrorKind::NoAcknowledge(_))
}

fn bus_failure<E: i2c::Error>(error: E) -> Error<E> {
    if is_unacknowledged(&error) {
        Error::NoChip
    } else {
        Error::Device(error)
    }
}

#[maybe_async(AFIT)]
impl<I: I2c, D: DelayNs> I2cEeprom<I, D> {
    /// Starts the driver for one of [`eeprom::i2c`](crate::eeprom::i2c), and checks that a chip answers.
    ///
    /// `bus_address` has seven bits: `0x50` plus the address pins. Parts that put high memory address
    /// bits there need those bits clear, or the call fails with [`Error::Unsupported`].
    pub async fn new(
        i2c: I,
        delay: D,
        part: Part,
        bus_address: u8,
    ) -> Result<Self, Error<I::Error>> {
        let mut eeprom = Self {
            i2c,
            delay,
            part,
            bus_address,
            cycle: Some(Operation::StartUp),
        };
        let block_bits = (part.size() - 1) / eeprom.block_size();
        if bus_address > 0x7F || u32::from(bus_address) & block_bits != 0 {
            return Err(Error::Unsupported);
        }
        eeprom.finish().await?;
        Ok(eeprom)
    }

    /// Gives bus and delay back.
    pub fn release(self) -> (I, D) {
        (self.i2c, self.delay)
    }

    /// Stores `data` at any address. Pages that already hold their part of it are not rewritten.
    pub async fn write(&mut self, address: u32, data: &[u8]) -> Result<(), Error<I::Error>> {
        write_changes(self, address, data).await
    }

    /// How much one bus address reaches.
    fn block_size(&self) -> u32 {
        if self.part.size() <= SMALL {
            1 << 8
        } else {
            1 << 16
        }
    }

    /// The bus address for `address`, and how many of its low bytes follow that.
    fn locate(&self, address: u32) -> (u8, usize) {
        let width = if self.part.size() <= SMALL { 1 } else { 2 };
        (
            self.bus_address | (whole_address(address) / self.block_size()) as u8,
            width,
        )
    }

    async fn fetch(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), I::Error> {
        let (bus_address, width) = self.locate(address);
        self.i2c
            .write_read(
                bus_address,
                address.to_be_bytes().get(4 - width..).unwrap_or_default(),
                buffer,
            )
            .await
    }

    /// Address and data go in one buffer. Some HALs put a repeated start between two writes, after
    /// which the chip would take the first data bytes as the address.
    async fn store(&mut self, address: u32, page: &[u8]) -> Result<(), I::Error> {
        let (bus_address, width) = self.locate(address);
        let mut frame = [0; 2 + LARGEST_PAGE];
        let offset = address.to_be_bytes().into_iter().skip(4 - width);
        frame
            .iter_mut()
            .zip(offset.chain(page.iter().copied()))
            .for_each(|(slot, byte)| *slot = byte);
        self.i2c
            .write(
                bus_address,
                frame.get(..width + page.len()).unwrap_or_default(),
            )
            .await
    }

    /// Waits for a cycle that may be running. True if one was.
    async fn finish(&mut self) -> Result<bool, Error<I::Error>> {
        let Some(operation) = self.cycle else {
            return Ok(false);
        };
        let mut patience = Patience::new(self.part.typical_write_us());
        let mut was_busy = false;
        // A read of one byte, because many controllers cannot send an address alone.
        while let Err(error) = self.i2c.read(self.bus_address, &mut [0]).await {
            if !is_unacknowledged(&error) {
                return Err(Error::Device(error));
            }
            was_busy = true;
            let silence = if operation == Operation::StartUp {
                Error::NoChip
            } else {
                Error::Timeout(operation)
            };
            let sleep = patience
                .next_sleep(self.part.write_limit_us())
                .ok_or(silence)?;
            self.delay.delay_us(sleep).await;
        }
        self.cycle = None;
        Ok(was_busy)
    }
}

impl<I, D> Layout for I2cEeprom<I, D> {
    #[inline(always)]
    fn geometry(&self) -> Geometry {
        self.part.geometry()
    }
}

#[maybe_async(AFIT)]
impl<I: I2c, D: DelayNs> ReadMemory for I2cEeprom<I, D> {
    type DeviceError = I::Error;

    async fn read(
        &mut self,
        mut address: u32,
        mut buffer: &mut [u8],
    ) -> Result<(), Error<I::Error>> {
        self.geometry().check_read(address, buffer)?;
        self.finish().await?;
        while !buffer.is_empty() {
            // Not every maker's address counter carries into the bits of the bus address.
            let len = clamp(
                buffer.len(),
                self.block_size() - address % self.block_size(),
            );
            let (now, rest) = buffer.split_at_mut_checked(len).unwrap_or_default();
            self.fetch(address, now).await.map_err(bus_failure)?;
            (address, buffer) = (address + len as u32, rest);
        }
        Ok(())
    }
}

#[maybe_async(AFIT)]
impl<I: I2c, D: DelayNs> Memory for I2cEeprom<I, D> {
    async fn program(&mut self, mut address: u32, mut data: &[u8]) -> Result<(), Error<I::Error>> {
        self.geometry().check_program(address, data)?;
        self.finish().await?;
        while !data.is_empty() {
            let (page, rest) = split_page(address, data, self.geometry().page(), u32::MAX);
            self.cycle = Some(Operation::Program);
            match self.store(address, page).await {
                Ok(()) => {}
                // Not all controllers say which byte was refused, so a chip that still answers did.
                Err(error) if is_unacknowledged(&error) => {
                    self.i2c
                        .read(self.bus_address, &mut [0])
                        .await
                        .map_err(bus_failure)?;
                    return Err(Error::Protected { address });
                }
                Err(error) => return Err(Error::Device(error)),
            }
            if !self.finish().await? {
                confirm(self, address, page).await?;
            }
            (address, data) = (address + page.len() as u32, rest);
        }
        Ok(())
    }

    async fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<I::Error>> {
        fill_blank(self, address, len).await
    }
}
