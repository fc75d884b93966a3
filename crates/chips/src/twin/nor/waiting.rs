//! Starting work, waiting for it, and the states that outlast a dropped future.

use memloft::{Command, Error, Operation};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, SpiNor, maybe_async};
use crate::nor::NorPart;
use crate::nor::family::Quirks;
use crate::nor::opcode::{self, macronix, micron, spansion, sst};
use crate::nor::work::Work;
use crate::patience::Patience;

/// Winbond parts ignore a write enable for up to 10 ms after power-up.
const WRITE_ENABLE_LIMIT_US: u32 = 10_000;
/// A real chip shows a status of all ones only during some status writes, which end within this time.
const FLOATING_LIMIT_US: u32 = 200_000;
/// Every known resume, the one for a program within an erase suspend first. Chips ignore the others.
const RESUMES: [u8; 3] = [spansion::RESUME_PROGRAM, opcode::RESUME, macronix::RESUME];

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// Waits for what [`start_erase`](Self::start_erase) or [`start_program`](Self::start_program)
    /// began, and reports its failure. Every other call that needs the chip does this first.
    pub async fn finish(&mut self) -> Outcome<(), B> {
        if let Some(work) = self.work {
            if self.suspended {
                for resume in RESUMES {
                    self.wait(&work).await?;
                    self.port.send(resume).await?;
                }
                self.suspended = false;
            }
            self.wait(&work).await?;
            self.work = None;
        }
        if self.part().has(Quirks::WIDE_MODE.and(Quirks::WORD_PROGRAM)) && self.in_mode {
            self.leave_mode().await?;
        }
        Ok(())
    }

    /// Sends a command that makes the chip busy, without waiting.
    pub(super) async fn start(
        &mut self,
        work: &Work,
        command: &Command,
        data: &[u8],
    ) -> Outcome<(), B> {
        self.write_enable().await?;
        // Some of these parts want their own enable, directly before the write.
        if self.part().has(Quirks::STARTS_PROTECTED) && command.opcode == opcode::WRITE_STATUS {
            self.port.send(sst::ENABLE_STATUS_WRITE).await?;
        }
        // Noted first, because the command may get through even if this future is dropped.
        self.work.get_or_insert(*work);
        self.port.write(command, data).await
    }

    /// Sends a command that makes the chip busy, and waits. True if it was seen busy.
    pub(super) async fn run(
        &mut self,
        work: &Work,
        command: &Command,
        data: &[u8],
    ) -> Outcome<bool, B> {
        self.start(work, command, data).await?;
        let was_busy = self.wait(work).await?;
        if !self.suspended {
            self.work = None;
        }
        Ok(was_busy)
    }

    pub(super) async fn write_enable(&mut self) -> Outcome<(), B> {
        let mut patience = Patience::new(WRITE_ENABLE_LIMIT_US / 2);
        loop {
            self.port.send(opcode::WRITE_ENABLE).await?;
            if self.port.status().await? & (opcode::WRITE_ENABLED | opcode::BUSY)
                == opcode::WRITE_ENABLED
            {
                return Ok(());
            }
            let sleep = patience
                .next_sleep(WRITE_ENABLE_LIMIT_US)
                .ok_or(Error::Timeout(Operation::WriteEnable))?;
            self.port.delay.delay_us(sleep).await;
        }
    }

    /// Polls until the chip is idle. True if it was seen busy.
    pub(super) async fn wait(&mut self, work: &Work) -> Outcome<bool, B> {
        let mut patience = Patience::new(work.typical_us);
        let mut was_busy = false;
        while let Some(status) = self.poll(work).await? {
            was_busy = true;
            let (limit_us, error) = match status {
                opcode::FLOATING => (work.limit_us.min(FLOATING_LIMIT_US), Error::NoChip),
                _ => (work.limit_us, Error::Timeout(work.operation)),
            };
            let sleep = patience.next_sleep(limit_us).ok_or(error)?;
            self.port.delay.delay_us(sleep).await;
        }
        Ok(was_busy)
    }

    /// The status if the chip is busy. Error flags are cleared, so that it takes commands again, and
    /// become the failure of `work`.
    pub(super) async fn poll(&mut self, work: &Work) -> Outcome<Option<u8>, B> {
        let status = self.port.status().await?;
        let mut busy = status & opcode::BUSY != 0;
        let (mut clear, mut failure) = (None, work.failure());
        if self.part().has(Quirks::ERROR_BITS)
            && status & spansion::ERRORS != 0
            && status != opcode::FLOATING
        {
            clear = Some(spansion::CLEAR_ERRORS);
        }
        // At start-up the chip may not be the Micron that was named.
        if self.part().has(Quirks::FLAG_STATUS) && !busy && work.operation != Operation::StartUp {
            let flags = self.port.register(micron::READ_FLAGS).await?;
            busy = flags & micron::READY == 0;
            if flags & micron::ERRORS != 0 && !busy {
                clear = Some(micron::CLEAR_FLAGS);
            }
            if flags & micron::PROTECTION_ERROR != 0 && work.operation != Operation::RegisterWrite {
                failure = Error::Protected {
                    address: work.address,
                };
            }
        }
        if let Some(clear) = clear {
            self.port.send(clear).await?;
            self.port.send(opcode::WRITE_DISABLE).await?;
            // What failed before the driver started is nobody's to hear of.
            if work.operation != Operation::StartUp {
                return Err(failure);
            }
        }
        Ok(busy.then_some(status))
    }

    pub(super) async fn enter_wide_mode(&mut self) -> Outcome<(), B> {
        self.in_mode = true;
        // Micron wants a write enable first; the others do not mind one.
        self.write_enable().await?;
        self.port.send(opcode::ENTER_WIDE_MODE).await?;
        self.port.send(opcode::WRITE_DISABLE).await
    }

    /// Returns to 3-byte addresses in the lowest 16 MiB, and ends word programming.
    pub(super) async fn leave_mode(&mut self) -> Outcome<(), B> {
        if self.part().has(Quirks::WIDE_MODE) {
            self.write_enable().await?;
            self.port.send(opcode::LEAVE_WIDE_MODE).await?;
            // Winbond parts keep the top byte of the last 4-byte address in this register.
            if self.part().has(Quirks::EXTENDED_ADDRESS) {
                self.write_enable().await?;
                self.port
                    .write(&Command::new(opcode::WRITE_EXTENDED_ADDRESS), &[0])
                    .await?;
            }
        }
        self.port.send(opcode::WRITE_DISABLE).await?;
        self.in_mode = false;
        Ok(())
    }
}
