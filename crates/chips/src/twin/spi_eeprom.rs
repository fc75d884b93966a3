use memloft::{Command, Error, Geometry, Layout, Operation};

use super::eeprom_pages::{confirm, fill_blank, split_page, write_changes};
use super::hal::delay::DelayNs;
use super::io::{CommandBus, Memory, ReadMemory};
use super::maybe_async;
use super::port::{Outcome, Port, clamp};
use crate::ProtectedRange;
use crate::eeprom::Part;
use crate::nor::opcode;
use crate::patience::Patience;

/// The AT25M02's LPWP, which answers FFh during a write cycle and 00h after.
const LOW_POWER_POLL: u8 = 0x08;
const PROTECTION_BITS: u8 = 0b1100;
const POWER_UP_US: u32 = 100;
/// Parts up to this size take one address byte, have no WPEN, and refuse all writes while WP# is low.
const SMALL: u32 = 512;

/// A 25-series SPI EEPROM, such as the AT25M02 (5 MHz at most).
///
/// Use [`write`](Self::write), which spares unchanged bytes; [`Memory::program`] always writes. These
/// chips have no error flag, so the driver checks protection first, and reads back any write for
/// which it saw no cycle.
#[derive(Debug)]
pub struct SpiEeprom<B: CommandBus, D> {
    port: Port<B, D>,
    part: Part,
    /// A write cycle may be running.
    cycle: Option<Operation>,
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> SpiEeprom<B, D> {
    /// Starts the driver for one of [`eeprom::spi`](crate::eeprom::spi), and checks that a chip
    /// answers. Which one it is cannot be checked.
    pub async fn new(bus: B, delay: D, part: Part) -> Outcome<Self, B> {
        let mut eeprom = Self {
            port: Port::new(bus, delay),
            part,
            cycle: Some(Operation::StartUp),
        };
        eeprom.port.delay.delay_us(POWER_UP_US).await;
        eeprom.finish().await?;
        // A data line that is stuck low reads as an idle chip, but shows no write-enable latch.
        let answers = eeprom.write_enable().await?;
        eeprom.send(opcode::WRITE_DISABLE).await?;
        if answers || part.size() <= SMALL {
            Ok(eeprom)
        } else {
            Err(Error::NoChip)
        }
    }

    /// Gives bus and delay back.
    pub fn release(self) -> (B, D) {
        (self.port.bus, self.port.delay)
    }

    /// Stores `data` at any address. Pages that already hold their part of it are not rewritten.
    pub async fn write(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        write_changes(self, address, data).await
    }

    /// The status register as it is now. While bit 0, busy, is set, the others mean nothing.
    pub async fn status(&mut self) -> Outcome<u8, B> {
        self.register(opcode::READ_STATUS).await
    }

    /// Whether a write cycle is running. The AT25M02 is asked with its low-power write poll.
    pub async fn is_busy(&mut self) -> Outcome<bool, B> {
        let poll = if self.part.low_power_poll {
            LOW_POWER_POLL
        } else {
            opcode::READ_STATUS
        };
        Ok(self.register(poll).await? & opcode::BUSY != 0)
    }

    /// What block protection covers. It applies whatever the level of WP#.
    pub async fn protection(&mut self) -> Outcome<ProtectedRange, B> {
        let level = (self.idle_status().await? & PROTECTION_BITS) >> 2;
        Ok(self.part.protected_by(level))
    }

    /// Every range that [`set_protection`](Self::set_protection) accepts: nothing, the top quarter,
    /// the top half, and all.
    pub fn protection_choices(&self) -> impl Iterator<Item = ProtectedRange> + use<B, D> {
        let part = self.part;
        (0..4).map(move |level| part.protected_by(level))
    }

    /// Protects exactly `range`, or fails with [`Error::Unsupported`] if the bits cannot express it.
    pub async fn set_protection(&mut self, range: ProtectedRange) -> Outcome<(), B> {
        let level = self
            .protection_choices()
            .position(|choice| choice == range)
            .ok_or(Error::Unsupported)?;
        self.update_status(PROTECTION_BITS, (level as u8) << 2)
            .await
    }

    /// Arms or disarms the [WP# pin](crate::WriteProtectPin) (WPEN). While it is armed and low, neither
    /// this nor the protection can be changed. If WP# is wired low, arming is for good.
    pub async fn set_status_lock(&mut self, armed: bool) -> Outcome<(), B> {
        if self.part.size() <= SMALL {
            return Err(Error::Unsupported);
        }
        self.update_status(
            opcode::STATUS_LOCK,
            if armed { opcode::STATUS_LOCK } else { 0 },
        )
        .await
    }

    async fn update_status(&mut self, mask: u8, bits: u8) -> Outcome<(), B> {
        let now = self.idle_status().await?;
        if now & mask != bits && self.write_enable().await? {
            let wanted = now & (opcode::STATUS_LOCK | PROTECTION_BITS) & !mask | bits;
            self.run(
                Operation::RegisterWrite,
                &Command::new(opcode::WRITE_STATUS),
                &[wanted],
            )
            .await?;
        }
        if self.idle_status().await? & mask == bits {
            Ok(())
        } else {
            Err(Error::RegisterLocked)
        }
    }

    async fn register(&mut self, opcode: u8) -> Outcome<u8, B> {
        let step = self.port.register(opcode).await;
        self.port.outcome(step)
    }

    async fn send(&mut self, opcode: u8) -> Outcome<(), B> {
        let step = self.port.send(opcode).await;
        self.port.outcome(step)
    }

    async fn idle_status(&mut self) -> Outcome<u8, B> {
        self.finish().await?;
        match self.status().await? {
            opcode::FLOATING => Err(Error::NoChip),
            status => Ok(status),
        }
    }

    /// True if the latch was set.
    async fn write_enable(&mut self) -> Outcome<bool, B> {
        self.send(opcode::WRITE_ENABLE).await?;
        Ok(self.status().await? & opcode::WRITE_ENABLED != 0)
    }

    /// Sends a write and waits. True if a cycle was seen.
    async fn run(
        &mut self,
        operation: Operation,
        command: &Command,
        data: &[u8],
    ) -> Outcome<bool, B> {
        self.cycle = Some(operation);
        let step = self.port.write(command, data).await;
        self.port.outcome(step)?;
        let was_busy = self.finish().await?;
        if !was_busy {
            // A refused write may leave the latch set.
            self.send(opcode::WRITE_DISABLE).await?;
        }
        Ok(was_busy)
    }

    /// Waits for a cycle that may be running. True if one was.
    async fn finish(&mut self) -> Outcome<bool, B> {
        let Some(operation) = self.cycle else {
            return Ok(false);
        };
        let mut patience = Patience::new(self.part.typical_write_us());
        let mut was_busy = false;
        while self.is_busy().await? {
            was_busy = true;
            let Some(sleep) = patience.next_sleep(self.part.write_limit_us()) else {
                // Some parts answer all ones while busy, so that means "no chip" only at the start.
                let absent =
                    operation == Operation::StartUp && self.status().await? == opcode::FLOATING;
                return Err(if absent {
                    Error::NoChip
                } else {
                    Error::Timeout(operation)
                });
            };
            self.port.delay.delay_us(sleep).await;
        }
        self.cycle = None;
        Ok(was_busy)
    }

    fn command(&self, opcode: u8, address: u32) -> Command {
        match self.part.size() {
            // The ninth address bit travels in bit 3 of the opcode.
            ..=SMALL => Command::new(opcode | (address >> 5) as u8 & 0x08).with_address(address, 1),
            513..=0x1_0000 => Command::new(opcode).with_address(address, 2),
            _ => Command::new(opcode).with_address(address, 3),
        }
    }
}

impl<B: CommandBus, D> Layout for SpiEeprom<B, D> {
    #[inline(always)]
    fn geometry(&self) -> Geometry {
        self.part.geometry()
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> ReadMemory for SpiEeprom<B, D> {
    type DeviceError = B::Error;

    async fn read(&mut self, mut address: u32, buffer: &mut [u8]) -> Outcome<(), B> {
        self.geometry().check_read(address, buffer)?;
        self.finish().await?;
        for chunk in buffer.chunks_mut(clamp(usize::MAX, self.port.bus.max_read())) {
            let step = self
                .port
                .read(&self.command(opcode::READ, address), chunk)
                .await;
            self.port.outcome(step)?;
            address += chunk.len() as u32;
        }
        Ok(())
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> Memory for SpiEeprom<B, D> {
    async fn program(&mut self, mut address: u32, mut data: &[u8]) -> Outcome<(), B> {
        let len = self.geometry().check_program(address, data)?;
        self.check_writable(address, len).await?;
        while !data.is_empty() {
            let (page, rest) = split_page(
                address,
                data,
                self.geometry().page(),
                self.port.bus.max_write(),
            );
            if !self.write_enable().await? {
                return Err(if self.part.size() <= SMALL {
                    Error::Protected { address }
                } else {
                    Error::NoChip
                });
            }
            if !self
                .run(
                    Operation::Program,
                    &self.command(opcode::PROGRAM, address),
                    page,
                )
                .await?
            {
                confirm(self, address, page).await?;
            }
            (address, data) = (address + page.len() as u32, rest);
        }
        Ok(())
    }

    async fn erase(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        fill_blank(self, address, len).await
    }

    async fn check_writable(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        self.geometry().check_range(address, len)?;
        let first = self.protection().await?.first_in(address, len);
        first.map_or(Ok(()), |address| Err(Error::Protected { address }))
    }
}
