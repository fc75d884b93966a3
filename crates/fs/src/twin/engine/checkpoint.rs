//! Checkpoints: all that is in RAM, written so that a mount can start from there.

use super::{Engine, Memory, maybe_async};
use crate::error::Outcome;
use crate::format::frame::{BODY, Kind};
use crate::format::item::Item;
use crate::format::state::{TALLY, USAGE_ROW};
use crate::format::{NO_SEGMENT, PAGE};

/// How many items a `Recent` frame holds, after the address of the one before.
pub(super) const RECENT_ITEMS: usize = 31;

/// Bounds what a mount reads: 8 ms at 25 MHz.
const MOST_WEIGHT: u16 = 24 << 10;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Ends a change: restores the reserve, and writes a checkpoint if one is due.
    pub(super) async fn settle(&mut self) -> Outcome {
        if !self.ram.slots.iter().any(|slot| slot.has_drafts) {
            self.state.has_drafts = 0;
        }
        self.log.checkpoint_due |= self.log.weight > MOST_WEIGHT;
        // If that takes a new segment, the reserve has to be restored first.
        if self.log.checkpoint_due {
            self.make_way().await?;
        }
        self.keep_reserve().await?;
        if self.log.checkpoint_due {
            self.checkpoint().await?;
        }
        Ok(())
    }

    /// Makes room for a checkpoint in the head, and puts all data outside the head in the index.
    pub(super) async fn make_way(&mut self) -> Outcome {
        loop {
            self.close_runs(None).await?;
            if self.cleaner.is_sealing {
                self.merge().await?;
                while let Some(segment) = self.ram.tally.first_segment() {
                    self.store_usage(segment).await?;
                }
            }
            let recent = self.ram.recent.len().div_ceil(RECENT_ITEMS) as u32;
            let usage = self.shape.segments.div_ceil(USAGE_ROW);
            // The rest of this page, the state and its seal.
            if self.head_room() >= (recent + usage + 3) * PAGE {
                return Ok(());
            }
            self.open_segment().await?;
        }
    }

    /// Frees every segment that holds nothing live.
    pub(super) async fn checkpoint(&mut self) -> Outcome {
        loop {
            self.make_way().await?;
            let head = self.log.head;
            self.rescue_usage_frames().await?;
            let recent = self.store_recent().await?;
            if self.log.head == head && self.store_state(recent).await? {
                self.log.journal = head;
                self.log.weight = 0;
                self.log.checkpoint_due = false;
                return Ok(());
            }
        }
    }

    /// They have no usage of their own, so they would be freed with their segment.
    async fn rescue_usage_frames(&mut self) -> Outcome {
        let mut covered = 0;
        while covered < self.shape.segments {
            let address = self.usage_frame(covered);
            let segment = self.shape.segment_of(address);
            if address != 0 && segment != self.log.head && self.usage(segment).await? == 0 {
                self.store_usage(covered).await?;
            }
            covered += USAGE_ROW;
        }
        Ok(())
    }

    /// Returns the address of the last frame, or 0.
    async fn store_recent(&mut self) -> Outcome<u32> {
        let (mut address, mut index) = (0, 0);
        while index < self.ram.recent.len() {
            self.ram.out.set_word(BODY, address);
            let end = self
                .ram
                .out
                .put(BODY + 4, self.ram.recent.bytes_from(index));
            let len = (end - BODY).min(4 + RECENT_ITEMS * Item::SIZE);
            address = self.append(Kind::RECENT, len).await?;
            index += RECENT_ITEMS;
        }
        Ok(address)
    }

    /// Says whether the memory took the state and its seal.
    async fn store_state(&mut self, recent: u32) -> Outcome<bool> {
        let mut free = self.state.free;
        for segment in 0..self.shape.segments {
            if self.is_closed(segment) && self.usage(segment).await? == 0 {
                free.set(segment, true);
            }
        }
        if free.contains(self.state.victim) {
            self.state.victim = NO_SEGMENT;
        }
        self.state.encode(self.ram.out, recent, &free);
        let len = self.ram.out.put(TALLY, self.ram.tally.bytes()) - BODY;
        let page = self.log.position.next_multiple_of(PAGE);
        if !self.write_frame(page, Kind::STATE, len).await? {
            return Ok(false);
        }
        // A torn state can read right for a while. Any trace of the seal proves that it is whole.
        self.log.counter = self.log.counter.wrapping_add(1);
        let sealed = self.write_frame(self.log.position, Kind::SEAL, 0).await?;
        if sealed {
            self.state.free = free;
        } else {
            self.log.counter = self.log.counter.wrapping_sub(1);
        }
        Ok(sealed)
    }

    /// Whether the segment has been written and left, and could be cleaned.
    pub(super) fn is_closed(&self, segment: u32) -> bool {
        segment != self.log.head
            && segment != self.state.ahead
            && !self.state.free.contains(segment)
            && !self.state.retired.contains(segment)
    }

    /// Leaves nothing for a mount to replay or hold in RAM, and no last write that could be taken
    /// for a torn one.
    pub(super) async fn seal(&mut self) -> Outcome {
        self.prepare().await?;
        self.cleaner.is_sealing = true;
        self.log.checkpoint_due |= self.log.weight != 0
            || self.log.head != self.log.journal
            || self.ram.recent.len() != 0
            || self.ram.tally.first_segment().is_some();
        self.settle().await
    }
}
