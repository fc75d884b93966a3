//! Moving what is live out of a victim segment, in small steps.
//!
//! Nothing here is journalled. The victim is erased only after a checkpoint has found it empty.

use super::extents::END;
use super::frames::Sight;
use super::{Engine, Memory, maybe_async};
use crate::bytes::{narrow, wide};
use crate::error::{Outcome, unless_damaged};
use crate::format::change::entry_key;
use crate::format::frame::{DATA, Kind};
use crate::format::item::{DRAFT, Extent, Item};
use crate::format::state::ORPHANS;
use crate::format::{NO_SEGMENT, PAGE};

/// What a step that only reads counts for, in bytes written.
const LOOK_COST: u32 = 32;

/// Files are defragmented in aligned blocks of this size.
const BLOCK: u32 = 4096;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub(super) fn start_cleaning(&mut self, victim: u32, usage: u32) {
        if self.state.victim != victim {
            self.state.victim = victim;
            self.state.victim_offset = self.shape.first_frame();
            self.cleaner.usage_before = 0;
        }
        if usage == 0 {
            self.state.victim_offset = self.shape.segment_size;
        }
        let room = self.shape.fill_limit().saturating_sub(usage);
        self.cleaner.allowance = room.min(self.shape.segment_size / 16).min(BLOCK) as u16;
    }

    /// Looks at one frame of the victim, or moves one. Says about how many bytes' time that took.
    pub(super) async fn clean_step(&mut self) -> Outcome<u32> {
        self.changing = true;
        let victim = self.state.victim;
        if self.state.victim_offset >= self.shape.segment_size {
            self.end_pass().await?;
            return Ok(PAGE);
        }
        if self.cleaner.moving {
            let (id, moved) = (self.cleaner.moved_id, self.cleaner.moved);
            self.cleaner.moving = moved.exists() && self.relocate(id, moved.end, END).await?;
            if self.cleaner.moving {
                return Ok(PAGE);
            }
        } else if !self.clean_frame().await? {
            return Ok(LOOK_COST);
        }
        if !self.cleaner.moving && self.usage(victim).await? == 0 {
            self.state.victim_offset = self.shape.segment_size;
        }
        Ok(PAGE)
    }

    /// Says whether anything was moved.
    async fn clean_frame(&mut self) -> Outcome<bool> {
        let start = self.shape.start_of(self.state.victim);
        let address = start.wrapping_add(self.state.victim_offset);
        let mut next = address;
        // The first pass trusts the frames' first bytes. If it misses something, the next does not.
        let is_frame = if self.cleaner.usage_before == 0 {
            self.peek(address).await?;
            next = self.after_peek(address);
            self.ram.frame.is_plausible(address)
        } else {
            self.look(&mut next).await? == Sight::Frame
        };
        let moved = match self.ram.frame.kind() {
            _ if !is_frame => false,
            Kind::DATA | Kind::SYNC => {
                if self.clean_data().await? {
                    // The frame may serve several extents.
                    return Ok(true);
                }
                false
            }
            Kind::ENTRY => self.clean_entry(address).await?,
            Kind::NODE => {
                self.clean_node(address).await?;
                false
            }
            _ => false,
        };
        self.state.victim_offset = next.wrapping_sub(start);
        Ok(moved)
    }

    async fn clean_data(&mut self) -> Outcome<bool> {
        let frame = &*self.ram.frame;
        let (file, start) = (frame.file() & !(DRAFT | 1), frame.offset());
        let end = start.wrapping_add(frame.data_len());
        for id in [file, file | DRAFT] {
            let mut from = start;
            while from < end && (id < DRAFT || self.may_have_drafts(file)) {
                let extent = unless_damaged(self.extent_from(id, from).await)?;
                let Some(extent) = extent.filter(|extent| extent.exists() && extent.start < end)
                else {
                    break;
                };
                if self.is_in_victim(extent.address) && self.relocate(id, extent.start, END).await?
                {
                    self.cleaner.moving = true;
                    return Ok(true);
                }
                from = extent.end;
            }
        }
        Ok(false)
    }

    /// Looking for drafts that are not there would push the file's own nodes out of the cache.
    fn may_have_drafts(&self, file: u32) -> bool {
        self.state.has_drafts & ORPHANS != 0
            || self.state.pending_file & !DRAFT == file
            || self.ram.slots.iter().any(|slot| slot.file == file)
    }

    async fn clean_entry(&mut self, address: u32) -> Outcome<bool> {
        let key = entry_key(self.ram.frame);
        let item = unless_damaged(self.get(key).await)?.unwrap_or_default();
        if item.address != address || unless_damaged(self.load_entry(&item).await)?.is_none() {
            return Ok(false);
        }
        let len = self.ram.frame.body_len();
        self.ram.out.put(0, &self.ram.frame.0);
        let moved = self.append(Kind::ENTRY, len).await?;
        self.replace(&item, &Item::new(key, moved, item.value))
            .await?;
        Ok(true)
    }

    /// A change that changes nothing, under a live node, makes the next merge write that node anew.
    async fn clean_node(&mut self, address: u32) -> Outcome {
        if let Some(Some(item)) = unless_damaged(self.item_under(address).await)? {
            self.put(&item).await?;
        }
        Ok(())
    }

    async fn item_under(&mut self, address: u32) -> Outcome<Option<Item>> {
        let node = self.node(address).await?;
        let (key, level) = (node.get(0).key, node.level());
        if self.descend(key, level, &mut 0).await? != address {
            return Ok(None);
        }
        self.get(key).await.map(Some)
    }

    async fn end_pass(&mut self) -> Outcome {
        let victim = self.state.victim;
        if self.usage(victim).await? != 0 {
            self.merge().await?;
        }
        let left = self.usage(victim).await?;
        if left != 0 {
            if self.cleaner.usage_before == 0 || left < self.cleaner.usage_before {
                self.cleaner.usage_before = left;
                self.state.victim_offset = self.shape.first_frame();
                return Ok(());
            }
            // What is left cannot be read. It stays, so that it is reported as damaged.
            self.retire(victim);
        }
        self.state.victim = NO_SEGMENT;
        self.log.checkpoint_due = true;
        Ok(())
    }

    fn is_in_victim(&self, address: u32) -> bool {
        self.shape.segment_of(address) == self.state.victim
    }

    /// Rewrites the block in which `placed` starts, if it has fallen into many extents. Each costs
    /// more room than a small write does. A block that appends have just filled is done sooner.
    pub(super) async fn defragment(&mut self, file: u32, placed: &Extent) -> Outcome {
        let start = placed.start & !(BLOCK - 1);
        let end = start.saturating_add(BLOCK).min(END - 1);
        let (mut at, mut joints) = (start, 0);
        while at < end
            && let Some(extent) = unless_damaged(self.extent_from(file, at).await)?
            && extent.exists()
        {
            joints += u32::from(extent.start == at && at > start);
            at = extent.end;
        }
        if joints >= if placed.end >= end { 3 } else { 15 } {
            // A replay would bring the fragments back.
            self.log.checkpoint_due = true;
            at = start;
            while self.relocate(file, at, end).await? {
                at = self.cleaner.moved.end;
                self.keep_reserve().await?;
            }
        }
        Ok(())
    }

    /// Moves one frame's worth of the first bytes from `from` on, and says whether there were any.
    /// It takes all up to `end`; with [`END`], those in the victim and small extents that follow on.
    async fn relocate(&mut self, id: u32, from: u32, end: u32) -> Outcome<bool> {
        // No frame of a file may lie within a run of it that is still growing.
        self.close_runs(Some(id & !DRAFT)).await?;
        let mut piece = Extent::single(from, from, 0);
        unless_damaged(self.gather(id, &mut piece, end).await)?;
        if !piece.exists() {
            return Ok(false);
        }
        self.append_data(Kind::DATA, id & !DRAFT, &mut piece)
            .await?;
        self.punch(id, &piece).await?;

        let mut run = self.cleaner.moved;
        let mut earlier = run.item(id);
        let extends = self.cleaner.moved_id == id
            && self.extend_run(&mut run, &piece)
            && self.get(earlier.key).await? == earlier;
        if !extends {
            (run, earlier.address) = (piece, 0);
        }
        (self.cleaner.moved_id, self.cleaner.moved) = (id, run);
        self.replace(&earlier, &run.item(id)).await?;
        Ok(true)
    }

    /// Reads the bytes for [`relocate`](Self::relocate) into `ram.out`, and grows `piece` by them.
    #[inline(never)]
    async fn gather(&mut self, id: u32, piece: &mut Extent, end: u32) -> Outcome {
        loop {
            let extent = self.extent_from(id, piece.end).await?;
            if !extent.exists() {
                return Ok(());
            }
            if end == END && !self.is_in_victim(extent.address) {
                // The rest of it is never longer, so what has been begun is finished.
                if extent.len() > self.cleaner.allowance.into() {
                    return Ok(());
                }
            } else if !piece.exists() && extent.start > piece.start {
                *piece = Extent::single(extent.start, extent.start, 0);
            }
            let last = end.min(piece.start.saturating_add(wide(self.data_room())));
            if extent.start > piece.end {
                return Ok(());
            }
            while piece.end < extent.end {
                if piece.end >= last {
                    return Ok(());
                }
                let at = self.load_data(id & !DRAFT, &extent, piece.end).await?;
                let bytes = self.ram.frame.data_from(at);
                self.ram.out.put(DATA + narrow(piece.len()), bytes);
                let len = wide(bytes.len()).min(extent.end.min(last) - piece.end);
                piece.end += len;
                if !self.is_in_victim(extent.address) {
                    self.cleaner.allowance = self.cleaner.allowance.saturating_sub(len as u16);
                }
            }
        }
    }
}
