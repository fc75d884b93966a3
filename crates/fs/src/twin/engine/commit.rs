//! Carrying a change through the index, once its frame is written or replayed.

use super::extents::END;
use super::{Engine, Memory, maybe_async};
use crate::bytes::shift;
use crate::error::Outcome;
use crate::format::change::{Change, NO_FLOOR, PARKED, Word};
use crate::format::frame::{BODY, Kind};
use crate::format::item::{DRAFT, Extent, Item};

/// How far a file's drafts have been taken in.
#[derive(Default)]
struct Progress {
    placed_to: u32,
    /// The file's old extents have made way up to here.
    cleared_to: u32,
    /// The draft that the last step has placed, if any.
    placed: Extent,
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Reads what a change to `file` will need of the index. A change that met damage after its
    /// commit could neither be finished nor undone.
    pub(super) async fn rehearse(&mut self, file: u32, floor: u32) -> Outcome {
        if file == 0 {
            return Ok(());
        }
        self.walk_extents(file, floor, END).await?;
        let mut from = 0;
        loop {
            let draft = self.extent_from(file | DRAFT, from).await?;
            if !draft.exists() {
                return Ok(());
            }
            from = draft.end;
            self.walk_extents(file, draft.start, from).await?;
        }
    }

    /// Commits the entry in `ram.out`, whose name ends at `name_end`, with `inline` parked bytes.
    ///
    /// A change that takes in drafts is not `journalled`, since a replay would not have them.
    pub(super) async fn commit_entry(
        &mut self,
        change: &Change,
        name_end: usize,
        inline: usize,
        journalled: bool,
    ) -> Outcome {
        shift(&mut self.ram.out.0, PARKED, name_end, inline);
        let len = name_end + inline - BODY;
        let address = self.append(Kind::ENTRY.committing(journalled), len).await?;
        self.log.checkpoint_due |= !journalled;
        self.add_debt();
        self.commit(change, address).await
    }

    /// When this returns, the change is durable.
    pub(super) async fn commit(&mut self, change: &Change, entry: u32) -> Outcome {
        self.apply(change, entry).await?;
        self.carry_out().await?;
        self.cleaner.idle_victims = 0;
        self.pay_debt().await?;
        self.settle().await
    }

    /// The part of a change that takes a fixed amount of work. From here on a checkpoint has all
    /// of it. `entry` is the address of its `Entry` frame, or 0 for a `Sync`.
    pub(super) async fn apply(&mut self, change: &Change, entry: u32) -> Outcome {
        let none = Item::default();
        if change.unlink() != 0 {
            let old = self.get(change.unlink()).await?;
            self.replace(&old, &none).await?;
        }
        if change.key != 0 {
            let old = self.get(change.key).await?;
            let new = match entry {
                0 => Item::new(old.key, old.address, old.value.max(change[Word::Size])),
                _ => Item::new(old.key, entry, change[Word::Size]),
            };
            self.replace(&old, &new).await?;
        }
        self.replace(&none, &change.run(change[Word::Target] | DRAFT))
            .await?;
        let above = (change[Word::Id] | 1).wrapping_add(1);
        self.state.next_id = self.state.next_id.max(above);
        self.state.pending_file = change[Word::Target];
        self.state.pending_floor = change.floor();
        Ok(())
    }

    /// The rest, which grows with the file. It may clean and write checkpoints between its steps.
    pub(super) async fn carry_out(&mut self) -> Outcome {
        let file = self.state.pending_file;
        let mut progress = Progress::default();
        while self.state.pending_file != 0 {
            self.carry_step(&mut progress).await?;
            if progress.placed.exists() {
                self.defragment(file, &progress.placed).await?;
            }
            self.keep_reserve().await?;
        }
        Ok(())
    }

    /// The same for a replay, which may do neither.
    pub(super) async fn carry_out_plainly(&mut self) -> Outcome {
        let mut progress = Progress::default();
        while self.state.pending_file != 0 {
            self.carry_step(&mut progress).await?;
        }
        Ok(())
    }

    /// Cuts one extent of the file, or makes one draft an extent.
    async fn carry_step(&mut self, progress: &mut Progress) -> Outcome {
        let (file, floor) = (self.state.pending_file, self.state.pending_floor);
        progress.placed = Extent::NONE;
        if floor != NO_FLOOR {
            self.state.pending_floor = self.punch_one(file, floor, END).await?;
            return Ok(());
        }
        let draft = self.extent_from(file | DRAFT, progress.placed_to).await?;
        let start = draft.start.max(progress.cleared_to);
        match self.punch_one(file, start, draft.end).await? {
            _ if !draft.exists() => self.state.pending_file = 0,
            END => {
                self.replace(&draft.item(file | DRAFT), &draft.item(file))
                    .await?;
                (progress.placed, progress.placed_to) = (draft, draft.end);
            }
            end => progress.cleared_to = end.min(draft.end),
        }
        Ok(())
    }

    pub(super) async fn delete_drafts(&mut self, file: u32) -> Outcome {
        self.changing = true;
        self.state.pending_file = file | DRAFT;
        self.state.pending_floor = 0;
        self.carry_out().await?;
        // A later commit must not find them in the checkpoint that it is replayed on.
        self.log.checkpoint_due = true;
        Ok(())
    }
}
