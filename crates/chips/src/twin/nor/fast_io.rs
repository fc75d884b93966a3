//! Choosing how many lines reads and programs use.

use memloft::{Command, Error, IoMode};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, SpiNor, maybe_async};
use crate::nor::NorPart;
use crate::nor::family::{QuadEnable, Quirks};
use crate::nor::opcode::{self, spansion};
use crate::nor::reads::{Descriptor, MULTI_LINE};

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// Reads with the fast command for `io` from now on, or fails with [`Error::Unsupported`] if the
    /// part or the bus lacks it.
    ///
    /// A quad mode sets the part's quad-enable bit if it is clear. That bit is non-volatile on most
    /// parts, and turns WP# and HOLD# into data lines. DDR is for Spansion's FL-S parts, where it is an ordering option.
    pub async fn use_fast_read(&mut self, io: IoMode) -> Outcome<(), B> {
        let command = self.fast_read(io).await?.ok_or(Error::Unsupported)?;
        if io.data_lines() == 4 {
            self.enable_quad().await?;
        }
        self.read = command;
        Ok(())
    }

    /// Calls [`use_fast_read`](Self::use_fast_read) with the fastest mode, DDR aside, that both part
    /// and bus have, and returns that mode.
    pub async fn use_fastest_read(&mut self) -> Outcome<IoMode, B> {
        for io in MULTI_LINE.into_iter().rev().chain([IoMode::Single]) {
            if self.fast_read(io).await?.is_some() {
                self.use_fast_read(io).await?;
                return Ok(io);
            }
        }
        Err(Error::Unsupported)
    }

    /// Goes back to the plain read command, which has no dummy clocks and the lowest clock limit.
    pub fn use_plain_read(&mut self) {
        self.read = Command::new(self.part().opcode(opcode::READ, opcode::READ_WIDE));
    }

    /// Sets whether program data travels on four lines (32h), which helps on a slow clock. Turning it
    /// on sets the quad-enable bit, as a quad read does. The S25FL512S allows it up to 80 MHz.
    pub async fn use_quad_program(&mut self, quad: bool) -> Outcome<(), B> {
        if quad {
            let command = Command::new(opcode::QUAD_PROGRAM)
                .with_address(0, 3)
                .with_io(IoMode::QuadData);
            if !self.part().has(Quirks::QUAD_PROGRAM) || !self.port.bus.supports(&command) {
                return Err(Error::Unsupported);
            }
            self.enable_quad().await?;
        }
        self.quad_program = quad;
        Ok(())
    }

    async fn fast_read(&mut self, io: IoMode) -> Outcome<Option<Command>, B> {
        self.finish().await?;
        let mut latency_code = 0;
        if self.part().has(Quirks::FL_S) {
            latency_code = self.registers().await?.second >> spansion::LATENCY_SHIFT;
        }
        Ok(self.fast_read_at(io, latency_code))
    }

    /// The command for `io`, if both part and bus have it.
    pub(super) fn fast_read_at(&self, io: IoMode, latency_code: u8) -> Option<Command> {
        let part = self.part();
        let descriptor = if part.has(Quirks::FL_S) {
            Descriptor::of_fl_s(io, latency_code, self.high_performance_latency)
        } else if io == IoMode::Single {
            Descriptor::FAST
        } else {
            part.read_descriptors()
                .into_iter()
                .zip(MULTI_LINE)
                .find(|&(_, mode)| mode == io)?
                .0
        };
        let possible = io.data_lines() < 4 || part.quad_enable() != QuadEnable::Unavailable;
        let address_bytes = self.read_command(0).address_bytes;
        let mut command = descriptor.command(io).filter(|_| possible)?;
        command.opcode = self
            .part()
            .opcode(command.opcode, command.opcode.wrapping_add(1));
        self.port
            .bus
            .supports(&command.with_address(0, address_bytes))
            .then_some(command)
    }

    async fn enable_quad(&mut self) -> Outcome<(), B> {
        let (read, write, bit) = match self.part().quad_enable() {
            QuadEnable::Unavailable => return Err(Error::Unsupported),
            QuadEnable::NotNeeded => return Ok(()),
            QuadEnable::StatusBit6 => {
                return self
                    .update_registers(|registers| registers.status |= 1 << 6)
                    .await;
            }
            QuadEnable::SecondBit1 => {
                return self
                    .update_registers(|registers| registers.second |= 1 << 1)
                    .await;
            }
            QuadEnable::SecondBit1Alone => (opcode::READ_STATUS_2, opcode::WRITE_STATUS_2, 1 << 1),
            QuadEnable::SecondBit7 => (0x3F, 0x3E, 1 << 7),
        };
        let [value] = self.query(Command::new(read)).await?;
        if value & bit == 0 {
            self.write_register(&Command::new(write), &[value | bit])
                .await?;
        }
        let [value] = self.query(Command::new(read)).await?;
        if value & bit == 0 {
            Err(Error::RegisterLocked)
        } else {
            Ok(())
        }
    }
}
