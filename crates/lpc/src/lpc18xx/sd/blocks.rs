//! Reads and writes of any length, with retries.

use memloft::cpu::Arm;

use super::controller::{BUSY_LIMIT_US, Outcome};
use super::protocol::{self, Status};
use super::{Aligned, BLOCK_LEN, Card, SdError, Slot, TRIES};

/// The bytes of one command, which is also what a retry repeats.
const COMMAND_LEN: usize = 32 << 10;
/// The same for a buffer that goes through the stack.
const STAGE_LEN: usize = 2 * BLOCK_LEN;
const STATUS_PAUSE_US: u32 = 500;

/// The first block of each run of `len` bytes, from `block` on.
pub fn starts(block: u32, len: usize) -> impl Iterator<Item = u32> {
    (block..=u32::MAX).step_by(len / BLOCK_LEN)
}

impl<A: Arm> Slot<A> {
    pub(super) fn read_bytes(&self, block: u32, buffer: &mut [u8]) -> Outcome {
        let card = self.card_with(block, buffer.len())?;
        if !self.controller.reaches(buffer) {
            return self.read_staged(&card, block, buffer);
        }
        let mut runs = buffer
            .chunks_mut(COMMAND_LEN)
            .zip(starts(block, COMMAND_LEN));
        runs.try_for_each(|(run, block)| self.exchange(&card, block, &[], &mut [run]))
    }

    pub(super) fn write_bytes(&self, block: u32, data: &[u8]) -> Outcome {
        let card = self.writable_card_with(block, data.len())?;
        if !self.controller.reaches(data) {
            return self.write_staged(&card, block, data);
        }
        let mut runs = data.chunks(COMMAND_LEN).zip(starts(block, COMMAND_LEN));
        runs.try_for_each(|(run, block)| self.exchange(&card, block, &[run], &mut []))
    }

    /// Not inlined, so that other buffers do not pay for the stage.
    #[inline(never)]
    fn read_staged(&self, card: &Card, block: u32, buffer: &mut [u8]) -> Outcome {
        let Aligned(stage) = &mut Aligned([0; STAGE_LEN]);
        for (run, block) in buffer.chunks_mut(STAGE_LEN).zip(starts(block, STAGE_LEN)) {
            let staged = stage.get_mut(..run.len()).ok_or(SdError::Length)?;
            self.exchange(card, block, &[], &mut [staged])?;
            run.copy_from_slice(staged);
        }
        Ok(())
    }

    #[inline(never)]
    fn write_staged(&self, card: &Card, block: u32, data: &[u8]) -> Outcome {
        let Aligned(stage) = &mut Aligned([0; STAGE_LEN]);
        for (run, block) in data.chunks(STAGE_LEN).zip(starts(block, STAGE_LEN)) {
            let staged = stage.get_mut(..run.len()).ok_or(SdError::Length)?;
            staged.copy_from_slice(run);
            self.exchange(card, block, &[staged], &mut [])?;
        }
        Ok(())
    }

    /// Writes `sources` or reads `targets` with one command. After a failure the card is ready for
    /// the next, or else forgotten.
    pub(super) fn exchange(
        &self,
        card: &Card,
        block: u32,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
    ) -> Outcome {
        let lens = sources.iter().map(|source| source.len());
        let len: usize = lens.chain(targets.iter().map(|target| target.len())).sum();
        let is_write = !sources.is_empty();
        let command = match (is_write, len > BLOCK_LEN) {
            (false, false) => protocol::READ_SINGLE_BLOCK,
            (false, true) => protocol::READ_MULTIPLE_BLOCK,
            (true, false) => protocol::WRITE_BLOCK,
            (true, true) => protocol::WRITE_MULTIPLE_BLOCK,
        };
        let (controller, mut tries) = (&self.controller, 1);
        loop {
            let moved = controller.transfer(command, card.argument(block), sources, targets);
            let outcome = moved.and_then(|()| match is_write {
                true => self.await_ready(card.address),
                false => controller.await_idle(),
            });
            let Err(error) = outcome else {
                return Ok(());
            };
            let recovered = self.recover(card, error);
            recovered
                .inspect_err(|_| self.card.set(None))?
                .check_after_data()?;
            if tries == TRIES || !error.is_worth_a_retry() {
                return Err(error);
            }
            tries += 1;
        }
    }

    /// Waits until the card has finished its work, and checks how that went.
    pub(super) fn await_ready(&self, address: u32) -> Outcome {
        self.controller.await_idle()?;
        for _ in 0..BUSY_LIMIT_US / STATUS_PAUSE_US {
            let status = Status(self.controller.send(protocol::SEND_STATUS, address)?);
            if status.check_after_data()?.is_ready() {
                return Ok(());
            }
            self.controller.pause(STATUS_PAUSE_US);
        }
        Err(SdError::Busy)
    }

    /// Brings the card back to the transfer state after `error`. A card tells each failure once, so
    /// this gives all the statuses that it saw on the way, in one.
    fn recover(&self, card: &Card, error: SdError) -> Outcome<Status> {
        let (controller, mut seen, mut silences) = (&self.controller, 0, 0);
        if matches!(error, SdError::Busy | SdError::Controller) {
            return Err(error);
        }
        for _ in 0..BUSY_LIMIT_US / STATUS_PAUSE_US {
            self.card()?;
            match controller
                .send(protocol::SEND_STATUS, card.address)
                .map(Status)
            {
                Ok(status) if status.is_ready() => return Ok(Status(seen | status.0)),
                Ok(status) if status.is_in_transfer() => {
                    // The next status shows whether it was heard.
                    let stopped = controller.send(protocol::STOP_TRANSMISSION, 0);
                    seen |= status.0 | stopped.unwrap_or(0);
                }
                Ok(status) => seen |= status.0,
                Err(error) if error.is_worth_a_retry() && silences < TRIES => silences += 1,
                Err(SdError::NoResponse { .. }) => return Err(SdError::NoCard),
                Err(error) => return Err(error),
            }
            controller.pause(STATUS_PAUSE_US);
        }
        Err(SdError::Busy)
    }
}
