//! Reading, programming and erasing.

use memloft::{Block, Command, Error, Geometry, IoMode, Layout};

use super::hal::delay::DelayNs;
use super::io::{CommandBus, Memory, ReadMemory};
use super::{Outcome, SpiNor, Step, maybe_async};
use crate::nor::family::Quirks;
use crate::nor::opcode::{self, sst};
use crate::nor::{EraseType, NARROW_LIMIT, NorPart};

impl<B: CommandBus, D, P: NorPart> SpiNor<B, D, P> {
    fn is_mirrored(&self) -> bool {
        self.part.part().has_regions() && self.parameters_on_top
    }
}

impl<B: CommandBus, D, P: NorPart> Layout for SpiNor<B, D, P> {
    #[inline]
    fn geometry(&self) -> Geometry {
        self.part.part().geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.part
            .part()
            .block_at(address, level, self.is_mirrored())
    }
}

/// A slice's length as a range check takes it: too long for any chip if it does not fit.
pub(super) fn length(bytes: &[u8]) -> u32 {
    u32::try_from(bytes.len()).unwrap_or(u32::MAX)
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> ReadMemory for SpiNor<B, D, P> {
    type DeviceError = B::Error;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<(), B> {
        let step = self.read_range(address, buffer).await;
        self.conclude(step).await
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> Memory for SpiNor<B, D, P> {
    async fn program(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        let step = self.program_range(address, data).await;
        self.conclude(step).await
    }

    async fn erase(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        let step = self.erase_range(address, len).await;
        self.conclude(step).await
    }

    async fn check_writable(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        let step = match self.begin(address, len).await {
            Ok(()) => self.check_unprotected(address, len).await,
            refused => refused,
        };
        self.port.outcome(step)
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// The command that reads from `address` in the chosen mode, for a controller that maps the chip
    /// into memory. On parts without 4-byte opcodes it reaches the lowest 16 MiB.
    pub fn read_command(&self, address: u32) -> Command {
        self.read.with_address(
            address,
            self.address_bytes(self.part().has(Quirks::WIDE_OPCODES)),
        )
    }

    #[inline(always)]
    fn address_bytes(&self, is_wide_opcode: bool) -> u8 {
        let in_wide_mode = self.part().has(Quirks::WIDE_MODE) & self.in_mode;
        3 + u8::from(is_wide_opcode | in_wide_mode | self.part().has(Quirks::ALWAYS_WIDE))
    }

    /// Ends a public call: leaves 4-byte mode or word programming, after a failure too, unless the chip
    /// may still be busy.
    pub(super) async fn conclude(&mut self, mut step: Step) -> Outcome<(), B> {
        if self.has_modes() && self.in_mode && !self.busy {
            step = self.leave_mode().await.and(step);
        }
        self.port.outcome(step)
    }

    /// Refuses a range outside the chip, and brings the chip to rest.
    async fn begin(&mut self, address: u32, len: u32) -> Step {
        let size = self.part().size();
        if address > size || len > size - address {
            return Err(self.port.fail(Error::OutOfRange { address, len }));
        }
        self.settle().await
    }

    /// Whether reads and programs up to `end` need 4-byte mode.
    pub(super) fn needs_wide_mode(&self, end: u32) -> bool {
        self.part().has(Quirks::WIDE_MODE)
            && !self.part().has(Quirks::WIDE_OPCODES)
            && end > NARROW_LIMIT
    }

    async fn reach(&mut self, end: u32) -> Step {
        if self.needs_wide_mode(end) {
            self.enter_wide_mode().await?;
        }
        Ok(())
    }

    async fn read_range(&mut self, address: u32, buffer: &mut [u8]) -> Step {
        self.begin(address, length(buffer)).await?;
        self.reach(address + length(buffer)).await?;
        self.port
            .read_array(self.read_command(address), buffer)
            .await
    }

    pub(super) async fn begin_program(&mut self, address: u32, len: u32) -> Step {
        self.begin(address, len).await?;
        let mask = self.part().write_unit() - 1;
        if (address | len) & mask != 0 {
            let address = if address & mask != 0 {
                address
            } else {
                address + len
            };
            return Err(self.port.fail(Error::Misaligned { address }));
        }
        self.check_unprotected(address, len).await?;
        self.reach(address + len).await
    }

    async fn program_range(&mut self, address: u32, data: &[u8]) -> Step {
        self.begin_program(address, length(data)).await?;
        self.program_pages(address, data).await
    }

    /// How many of `len` bytes one program command can carry.
    #[inline(always)]
    pub(super) fn program_len(&self, address: u32, len: u32) -> u32 {
        let part = self.part();
        let page = if part.has(Quirks::WORD_PROGRAM) {
            2
        } else {
            1 << part.page_bits
        };
        let len = len.min(page - (address & (page - 1)));
        let limit = self.port.bus.max_write();
        // No write unit is larger than this, and every bus can write as much.
        if len > limit {
            limit.max(16) & !15
        } else {
            len
        }
    }

    /// Notes a program within one page as the work in hand, and gives its command.
    pub(super) fn plan_program(&mut self, address: u32, len: u32) -> Command {
        let part = self.part.part();
        self.work = part.program_work(address, len);
        // An FL-S page may take only one quad program, which is sure only if that fills it.
        let (opcode, io) =
            if self.quad_program && (!part.has(Quirks::FL_S) || len == 1 << part.page_bits) {
                (
                    self.part()
                        .opcode(opcode::QUAD_PROGRAM, opcode::QUAD_PROGRAM_WIDE),
                    IoMode::QuadData,
                )
            } else {
                (
                    self.part().opcode(opcode::PROGRAM, opcode::PROGRAM_WIDE),
                    IoMode::Single,
                )
            };
        Command::new(opcode)
            .with_io(io)
            .with_address(address, self.address_bytes(part.has(Quirks::WIDE_OPCODES)))
    }

    pub(super) async fn program_pages(&mut self, mut address: u32, mut data: &[u8]) -> Step {
        while !data.is_empty() {
            let len = self.program_len(address, length(data));
            let (now, rest) = data.split_at_checked(len as usize).unwrap_or_default();
            let mut command = self.plan_program(address, len);
            if self.part().has(Quirks::WORD_PROGRAM) {
                self.program_word(&mut command, now).await?;
            } else {
                self.run_and_confirm(&command, now).await?;
            }
            (address, data) = (address + len, rest);
        }
        Ok(())
    }

    /// One step of SST's auto-address-increment programming: two bytes, or a lone one at an odd end.
    async fn program_word(&mut self, command: &mut Command, bytes: &[u8]) -> Step {
        if bytes.len() == 1 {
            self.settle().await?;
        } else {
            command.opcode = sst::PROGRAM_WORD;
            if core::mem::replace(&mut self.in_mode, true) {
                // Later words come with neither an address nor a write enable.
                (self.busy, command.address_bytes) = (true, 0);
                self.port.write(command, bytes).await?;
                self.wait().await?;
                self.busy = false;
                return Ok(());
            }
        }
        self.run(command, bytes).await.map(drop)
    }

    /// The largest erase from `address` that stops by `end`, and its length.
    fn largest_erase(&mut self, address: u32, end: u32) -> Step<(&EraseType, u32)> {
        let mirrored = self.is_mirrored();
        self.part
            .part()
            .largest_erase(self.part.erase_table(), address, end, mirrored)
            .ok_or_else(|| self.port.fail(Error::Misaligned { address }))
    }

    pub(super) async fn begin_erase(&mut self, address: u32, len: u32) -> Step {
        self.begin(address, len).await?;
        // An address is the border of a sector if some erase starts there. The chip's end wraps to 0.
        let last = self.part().size() - 1;
        self.largest_erase(address & last, u32::MAX)?;
        self.largest_erase((address + len) & last, u32::MAX)?;
        self.check_unprotected(address, len).await
    }

    /// Notes the largest erase from `address` that stops by `end` as the work in hand, sets the
    /// address mode for it, and gives its command.
    pub(super) async fn plan_erase(&mut self, address: u32, end: u32) -> Step<Command> {
        let (&erase, len) = self.largest_erase(address, end)?;
        self.work = self.part().erase_work(address, len, &erase);
        if self.part().has(Quirks::WIDE_MODE) && !erase.wide && address + len > NARROW_LIMIT {
            self.enter_wide_mode().await?;
        }
        Ok(Command::new(erase.opcode).with_address(
            address,
            u8::from(erase.addressed) * self.address_bytes(erase.wide),
        ))
    }

    async fn erase_range(&mut self, mut address: u32, len: u32) -> Step {
        self.begin_erase(address, len).await?;
        let end = address + len;
        while address < end {
            let command = self.plan_erase(address, end).await?;
            self.run_and_confirm(&command, &[]).await?;
            address += self.work.len;
        }
        Ok(())
    }

    /// Runs a program, or with no `data` an erase.
    async fn run_and_confirm(&mut self, command: &Command, data: &[u8]) -> Step {
        if self.run(command, data).await? {
            Ok(())
        } else {
            self.confirm(data).await
        }
    }

    /// A chip that was never seen busy was either quick or refused in silence. Only reading back tells
    /// which, except on FL-S parts, which flag every refusal.
    pub(super) async fn confirm(&mut self, data: &[u8]) -> Step {
        if self.part().has(Quirks::FL_S) {
            return Ok(());
        }
        // Every bus can read this much at once.
        let mut held = [0; 16];
        for offset in 0..self.work.len {
            if offset % 16 == 0 {
                self.port
                    .read(&self.read_command(self.work.address + offset), &mut held)
                    .await?;
            }
            let byte = held.get(offset as usize % 16).copied().unwrap_or(0);
            // A program leaves zeros wherever its data has them; an erase leaves none.
            if data
                .get(offset as usize)
                .map_or(!byte, |wanted| byte & !wanted)
                != 0
            {
                return self.give_up().await;
            }
        }
        Ok(())
    }
}
