//! Changing an open file.
//!
//! New bytes go from `ram.out` into frames. The frames written last form the slot's run, and earlier
//! runs are drafts in the index.

use super::extents::END;
use super::{Buffered, Engine, Memory, maybe_async};
use crate::bytes::{narrow, wide};
use crate::error::{Fault, Outcome};
use crate::format::change::{Change, inline_bytes};
use crate::format::frame::{DATA, Kind};
use crate::format::item::{DRAFT, Extent};

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Writes at `offset`, or at the end, and moves the offset on. Stops short if the volume fills.
    pub async fn write(
        &mut self,
        slot: u8,
        offset: &mut u32,
        append: bool,
        data: &[u8],
    ) -> Outcome<usize> {
        let file = self.open_slot(slot)?;
        let start = if append { file.size } else { *offset };
        if data.is_empty() {
            return Ok(0);
        }
        start
            .checked_add(wide(data.len()))
            .ok_or(Fault::FileTooLarge)?;
        let mut is_admitted = file.file == 0;
        if is_admitted {
            self.admit(0)?;
            self.start_change(slot).await?;
        }
        let mut rest = data;
        let mut at = start;
        while !rest.is_empty() {
            let mut into = narrow(at.wrapping_sub(self.buffered.offset));
            let held = usize::from(self.buffered.len);
            if self.buffered.slot != slot || held == 0 || into > held || into >= self.buffer_room()
            {
                self.prepare().await?;
                match self.admit(0) {
                    _ if core::mem::take(&mut is_admitted) => {}
                    Err(_) if at > start => break,
                    admitted => admitted?,
                }
                (self.buffered, into) = (
                    Buffered {
                        slot,
                        len: 0,
                        offset: at,
                    },
                    0,
                );
            }
            let (taken, later) = rest.split_at(rest.len().min(self.buffer_room() - into));
            let len = self.ram.out.put(DATA + into, taken) - DATA;
            self.buffered.len = self.buffered.len.max(len as u16);
            (rest, at) = (later, at + wide(taken.len()));
            *offset = at;
            let file = self.slot(slot);
            (file.size, file.changed) = (file.size.max(at), true);
        }
        Ok(narrow(at - start))
    }

    fn buffer_room(&self) -> usize {
        self.data_room().max(self.buffered.len.into())
    }

    /// A file that is kept in its entry moves into the buffer, as if it had just been written.
    pub(super) async fn start_change(&mut self, slot: u8) -> Outcome {
        let file = *self.slot(slot);
        if !file.changed && file.file == 0 && file.size > 0 {
            self.prepare().await?;
            self.load_entry_of(file.key).await?;
            let len = (self.ram.out.put(DATA, inline_bytes(self.ram.frame)) - DATA) as u16;
            self.buffered = Buffered {
                offset: 0,
                len,
                slot,
            };
        }
        self.slot(slot).changed = true;
        Ok(())
    }

    pub async fn set_len(&mut self, slot: u8, len: u32) -> Outcome {
        let file = self.open_slot(slot)?;
        let (size, id) = (file.size, file.file);
        if len > size && id == 0 && size > 0 {
            self.admit(0)?;
        }
        if len == 0 && id == 0 {
            self.slot(slot).changed = true;
        }
        self.start_change(slot).await?;
        if len < size {
            if id != 0 || self.buffered.slot != slot {
                self.prepare().await?;
            }
            let kept = len.saturating_sub(self.buffered.offset);
            self.buffered.len = kept.min(self.buffered.len.into()) as u16;
            self.close_run(slot).await?;
            let mut from = len;
            while self.slot(slot).has_drafts && from != END {
                from = self.punch_one(id | DRAFT, from, END).await?;
                self.settle().await?;
            }
        }
        let file = self.slot(slot);
        if len < size {
            file.floor = file.floor.min(len);
        }
        file.size = len;
        Ok(())
    }

    pub async fn set_modified(&mut self, slot: u8, time: u32) -> Outcome {
        self.open_slot(slot)?;
        self.start_change(slot).await?;
        self.slot(slot).modified = time;
        Ok(())
    }

    /// Writes the buffer as a frame: a `Sync` if it is given the run that it extends.
    pub(super) async fn store_buffered(&mut self, sync: Option<&Extent>) -> Outcome {
        let slot = self.buffered.slot;
        let mut piece = self.buffered.of(slot);
        self.buffered.len = 0;
        self.changing = true;
        let id = self.ensure_id(slot);
        let mut kind = Kind::DATA;
        if let Some(earlier) = sync {
            let key = self.slot(slot).key;
            Change::encode_sync(self.ram.out, DATA + narrow(piece.len()), key, earlier);
            kind = Kind::SYNC.committing(true);
        }
        self.append_data(kind, id, &mut piece).await?;
        self.add_debt();
        if self.cleaner.moved_id & !DRAFT == id {
            self.cleaner.moved = Extent::NONE;
        }

        let mut run = self.slot(slot).run;
        if !self.extend_run(&mut run, &piece) {
            self.close_run(slot).await?;
            run = piece;
        }
        let file = self.slot(slot);
        file.run = run;
        file.unsynced += piece.len();
        if file.has_drafts {
            self.punch(id | DRAFT, &piece).await?;
        }
        Ok(())
    }

    pub(super) fn extend_run(&self, run: &mut Extent, piece: &Extent) -> bool {
        self.shape.segment_of(run.address) == self.shape.segment_of(piece.address)
            && run.extend(piece)
    }

    pub(super) fn ensure_id(&mut self, slot: u8) -> u32 {
        if self.slot(slot).file == 0 {
            self.slot(slot).file = self.new_id();
        }
        self.slot(slot).file
    }

    /// Ends the slot's run, and makes a draft of what has not been synced.
    async fn close_run(&mut self, slot: u8) -> Outcome {
        let file = self.slot(slot);
        let run = core::mem::take(&mut file.run);
        let unsynced = core::mem::take(&mut file.unsynced);
        if unsynced != 0 {
            file.has_drafts = true;
            let id = file.file | DRAFT;
            let draft = run.cut(run.end - unsynced, run.end);
            self.insert_extent(id, &draft).await?;
        }
        Ok(())
    }

    /// Ends the runs of `file`, or all that lie outside the head.
    pub(super) async fn close_runs(&mut self, file: Option<u32>) -> Outcome {
        for index in 0..self.ram.slots.len() as u8 {
            let slot = self.slot(index);
            let (id, address) = (slot.file, slot.run.address);
            let outside = self.shape.segment_of(address) != self.log.head;
            if file.map_or(outside, |file| file == id) {
                self.close_run(index).await?;
            }
        }
        Ok(())
    }
}
