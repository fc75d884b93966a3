//! Starting work, waiting for it, and the states that outlast a dropped future.

use memloft::{Command, Error, Operation};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{DROPPABLE, Outcome, SpiNor, Step, maybe_async};
use crate::nor::NorPart;
use crate::nor::family::Quirks;
use crate::nor::opcode::{self, macronix, micron, spansion, sst};
use crate::patience::Patience;

/// Winbond parts ignore a write enable for up to 10 ms after power-up.
const WRITE_ENABLE_TRIES: u32 = 11;
const WRITE_ENABLE_PAUSE_US: u32 = 1000;
/// A real chip shows a status of all ones only during some status writes, which end within this time.
const FLOATING_LIMIT_US: u32 = 1 << 17;
/// Every known resume, the one for a program within an erase suspend first. Chips ignore the others.
const RESUMES: [u8; 3] = [spansion::RESUME_PROGRAM, opcode::RESUME, macronix::RESUME];

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// Waits for what [`start_erase`](Self::start_erase) or [`start_program`](Self::start_program)
    /// began, and reports its failure. Every other call that needs the chip does this first.
    pub async fn finish(&mut self) -> Outcome<(), B> {
        let step = self.settle().await;
        self.port.outcome(step)
    }

    /// Brings the chip to rest in its ordinary mode.
    pub(super) async fn settle(&mut self) -> Step {
        if self.busy {
            let mut resumes = RESUMES.iter();
            loop {
                self.wait().await?;
                match resumes.next() {
                    Some(&resume) if self.suspended => self.port.send(resume).await?,
                    _ => break,
                }
            }
            (self.busy, self.suspended) = (false, false);
        }
        if self.has_modes() && self.in_mode {
            self.leave_mode().await?;
        }
        Ok(())
    }

    pub(super) fn has_modes(&self) -> bool {
        self.part().has(Quirks::WIDE_MODE.and(Quirks::WORD_PROGRAM))
    }

    /// Sends the command that begins `self.work`, without waiting.
    pub(super) async fn start(&mut self, command: &Command, data: &[u8]) -> Step {
        self.write_enable().await?;
        // Some of these parts want their own enable, directly before the write.
        if self.part().has(Quirks::STARTS_PROTECTED) && command.opcode == opcode::WRITE_STATUS {
            self.port.send(sst::ENABLE_STATUS_WRITE).await?;
        }
        // Noted first, because the command may get through even if this future is dropped.
        self.busy = true;
        self.port.write(command, data).await
    }

    /// Sends the command that begins `self.work`, and waits. True if the chip was seen busy.
    pub(super) async fn run(&mut self, command: &Command, data: &[u8]) -> Step<bool> {
        self.start(command, data).await?;
        let was_busy = self.wait().await?;
        self.busy = self.suspended;
        Ok(was_busy)
    }

    async fn write_enable(&mut self) -> Step {
        for _ in 0..WRITE_ENABLE_TRIES {
            self.port.send(opcode::WRITE_ENABLE).await?;
            if self.port.status().await? & (opcode::WRITE_ENABLED | opcode::BUSY)
                == opcode::WRITE_ENABLED
            {
                return Ok(());
            }
            self.port.delay.delay_us(WRITE_ENABLE_PAUSE_US).await;
        }
        Err(self.port.fail(Error::Timeout(Operation::WriteEnable)))
    }

    /// Polls until the chip is idle. True if it was seen busy.
    pub(super) async fn wait(&mut self) -> Step<bool> {
        let mut patience = Patience::new(self.work.typical_us);
        loop {
            let status = self.poll().await?;
            if status & opcode::BUSY == 0 {
                return Ok(patience.has_slept());
            }
            let floating = status == opcode::FLOATING;
            match patience.next_sleep(if floating {
                FLOATING_LIMIT_US
            } else {
                self.work.limit_us
            }) {
                Some(sleep) => self.port.delay.delay_us(sleep).await,
                None if floating => return Err(self.port.fail(Error::NoChip)),
                None => return Err(self.port.fail(Error::Timeout(self.work.operation))),
            }
        }
    }

    /// Reads the status. Error flags are cleared, so that the chip takes commands again, and become
    /// the failure of `self.work`.
    pub(super) async fn poll(&mut self) -> Step<u8> {
        let mut status = self.port.status().await?;
        let starting = self.work.operation == Operation::StartUp;
        let mut clear = None;
        if self.part().has(Quirks::ERROR_BITS)
            && status & spansion::ERRORS != 0
            && status != opcode::FLOATING
        {
            clear = Some(spansion::CLEAR_ERRORS);
        }
        // At start-up the chip may not be the Micron that was named.
        if self.part().has(Quirks::FLAG_STATUS) && status & opcode::BUSY == 0 && !starting {
            let flags = self.port.register(micron::READ_FLAGS).await?;
            if flags & micron::READY == 0 {
                status = opcode::BUSY;
            } else if flags & micron::ERRORS != 0 {
                clear = Some(micron::CLEAR_FLAGS);
            }
        }
        // What failed before the driver started is nobody's to hear of.
        let failed = !starting && (clear.is_some() || (DROPPABLE && self.failed));
        if DROPPABLE {
            self.failed = failed;
        }
        if let Some(clear) = clear {
            self.port.send(clear).await?;
        }
        if failed {
            self.give_up().await?;
        }
        Ok(status)
    }

    /// Fails the work in hand, which the idle chip has refused or botched.
    pub(super) async fn give_up(&mut self) -> Step {
        self.port.send(opcode::WRITE_DISABLE).await?;
        self.busy = self.suspended;
        if DROPPABLE {
            self.failed = false;
        }
        Err(self.port.fail(self.work.failure()))
    }

    pub(super) async fn enter_wide_mode(&mut self) -> Step {
        self.in_mode = true;
        // Micron wants a write enable first; the others do not mind one.
        self.write_enable().await?;
        self.port.send(opcode::ENTER_WIDE_MODE).await
    }

    /// Returns to 3-byte addresses in the lowest 16 MiB, and ends word programming.
    pub(super) async fn leave_mode(&mut self) -> Step {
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
