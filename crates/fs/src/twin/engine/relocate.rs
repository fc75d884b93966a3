//! Writing a file's bytes anew in full frames, for the cleaner and against fragments.

use super::extents::END;
use super::{Engine, Memory, maybe_async};
use crate::bytes::{narrow, wide};
use crate::error::{Outcome, unless_damaged};
use crate::format::frame::{DATA, Kind};
use crate::format::item::{DRAFT, Extent};

/// Files are defragmented in aligned blocks of this size.
const BLOCK: u32 = 4096;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub(super) fn is_in_victim(&self, address: u32) -> bool {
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
    pub(super) async fn relocate(&mut self, id: u32, from: u32, end: u32) -> Outcome<bool> {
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
