//! Formatting, mounting, salvaging and unmounting.

use super::replay::Replay;
use super::survey::Survey;
use super::{Access, Buffered, Cleaner, Engine, Log, Memory, maybe_async};
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::PAGE;
use crate::format::item::{DRAFT, Key, id_of, key};
use crate::format::state::State;
use crate::shape::Shape;
use crate::slot::{Role, Slot};

/// What a recovery counts as having written, so that a device which is only ever switched off
/// still gets on with cleaning and levelling.
const RECOVERY_DEBT: u16 = 128;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Forgets all but which slots are open.
    fn reset(&mut self) -> Outcome {
        self.changing = true;
        self.may_write = false;
        self.forget_frames();
        self.ram.recent.clear();
        self.ram.tally.clear();
        self.usage_lost = false;
        (self.state, self.log) = (State::EMPTY, Log::CLOSED);
        (self.buffered, self.cleaner) = (Buffered::NONE, Cleaner::IDLE);
        for slot in self.ram.slots.iter_mut() {
            let was_open = slot.role != Role::Closed;
            *slot = Slot::CLOSED;
            if was_open {
                slot.role = Role::Stale;
            }
        }
        let memory = &self.device.memory;
        self.shape = Shape::of(&memory.geometry()).ok_or(Fault::WrongGeometry)?;
        for segment in 1..=self.shape.segments {
            let border = self.shape.start_of(segment);
            if memory
                .sector(border)
                .is_some_and(|sector| sector.start != border)
            {
                return Err(Fault::WrongGeometry);
            }
        }
        Ok(())
    }

    /// Drops the mount as a power cut would.
    pub fn abandon(&mut self) {
        self.access = Access::Unmounted;
        self.device.forget_failure();
    }

    pub async fn format(&mut self) -> Outcome {
        self.reset()?;
        // The new volume starts above all old headers, so they need not be erased and keep their wear.
        self.survey(&mut Survey::new()).await?;
        if self.log.sequence > u32::MAX / 2 {
            self.erase_all().await?;
        }
        self.device.volume_id = self.log.sequence + 1;
        for segment in 0..self.shape.segments {
            self.state.free.set(segment, true);
        }
        self.may_write = true;
        self.checkpoint().await?;
        self.access = Access::Writable;
        Ok(())
    }

    /// Only a forged header has a sequence number that leaves no room above it.
    async fn erase_all(&mut self) -> Outcome {
        self.log.sequence = 0;
        let len = self.shape.start_of(self.shape.segments);
        self.device.erase(0, len).await
    }

    pub async fn mount(&mut self, access: Access) -> Outcome {
        self.load_volume(access).await?;
        self.access = access;
        Ok(())
    }

    pub(super) async fn load_volume(&mut self, access: Access) -> Outcome {
        self.reset()?;
        let mut replay = Replay::default();
        let outcome = self.recover(&mut replay, access).await;
        // A replay cannot clean, so its writes may use up the room.
        match outcome {
            Err(Fault::Exhausted) if replay.has_written => Err(Fault::CacheTooSmall),
            other => other,
        }
    }

    async fn recover(&mut self, replay: &mut Replay, access: Access) -> Outcome {
        self.read_log(replay, access).await?;
        if access == Access::ReadOnly {
            return self.finish_read_only(replay).await;
        }
        self.may_write = true;
        if replay.has_journal || self.log.head != self.log.journal {
            self.log.checkpoint_due = true;
            self.cleaner.debt = RECOVERY_DEBT;
            self.log.newly_opened = 1;
        }
        if replay.unproven != 0 {
            self.apply_unproven(replay.unproven, true).await?;
        }
        self.carry_out().await?;
        let mut from = key(DRAFT, 0);
        while self.state.has_drafts != 0 {
            let draft = self.find(from, Key::MAX - 1).await?;
            if !draft.exists() {
                break;
            }
            self.delete_drafts(id_of(draft.key)).await?;
            from = draft.key + 1;
        }
        self.pay_debt().await?;
        self.settle().await
    }

    /// Brings the RAM to the state after the last proven commit, and finds where to write.
    #[inline(never)]
    async fn read_log(&mut self, replay: &mut Replay, access: Access) -> Outcome {
        let mut survey = Survey::new();
        self.adopt(&mut survey).await?;
        let (newest, counter) = (survey.segment, survey.header.counter());
        let newest_end = self.find_end(newest).await?;
        let mut end = newest_end;
        let checkpoint = self
            .find_checkpoint(&mut survey, &mut end, newest_end)
            .await?;
        if checkpoint == 0 {
            self.device.detail = self.shape.start_of(newest);
            self.scan_tail(replay, newest).await?;
            let is_unfinished_format = counter == 0 && !replay.broken;
            return Err(if is_unfinished_format {
                Fault::Blank
            } else {
                Fault::Damaged
            });
        }
        let journal = survey.segment;

        // A segment without a checkpoint holds nothing that counts, and may be half-erased.
        // With a large unit, the next page may be the place of a seal, which must stay blank.
        let skipped = if self.shape.unit >= PAGE / 2 { PAGE } else { 0 };
        let limit = self.shape.end_of(newest);
        self.log.position = if journal == newest {
            limit.min(end + skipped)
        } else {
            limit
        };
        (self.log.head, self.log.journal) = (newest, journal);

        // The first round writes nothing: on a damaged volume, "free" segments may be in use.
        loop {
            self.replay(replay, checkpoint, end).await?;
            if journal != newest {
                let start = self.shape.start_of(newest);
                while self.witness(replay, counter, start).await? {}
            }
            if !self.may_write {
                if journal != newest {
                    self.scan_tail(replay, newest).await?;
                }
                self.look_for_lost_segments(replay, &survey).await?;
            }
            if replay.broken {
                return Err(Fault::Damaged);
            }
            let is_whole = !replay.overflowed && !self.usage_lost;
            if is_whole || access == Access::ReadOnly || self.may_write {
                return Ok(());
            }
            self.may_write = true;
        }
    }

    /// Checks that the last frames of a segment outside the journal follow no missing commit.
    async fn scan_tail(&mut self, replay: &mut Replay, segment: u32) -> Outcome {
        let end = self.find_end(segment).await?;
        let start = end
            .saturating_sub(3 * PAGE)
            .max(self.shape.start_of(segment));
        self.scan(replay, start.max(1), end, false).await
    }

    /// A newer segment could have lost both copies of its header. It would be one that is not free,
    /// or one of the next free ones without a header, because those are taken in turn.
    async fn look_for_lost_segments(&mut self, replay: &mut Replay, survey: &Survey) -> Outcome {
        let (mut segment, mut free_ones) = (self.log.head, 0);
        for _ in 1..self.shape.segments {
            segment = self.shape.after(segment);
            if survey.unopened.contains(segment) && !self.state.retired.contains(segment) {
                let is_free = self.state.free.contains(segment);
                free_ones += u32::from(is_free);
                if !is_free || free_ones <= 2 {
                    self.scan_tail(replay, segment).await?;
                }
            }
        }
        Ok(())
    }

    async fn finish_read_only(&mut self, replay: &mut Replay) -> Outcome {
        if replay.unproven != 0 {
            self.accept(replay).await?;
        }
        if replay.overflowed {
            return Err(Fault::CacheTooSmall);
        }
        self.carry_out_plainly().await
    }

    pub async fn salvage(&mut self, mut checkpoints_back: u32) -> Outcome {
        self.reset()?;
        let mut survey = Survey::new();
        self.adopt(&mut survey).await?;
        let newest = self.shape.start_of(survey.segment);
        let mut end = self.find_end(survey.segment).await?;
        let mut checkpoint = end;
        loop {
            checkpoint = self
                .find_checkpoint(&mut survey, &mut end, checkpoint)
                .await?;
            if checkpoint == 0 {
                return self.device.damaged(newest);
            }
            // Where the journal meets damage in the index, the checkpoint alone may still do.
            for end in [end, 0] {
                if checkpoints_back == 0
                    && unless_damaged(self.salvage_from(checkpoint, end).await)?.is_some()
                {
                    (self.log.head, self.access) = (survey.segment, Access::ReadOnly);
                    return Ok(());
                }
            }
            checkpoints_back = checkpoints_back.saturating_sub(1);
        }
    }

    async fn salvage_from(&mut self, checkpoint: u32, end: u32) -> Outcome {
        let mut replay = Replay::default();
        self.replay(&mut replay, checkpoint, end).await?;
        self.finish_read_only(&mut replay).await
    }

    pub async fn unmount(&mut self, seals_twice: bool) -> Outcome {
        if self.ram.slots.iter().any(Slot::is_open) {
            return Err(Fault::InUse);
        }
        if self.may_write {
            self.seal().await?;
            if seals_twice {
                self.open_segment().await?;
                self.seal().await?;
            }
        }
        self.abandon();
        Ok(())
    }
}
