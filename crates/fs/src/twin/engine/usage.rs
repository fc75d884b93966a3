//! How much of each segment is live, and how much more the volume may take.

use super::{Engine, Memory, maybe_async};
use crate::Space;
use crate::error::{Fault, Outcome};
use crate::format::PAGE;
use crate::format::frame::{BODY, Kind, MAX_DATA};
use crate::format::item::DRAFT;
use crate::format::state::USAGE_ROW;

/// Leaves an id for each open file whose bytes have been accepted.
const LAST_ID: u32 = DRAFT - 256;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub(super) fn usage_frame(&self, segment: u32) -> u32 {
        let row = (segment / USAGE_ROW) as usize;
        self.state.usage.get(row).copied().unwrap_or(0)
    }

    pub(super) async fn usage(&mut self, segment: u32) -> Outcome<u32> {
        let mut usage = self.ram.tally.get(segment);
        let address = self.usage_frame(segment);
        if address != 0 {
            self.load(address, Kind::USAGE).await?;
            let stored = self
                .ram
                .frame
                .word(BODY + (segment % USAGE_ROW * 4) as usize);
            usage = usage.wrapping_add(stored);
        }
        Ok(usage)
    }

    /// Adds `amount`, wrapping, to the usage of the segment that holds `address`.
    #[inline(never)]
    pub(super) async fn count(&mut self, address: u32, amount: u32) -> Outcome {
        self.state.used = self.state.used.wrapping_add(amount);
        self.tally(self.shape.segment_of(address), amount).await
    }

    pub(super) async fn tally(&mut self, segment: u32, amount: u32) -> Outcome {
        self.changing = true;
        if segment >= self.shape.segments {
            return self.device.damaged(self.shape.start_of(segment));
        }
        while !self.ram.tally.add(segment, amount) {
            match self.ram.tally.first_segment() {
                Some(first) if self.may_write => self.store_usage(first).await?,
                _ => {
                    self.usage_lost = true;
                    break;
                }
            }
        }
        Ok(())
    }

    /// Writes the `Usage` frame that covers `segment` anew, with what the tally has for it.
    pub(super) async fn store_usage(&mut self, segment: u32) -> Outcome {
        let row = segment / USAGE_ROW;
        let segments = row * USAGE_ROW..self.shape.segments.min((row + 1) * USAGE_ROW);
        let mut len = 0;
        for segment in segments.clone() {
            let usage = self.usage(segment).await?;
            self.ram.out.set_word(BODY + len, usage);
            len += 4;
        }
        let address = self.append(Kind::USAGE, len).await?;
        if let Some(stored) = self.state.usage.get_mut(row as usize) {
            *stored = address;
        }
        for segment in segments {
            let waiting = self.ram.tally.get(segment);
            self.ram.tally.add(segment, waiting.wrapping_neg());
        }
        self.log.checkpoint_due = true;
        Ok(())
    }

    /// The most usage at which `spare` segments can be kept free.
    #[inline(never)]
    pub(super) fn capacity(&self, spare: u32) -> u32 {
        let unusable = self.state.retired.len() + spare;
        self.shape.segments.saturating_sub(unusable) * self.shape.fill_limit()
    }

    /// What each item costs beyond its usage. With a small cache, a large index is rewritten path by
    /// path, and the usage table along with it.
    fn surcharge(&self) -> u32 {
        let is_cramped = self.shape.segments > USAGE_ROW && self.ram.recent.capacity() < 24;
        if is_cramped {
            2 * self.shape.node_cost()
        } else {
            0
        }
    }

    /// What moving everything can cost.
    pub(super) fn burden(&self) -> u32 {
        self.state
            .items
            .saturating_mul(self.surcharge())
            .saturating_add(self.state.used)
    }

    /// How much usage may be added.
    fn headroom(&self) -> u32 {
        let reserve = self.shape.reserve();
        if self.state.free.len() < reserve || self.state.next_id >= LAST_ID {
            return 0;
        }
        let mut room = self.capacity(reserve).saturating_sub(self.burden());
        for slot in self.ram.slots.iter().filter(|slot| slot.unsynced != 0) {
            room = room.saturating_sub(self.shape.extent_cost(slot.unsynced));
        }
        room
    }

    /// Refuses to add an entry or a frame of data, and `more` bytes after it, to a full volume.
    #[inline(never)]
    pub(super) fn admit(&self, more: u32) -> Outcome {
        match self.headroom() >= self.admission().saturating_add(more) {
            true => Ok(()),
            false => Err(Fault::NoSpace),
        }
    }

    /// A frame in the middle of an extent splits that in two.
    fn admission(&self) -> u32 {
        self.shape.extent_cost(MAX_DATA) + self.shape.node_cost()
    }

    pub fn space(&self) -> Space {
        let capacity = self.capacity(self.shape.reserve());
        // Cleaning splits extents at segments' ends, in the new file and in others.
        let margin = capacity / 32 + self.shape.entry_cost() + 2 * self.admission();
        let extent = self.shape.segment_size.min(1 << 16) - PAGE;
        let cost =
            self.shape.extent_cost(extent) + 2 * self.shape.node_cost() + 3 * self.surcharge();
        let bytes = |room: u32| room.saturating_sub(margin) / 256 * (256 * extent / cost);
        Space {
            total: bytes(capacity),
            free: bytes(self.headroom()),
        }
    }

    pub(super) fn new_id(&mut self) -> u32 {
        let id = self.state.next_id;
        self.state.next_id = id.wrapping_add(2);
        id
    }
}
