//! Reading, programming and erasing.

use memloft::{Block, Command, Error, Geometry, IoMode, Layout};

use super::super::port::{clamp, split_page};
use super::hal::delay::DelayNs;
use super::io::{CommandBus, Memory, ReadMemory};
use super::{Outcome, SpiNor, maybe_async};
use crate::nor::family::Quirks;
use crate::nor::from_sfdp::NARROW_LIMIT;
use crate::nor::opcode::{self, sst};
use crate::nor::work::Work;
use crate::nor::{EraseType, NorPart};

impl<B, D, P: NorPart> Layout for SpiNor<B, D, P> {
    #[inline]
    fn geometry(&self) -> Geometry {
        self.part.part().geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.erase_at(address, level).map(|(block, _)| block)
    }
}

impl<B, D, P: NorPart> SpiNor<B, D, P> {
    pub(super) fn erase_at(&self, address: u32, level: u8) -> Option<(Block, &EraseType)> {
        let part = self.part.part();
        part.erase_at(
            address,
            level,
            part.has_parameter_sectors() && self.parameters_on_top,
        )
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> ReadMemory for SpiNor<B, D, P> {
    type DeviceError = B::Error;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<(), B> {
        let len = self.geometry().check_read(address, buffer)?;
        self.finish().await?;
        self.reach(address + len).await?;
        self.port
            .read_array(self.read_command(address), buffer)
            .await?;
        self.finish().await
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> Memory for SpiNor<B, D, P> {
    async fn program(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        let len = self.geometry().check_program(address, data)?;
        self.check_writable(address, len).await?;
        self.reach(address + len).await?;
        let result = if self.part().has(Quirks::WORD_PROGRAM) {
            self.program_words(address, data).await
        } else {
            self.program_pages(address, data).await
        };
        self.tidy_after(result).await
    }

    async fn erase(&mut self, mut address: u32, len: u32) -> Outcome<(), B> {
        self.check_erase(address, len)?;
        self.check_writable(address, len).await?;
        let end = address + len;
        while address < end {
            let (work, command) = self.prepare_erase(address, end).await?;
            let result = self.run_and_confirm(&work, &command, &[]).await;
            self.tidy_after(result).await?;
            address += work.len;
        }
        Ok(())
    }

    async fn check_writable(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        self.geometry().check_range(address, len)?;
        self.finish().await?;
        self.check_unprotected(address, len).await
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// The command that reads from `address` in the chosen mode, for a controller that maps the chip
    /// into memory. On parts without 4-byte opcodes it reaches the lowest 16 MiB.
    pub fn read_command(&self, address: u32) -> Command {
        let wide_opcode = match self.read.opcode {
            opcode::READ => opcode::READ + opcode::WIDE,
            fast => fast.wrapping_add(1),
        };
        self.addressed(self.read, wide_opcode, address)
    }

    /// Adds `address`, switching to `wide_opcode` where the part has one.
    fn addressed(&self, mut command: Command, wide_opcode: u8, address: u32) -> Command {
        let part = self.part();
        let use_wide_opcode = part.has(Quirks::WIDE_OPCODES) && wide_opcode != 0;
        if use_wide_opcode {
            command.opcode = wide_opcode;
        }
        let wide = use_wide_opcode
            || part.has(Quirks::ALWAYS_WIDE)
            || (part.has(Quirks::WIDE_MODE) && self.in_mode);
        command.with_address(address, if wide { 4 } else { 3 })
    }

    /// Whether reads and programs up to `end` need 4-byte mode.
    pub(super) fn needs_wide_mode(&self, end: u32) -> bool {
        self.part().has(Quirks::WIDE_MODE)
            && !self.part().has(Quirks::WIDE_OPCODES)
            && end > NARROW_LIMIT
    }

    pub(super) async fn reach(&mut self, end: u32) -> Outcome<(), B> {
        if self.needs_wide_mode(end) {
            self.enter_wide_mode().await?;
        }
        Ok(())
    }

    /// Leaves 4-byte mode or word programming, after a failure too, unless the chip is not listening.
    async fn tidy_after(&mut self, result: Outcome<(), B>) -> Outcome<(), B> {
        if self.part().has(Quirks::WIDE_MODE.and(Quirks::WORD_PROGRAM))
            && !matches!(
                result,
                Err(Error::Timeout(_) | Error::NoChip | Error::Device(_))
            )
        {
            self.finish().await?;
        }
        result
    }

    /// The largest erase from `address` that stops by `end`, with the address mode set for it.
    pub(super) async fn prepare_erase(
        &mut self,
        address: u32,
        end: u32,
    ) -> Outcome<(Work, Command), B> {
        let (mut level, mut largest) = (0, None);
        while let Some((block, erase)) = self.erase_at(address, level)
            && block.start == address
            && block.len <= end - address
        {
            (level, largest) = (level + 1, Some((block, *erase)));
        }
        let (block, erase) = largest.ok_or(Error::Misaligned { address })?;
        let work = self.part().erase_work(block);
        let command = Command::new(erase.opcode);
        if erase.opcode == opcode::ERASE_CHIP {
            // Reading back, if it comes to that, has to reach all of the chip.
            self.reach(end).await?;
            return Ok((work, command));
        }
        let has_wide_opcode = self.part().has(Quirks::WIDE_OPCODES) && erase.wide_opcode != 0;
        if self.part().has(Quirks::WIDE_MODE) && !has_wide_opcode && address >= NARROW_LIMIT {
            self.enter_wide_mode().await?;
        }
        Ok((work, self.addressed(command, erase.wide_opcode, address)))
    }

    /// The command for `len` bytes within one page.
    pub(super) fn program_command(&self, address: u32, len: u32) -> Command {
        // An FL-S page may take only one quad program, which is sure only if that fills it.
        let part = self.part();
        if self.quad_program && (!part.has(Quirks::FL_S) || len == 1 << part.page_bits) {
            let command = Command::new(opcode::QUAD_PROGRAM).with_io(IoMode::QuadData);
            return self.addressed(command, opcode::QUAD_PROGRAM_WIDE, address);
        }
        self.addressed(
            Command::new(opcode::PROGRAM),
            opcode::PROGRAM + opcode::WIDE,
            address,
        )
    }

    /// The most bytes that one program command can carry on this bus.
    pub(super) fn max_program(&self) -> u32 {
        self.port.bus.max_write() & !(self.geometry().write_unit() - 1)
    }

    pub(super) async fn program_pages(
        &mut self,
        mut address: u32,
        mut data: &[u8],
    ) -> Outcome<(), B> {
        while !data.is_empty() {
            let (now, rest) = split_page(address, data, self.geometry().page(), self.max_program());
            let len = now.len() as u32;
            let work = self.part().program_work(address, len);
            self.run_and_confirm(&work, &self.program_command(address, len), now)
                .await?;
            (address, data) = (address + len, rest);
        }
        Ok(())
    }

    /// SST's auto-address-increment programming: two bytes at a time, odd ends by the byte.
    async fn program_words(&mut self, mut address: u32, mut data: &[u8]) -> Outcome<(), B> {
        while !data.is_empty() {
            let len = if address % 2 == 1 || data.len() == 1 {
                1
            } else {
                2
            };
            let (now, rest) = data.split_at_checked(len).unwrap_or_default();
            let work = self.part().program_work(address, len as u32);
            if len == 1 {
                self.finish().await?;
                self.run(&work, &self.program_command(address, 1), now)
                    .await?;
            } else if self.in_mode {
                self.work = Some(work);
                self.port
                    .write(&Command::new(sst::PROGRAM_WORD), now)
                    .await?;
                self.wait(&work).await?;
            } else {
                self.in_mode = true;
                self.run(
                    &work,
                    &Command::new(sst::PROGRAM_WORD).with_address(address, 3),
                    now,
                )
                .await?;
            }
            (address, data) = (address + len as u32, rest);
        }
        Ok(())
    }

    /// Runs a program, or with no `data` an erase.
    async fn run_and_confirm(
        &mut self,
        work: &Work,
        command: &Command,
        data: &[u8],
    ) -> Outcome<(), B> {
        if self.run(work, command, data).await? {
            return Ok(());
        }
        self.confirm(work, data).await
    }

    /// A chip that was never seen busy was either quick or refused in silence. Unless it has error
    /// flags, only reading back tells which.
    pub(super) async fn confirm(&mut self, work: &Work, data: &[u8]) -> Outcome<(), B> {
        if self.part().has(Quirks::ERROR_BITS) {
            return Ok(());
        }
        let mut buffer = [0; 32];
        let mut wanted = data.iter();
        let (mut address, end) = (work.address, work.address + work.len);
        while address < end {
            let len = clamp(buffer.len(), end - address);
            let held = buffer.get_mut(..len).unwrap_or_default();
            self.port
                .read_array(self.read_command(address), held)
                .await?;
            // A program leaves zeros wherever its data has them; an erase leaves none.
            let wrong = |&byte: &u8| wanted.next().map_or(!byte, |wanted| byte & !wanted) != 0;
            if held.iter().any(wrong) {
                self.port.send(opcode::WRITE_DISABLE).await?;
                return Err(work.failure());
            }
            address += len as u32;
        }
        Ok(())
    }
}
