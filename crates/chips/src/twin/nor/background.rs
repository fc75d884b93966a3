//! Erasing and programming without waiting, and suspending them.

use memloft::{Block, Error, Geometry, Layout, Operation};

use super::super::port::split_page;
use super::hal::delay::DelayNs;
use super::io::{CommandBus, Memory, ReadMemory};
use super::{Outcome, SpiNor, maybe_async};
use crate::nor::NorPart;
use crate::nor::family::Quirks;
use crate::nor::opcode::{self, macronix, spansion};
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
        self.check_erase(address, len)?;
        self.check_writable(address, len).await?;
        let (work, command) = self.prepare_erase(address, address + len).await?;
        if work.len != len {
            self.finish().await?;
            return Err(Error::Misaligned {
                address: address + work.len,
            });
        }
        self.start(&work, &command, &[]).await?;
        self.confirm_start(&work, &[]).await
    }

    /// Begins to program `data`, which lies within one page and fits one transfer, and returns at
    /// once, as [`start_erase`](Self::start_erase) does. Parts without a page program wait instead.
    pub async fn start_program(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        let len = self.geometry().check_program(address, data)?;
        let (first, rest) = split_page(address, data, self.geometry().page(), self.max_program());
        if !rest.is_empty() {
            return Err(Error::Misaligned {
                address: address + first.len() as u32,
            });
        }
        if data.is_empty() || self.part().has(Quirks::WORD_PROGRAM) {
            return self.program(address, data).await;
        }
        self.check_writable(address, len).await?;
        self.reach(address + len).await?;
        let work = self.part().program_work(address, len);
        self.start(&work, &self.program_command(address, len), data)
            .await?;
        self.confirm_start(&work, data).await
    }

    async fn confirm_start(&mut self, work: &Work, data: &[u8]) -> Outcome<(), B> {
        if self.poll(work).await?.is_none() {
            self.confirm(work, data).await?;
            self.finish().await?;
        }
        Ok(())
    }

    /// Whether work begun in the background still runs. It reports that work's failure, and does not
    /// wait, so it is for the caller to give up on a chip that stays busy.
    pub async fn is_busy(&mut self) -> Outcome<bool, B> {
        if let Some(work) = self.work {
            if self.poll(&work).await?.is_some() {
                return Ok(true);
            }
            if self.suspended {
                self.resume(&work).await?;
                return Ok(true);
            }
        }
        self.finish().await?;
        Ok(false)
    }

    /// Pauses the background work, so that the rest of the chip can be read within microseconds.
    ///
    /// Work that cannot be paused is waited for: on parts without suspend, a chip erase, a program on
    /// any but Spansion's FL-S parts, and anything on a part that needs 4-byte mode.
    pub async fn suspend(&mut self) -> Outcome<Suspended<'_, B, D, P>, B> {
        match self
            .work
            .and_then(|work| Some((work, self.suspend_opcodes(&work)?.0)))
        {
            Some((work, suspend)) => {
                // Still set if the last `Suspended` was dropped, or a resume was cut short.
                if !core::mem::replace(&mut self.suspended, true) {
                    self.port.send(suspend).await?;
                }
                // The chip goes idle whether it stops or finishes; resuming is harmless either way.
                self.wait(&Work {
                    typical_us: TYPICAL_SUSPEND_US,
                    ..work
                })
                .await?;
            }
            None => self.finish().await?,
        }
        Ok(Suspended { flash: self })
    }

    /// The commands that suspend and resume `work`.
    fn suspend_opcodes(&self, work: &Work) -> Option<(u8, u8)> {
        let part = self.part();
        match work.operation {
            _ if self.in_mode || self.needs_wide_mode(part.size()) || work.len == part.size() => {
                None
            }
            Operation::Program if part.has(Quirks::FL_S) => {
                Some((spansion::SUSPEND_PROGRAM, spansion::RESUME_PROGRAM))
            }
            Operation::Erase if part.has(Quirks::SUSPEND) => {
                Some((opcode::SUSPEND, opcode::RESUME))
            }
            Operation::Erase if part.has(Quirks::SUSPEND_B0) => {
                Some((macronix::SUSPEND, macronix::RESUME))
            }
            _ => None,
        }
    }

    async fn resume(&mut self, work: &Work) -> Outcome<(), B> {
        let Some((_, resume)) = self.suspend_opcodes(work) else {
            return self.finish().await;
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
/// If it is dropped without [`resume`](Self::resume), the driver's next call resumes.
#[derive(Debug)]
#[must_use = "the work stays paused until `resume`"]
pub struct Suspended<'a, B, D, P> {
    flash: &'a mut SpiNor<B, D, P>,
}

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> Suspended<'_, B, D, P> {
    /// Programs outside the block whose erase is paused. Refused while a program is paused.
    pub async fn program(&mut self, address: u32, data: &[u8]) -> Outcome<(), B> {
        let len = self.geometry().check_program(address, data)?;
        match self.flash.work {
            None => self.flash.program(address, data).await,
            Some(work) if work.operation == Operation::Program => Err(Error::Suspended),
            Some(work) => {
                self.make_way(&work, address, len).await?;
                self.flash.check_unprotected(address, len).await?;
                self.flash.program_pages(address, data).await
            }
        }
    }

    /// Lets the work go on. It returns once the work is sure to have advanced, 128 to 512 us later,
    /// so that suspending again at once cannot starve it.
    pub async fn resume(self) -> Outcome<(), B> {
        if let Some(work) = self.flash.work {
            self.flash.wait(&work).await?;
            self.flash.resume(&work).await?;
        }
        Ok(())
    }

    /// Refuses a range that meets `work`, and waits out a program whose future was dropped.
    async fn make_way(&mut self, work: &Work, address: u32, len: u32) -> Outcome<(), B> {
        let page = self.geometry().page();
        let start = work.address & !(page - 1);
        if len != 0 && address < start + work.len.max(page) && start < address + len {
            return Err(Error::Suspended);
        }
        self.flash
            .wait(&Work {
                typical_us: TYPICAL_SUSPEND_US,
                ..*work
            })
            .await
            .map(drop)
    }
}

impl<B, D, P: NorPart> Layout for Suspended<'_, B, D, P> {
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
        let len = self.geometry().check_read(address, buffer)?;
        let Some(work) = self.flash.work else {
            return self.flash.read(address, buffer).await;
        };
        self.make_way(&work, address, len).await?;
        self.flash
            .port
            .read_array(self.flash.read_command(address), buffer)
            .await
    }
}
