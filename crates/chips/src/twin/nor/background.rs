//! Erasing and programming without waiting, and suspending them.

use memloft::{Block, Command, Error, Geometry, Layout, Operation};

use super::array::length;
use super::hal::delay::DelayNs;
use super::io::{CommandBus, Memory, ReadMemory};
use super::{Outcome, SpiNor, Step, maybe_async};
use crate::nor::NorPart;
use crate::nor::family::Quirks;
use crate::nor::opcode::{self, spansion};
use crate::nor::work::Work;

/// The S25FL512S stops within 45 us, the W25Q128JV within 20 us.
const TYPICAL_SUSPEND_US: u32 = 20;
/// Work that is suspended sooner than this after a resume may never advance (S25FL512S SFDP).
const FL_S_RESUME_GAP_US: u32 = 128;
/// The longest gap among the SFDP tables of the known parts, the W25Q128JV's.
const RESUME_GAP_US: u32 = 512;

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// Begins to erase the `len` bytes at `address`, which are one
    /// [erase block](Layout::erase_block), and returns at once.
    ///
    /// The erase counts as done only when [`finish`](Self::finish) or [`is_busy`](Self::is_busy) has
    /// said so. Other calls wait for it; [`suspend`](Self::suspend) lets a read go first.
    pub async fn start_erase(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        match self.launch_erase(address, len).await {
            Ok(()) => Ok(()),
            failed => self.conclude(failed).await,
        }
    }

    /// Begins to program `data`, which lies within one page and fits one transfer, and returns at
    /// once, as [`start_erase`](Self::start_erase) does. Parts without a page program wait instead.
    pub async fn start_program(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        let len = self.geometry().check_program(address, data)?;
        if data.is_empty() || self.part().has(Quirks::WORD_PROGRAM) {
            return self.program(address, data).await;
        }
        if self.program_len(address, len) < len {
            return Err(Error::Misaligned {
                address: address + self.program_len(address, len),
            });
        }
        match self.launch_program(address, data).await {
            Ok(()) => Ok(()),
            failed => self.conclude(failed).await,
        }
    }

    /// Whether work begun in the background still runs. It reports that work's failure, and does not
    /// wait, so it is for the caller to give up on a chip that stays busy.
    pub async fn is_busy(&mut self) -> Outcome<bool, B> {
        let step = self.check_on_work().await;
        self.port.outcome(step)
    }

    /// Pauses the background work, so that the rest of the chip can be read within microseconds.
    ///
    /// Work that cannot be paused is waited for: on parts without suspend, a chip erase, a program on
    /// any but Spansion's FL-S parts, and anything on a part that needs 4-byte mode.
    pub async fn suspend(&mut self) -> Outcome<Suspended<'_, B, D, P>, B> {
        let mut paused = Suspended {
            work: self.work,
            flash: self,
        };
        let step = paused.pause().await;
        paused.flash.port.outcome(step)?;
        Ok(paused)
    }

    async fn launch_erase(&mut self, address: u32, len: u32) -> Step {
        self.begin_erase(address, len).await?;
        if len == 0 {
            return Ok(());
        }
        let command = self.plan_erase(address, address + len).await?;
        if self.work.len != len {
            return Err(self.port.fail(Error::Misaligned {
                address: address + self.work.len,
            }));
        }
        self.launch(&command, &[]).await
    }

    async fn launch_program(&mut self, address: u32, data: &[u8]) -> Step {
        self.begin_program(address, length(data)).await?;
        let command = self.plan_program(address, length(data));
        self.launch(&command, data).await
    }

    async fn launch(&mut self, command: &Command, data: &[u8]) -> Step {
        self.start(command, data).await?;
        if self.poll().await? & opcode::BUSY == 0 {
            self.confirm(data).await?;
            self.settle().await?;
        }
        Ok(())
    }

    async fn check_on_work(&mut self) -> Step<bool> {
        if self.busy && self.poll().await? & opcode::BUSY != 0 {
            return Ok(true);
        }
        if self.suspended {
            self.resume().await?;
        } else {
            self.settle().await?;
        }
        Ok(self.busy)
    }

    /// The commands that suspend and resume the work in hand.
    fn suspend_opcodes(&self) -> Option<(u8, u8)> {
        let part = self.part();
        match self.work.operation {
            _ if !self.busy
                || self.in_mode
                || self.needs_wide_mode(part.size())
                || self.work.len == part.size() =>
            {
                None
            }
            Operation::Program if part.has(Quirks::FL_S) => {
                Some((spansion::SUSPEND_PROGRAM, spansion::RESUME_PROGRAM))
            }
            Operation::Erase => part.erase_suspend(),
            _ => None,
        }
    }

    async fn resume(&mut self) -> Step {
        let Some((_, resume)) = self.suspend_opcodes() else {
            return self.settle().await;
        };
        self.port.send(resume).await?;
        let gap_us = if self.part().has(Quirks::FL_S) {
            FL_S_RESUME_GAP_US
        } else {
            RESUME_GAP_US
        };
        self.port.delay.delay_us(gap_us).await;
        self.suspended = false;
        Ok(())
    }
}

/// A chip whose background work is paused. It reads like any memory, except that the block being
/// erased or the page being programmed gives [`Error::Suspended`].
///
/// If it is dropped without [`resume`](Self::resume), the work stays paused until a call on the driver
/// waits for it or asks [`is_busy`](SpiNor::is_busy).
#[derive(Debug)]
#[must_use = "the work stays paused until `resume`"]
pub struct Suspended<'a, B: CommandBus, D, P> {
    flash: &'a mut SpiNor<B, D, P>,
    /// What is paused, while the driver's own note is about something else.
    work: Work,
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> Suspended<'_, B, D, P> {
    /// Programs outside the block whose erase is paused. Refused while a program is paused.
    pub async fn program(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        if !self.flash.suspended {
            return self.flash.program(address, data).await;
        }
        let len = self.geometry().check_program(address, data)?;
        if self.work.operation == Operation::Program {
            return Err(Error::Suspended);
        }
        self.make_way(address, len).await?;
        let step = match self.flash.check_unprotected(address, len).await {
            Ok(()) => self.flash.program_pages(address, data).await,
            refused => refused,
        };
        self.flash.port.outcome(step)
    }

    /// Lets the work go on. It returns once the work is sure to have advanced, 128 to 512 us later,
    /// so that suspending again at once cannot starve it.
    pub async fn resume(mut self) -> Outcome<(), B> {
        if !self.flash.suspended {
            return Ok(());
        }
        self.make_way(0, 0).await?;
        self.flash.work = self.work;
        let step = self.flash.resume().await;
        self.flash.port.outcome(step)
    }

    async fn pause(&mut self) -> Step {
        let flash = &mut *self.flash;
        let Some((suspend, _)) = flash.suspend_opcodes() else {
            return flash.settle().await;
        };
        // Still set if the last `Suspended` was dropped, or a resume was cut short.
        if !core::mem::replace(&mut flash.suspended, true) {
            flash.port.send(suspend).await?;
        }
        // The chip goes idle whether it stops or finishes; resuming is harmless either way.
        flash.work.typical_us = TYPICAL_SUSPEND_US;
        flash.wait().await.map(drop)
    }

    /// Refuses a range that meets the paused work, and waits out a program whose future was dropped.
    async fn make_way(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        let page = 1 << self.flash.part().page_bits;
        let start = self.work.address & !(page - 1);
        if len != 0 && address < start + self.work.len.max(page) && start < address + len {
            return Err(Error::Suspended);
        }
        let step = self.flash.wait().await.map(drop);
        self.flash.port.outcome(step)
    }
}

impl<B: CommandBus, D, P> Drop for Suspended<'_, B, D, P> {
    fn drop(&mut self) {
        if self.flash.suspended {
            self.flash.work = self.work;
        }
    }
}

impl<B: CommandBus, D, P: NorPart> Layout for Suspended<'_, B, D, P> {
    fn geometry(&self) -> Geometry {
        self.flash.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.flash.erase_block(address, level)
    }
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> ReadMemory for Suspended<'_, B, D, P> {
    type DeviceError = B::Error;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<(), B> {
        if !self.flash.suspended {
            return self.flash.read(address, buffer).await;
        }
        let len = self.geometry().check_read(address, buffer)?;
        self.make_way(address, len).await?;
        let step = self
            .flash
            .port
            .read_array(self.flash.read_command(address), buffer)
            .await;
        self.flash.port.outcome(step)
    }
}
