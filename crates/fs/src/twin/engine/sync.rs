//! Syncing an open file: its buffer, its run and its drafts become its content, in one commit.

use super::{Engine, Memory, maybe_async};
use crate::bytes::{narrow, shift};
use crate::error::Outcome;
use crate::format::change::{Change, Entry, MAX_INLINE, NO_FLOOR, PARKED, Word, entry, entry_name};
use crate::format::frame::{BODY, DATA, MAX_DATA, SYNC_TRAILER};
use crate::format::item::Extent;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// `name` is given for a file that may have no entry yet.
    pub async fn sync(&mut self, slot: u8, name: Option<&[u8]>) -> Outcome {
        if !self.open_slot(slot)?.changed {
            return Ok(());
        }
        if self.buffered.slot != slot {
            self.prepare().await?;
        }
        let file = *self.slot(slot);
        let buffered = self.buffered.of(slot);
        self.rehearse(file.file, file.floor).await?;
        if file.file != 0 {
            self.walk_extents(file.file, file.run.start, file.run.end)
                .await?;
            self.walk_extents(file.file, buffered.start, buffered.end)
                .await?;
        }

        let mut change = Change::new(file.key);
        change[Word::Size] = file.size;
        change[Word::Modified] = if file.modified != 0 {
            file.modified
        } else {
            self.now()
        };
        let is_inline = (file.file == 0 || file.floor == 0)
            && file.unsynced == 0
            && !file.has_drafts
            && buffered.len() == file.size
            && file.size <= MAX_INLINE;
        let (mut inline, mut is_quick) = (0, false);
        if is_inline {
            inline = narrow(file.size);
            shift(&mut self.ram.out.0, DATA, PARKED, inline);
            self.buffered.len = 0;
            change.delete_content(file.file);
        } else {
            is_quick = name.is_none() && self.try_quick_sync(slot, change[Word::Modified]).await?;
            self.prepare().await?;
            change[Word::Id] = self.ensure_id(slot);
            change[Word::Target] = change[Word::Id];
            change[Word::FloorPlusOne] = file.floor.wrapping_add(1);
        }

        let journalled = !self.slot(slot).has_drafts;
        self.finish_sync(slot, &mut change);
        if is_quick {
            return self.commit(&change, 0).await;
        }
        if name.is_none() {
            self.load_entry_of(file.key).await?;
        }
        let name = name.unwrap_or(entry_name(self.ram.frame));
        let name_end = change.encode_entry(self.ram.out, name);
        self.commit_entry(&change, name_end, inline, journalled)
            .await
    }

    /// Writes the buffer and the commit as one frame, if the entry can stay as it is.
    async fn try_quick_sync(&mut self, slot: u8, modified: u32) -> Outcome<bool> {
        let file = *self.slot(slot);
        let mut piece = self.buffered.of(slot);
        let len = narrow(piece.len()) + SYNC_TRAILER;
        let simple = file.file != 0 && file.floor == NO_FLOOR && !file.has_drafts;
        if !simple || !piece.exists() || len > MAX_DATA as usize {
            return Ok(false);
        }
        let size = self.load_entry_of(file.key).await?;
        piece.address = self.place(DATA - BODY + len);
        let extends = self.extend_run(&mut { file.run }, &piece);
        let quick = entry(self.ram.frame)
            == Entry {
                id: file.file,
                modified,
            }
            && file.size == size.max(piece.end)
            && (extends || file.unsynced == 0);
        if quick {
            let earlier = if extends { &file.run } else { &Extent::NONE };
            self.store_buffered(Some(earlier)).await?;
        }
        Ok(quick)
    }

    /// Hands the slot's run to `change`, and shows the result to every handle on the file.
    fn finish_sync(&mut self, slot: u8, change: &mut Change) {
        self.changing = true;
        let file = self.slot(slot);
        if core::mem::take(&mut file.unsynced) != 0 {
            change.set_run(&file.run);
        }
        (file.floor, file.modified) = (NO_FLOOR, 0);
        (file.changed, file.has_drafts) = (false, false);
        for file in self.ram.slots.iter_mut() {
            if file.is_open_on(change.key) {
                (file.file, file.size) = (change[Word::Id], change[Word::Size]);
            }
        }
    }
}
