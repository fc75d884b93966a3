//! The ring on flash, which fills one block after the other and passes over torn slots.
//!
//! A record counts once its mark is not blank. A block is erased each time that its first slot is
//! to be written, even if it reads blank, so a first record that counts proves a finished erase.

use super::super::Memory;
use super::maybe_async;
use super::ring::End;
use super::slots::{Slots, Step};
use crate::Layout;
use crate::records::Addition;
use crate::records::format::{self, FLASH_MARK_LEN, Lap, Place};

#[maybe_async(AFIT)]
impl<M: Memory, const BUFFER: usize> Slots<'_, M, BUFFER> {
    async fn read_mark(&mut self, slot: u32) -> Step<[u8; FLASH_MARK_LEN]> {
        let mut mark = [0; FLASH_MARK_LEN];
        self.read(slot, &mut mark).await?;
        Ok(mark)
    }

    fn right_mark(&self, slot: Place) -> [u8; FLASH_MARK_LEN] {
        format::flash_mark(slot, self.shape.len, self.value.len())
    }

    async fn has_right_mark(&mut self, slot: Place) -> Step<bool> {
        Ok(self.read_mark(slot.offset).await? == self.right_mark(slot))
    }

    /// Whether a record was finished here. A mark over a blank body is a fault of the cells.
    pub async fn counts_on_flash(&mut self, slot: u32) -> Step<bool> {
        Ok(
            self.read_mark(slot).await? != [self.shape.blank; FLASH_MARK_LEN]
                && !self.is_body_blank(slot).await?,
        )
    }

    /// The lap of the block's first whole record. Unless `thorough`, a blank slot ends the search.
    async fn lap_of(&mut self, block: u32, thorough: bool) -> Step<Option<Lap>> {
        let (slot_len, blank) = (self.shape.slot_len as u32, self.shape.blank);
        let (mut slot, last) = (block, self.shape.last_slot(block));
        while slot <= last {
            let mark = self.read_mark(slot).await?;
            // An erase begins by programming every bit, which no torn mark does to its first byte.
            let erase_began = slot == block && mark[0] == !blank;
            if mark == [blank; FLASH_MARK_LEN] {
                if !thorough && self.is_blank(slot, slot_len).await? {
                    break;
                }
            } else if !erase_began && let Some(label) = self.read_body(slot).await? {
                return Ok(Some(label.tag.lap()));
            }
            slot += slot_len;
        }
        Ok(None)
    }

    /// The first block with a record is of the current lap. This gives the last one of that lap.
    async fn last_block_with_record(&mut self) -> Step<Option<Place>> {
        let mut last: Option<Place> = None;
        let (mut block, block_len) = (Place::ORIGIN, self.shape.block_len);
        loop {
            let may_be_last = last.is_none_or(|last| last.offset + block_len == block.offset);
            if let Some(lap) = self.lap_of(block.offset, may_be_last).await?
                && last.is_none_or(|last| last.lap == lap)
            {
                last = Some(Place { lap, ..block });
            }
            block = self.shape.block_after(block);
            if block.offset == 0 {
                return Ok(last);
            }
        }
    }

    pub async fn find_end_on_flash(&mut self) -> Step<End> {
        let mut last = self.last_block_with_record().await?;
        // Blocks whose records are all damaged. Only an exact mark tells them from half-erased ones.
        loop {
            let next = last.map_or(Place::ORIGIN, |last| self.shape.block_after(last));
            if !self.has_right_mark(next).await? {
                break;
            }
            last = Some(next);
        }
        let Some(block) = last else {
            // A first write that was cut short has touched only the first block.
            let untouched = self.shape.block_len;
            let blocks_end = self.shape.len - self.shape.len % untouched;
            let is_blank = self.is_blank(untouched, blocks_end - untouched).await?;
            return Ok(if is_blank { End::Blank } else { End::Junk });
        };
        let mut offset = self.shape.last_slot(block.offset);
        while offset > block.offset && !self.counts_on_flash(offset).await? {
            offset -= self.shape.slot_len as u32;
        }
        Ok(End::Newest(Place { offset, ..block }))
    }

    /// The next blank slot in the newest record's block, or else the start of the next block.
    pub async fn head_on_flash(&mut self, end: End) -> Step<Place> {
        let End::Newest(mut slot) = end else {
            return Ok(Place::ORIGIN);
        };
        loop {
            slot = self.shape.slot_after(slot);
            if self.shape.starts_block(slot)
                || self
                    .is_blank(slot.offset, self.shape.slot_len as u32)
                    .await?
            {
                return Ok(slot);
            }
        }
    }

    /// The first sector goes last. A cut there could else make a mark for the unfinished record
    /// whose body lies in the next.
    async fn erase_block(&mut self, block: u32) -> Step {
        let (start, len) = (self.shape.start + block, self.shape.block_len);
        let first = self.memory.sector(start).map_or(len, |sector| sector.len);
        if first < len {
            let result = self.memory.erase(start + first, len - first).await;
            self.note(result)?;
        }
        let result = self.memory.erase(start, first).await;
        self.note(result)
    }

    /// Damage can leave blocks ahead that would pass for newer than a record in `block`. The search
    /// has ruled out all but the next, unless the lap is a new one.
    async fn erase_rivals(&mut self, block: Place, may_be_new_lap: bool) -> Step {
        let mut rival = self.shape.block_after(block);
        if self.has_right_mark(rival).await?
            || self.lap_of(rival.offset, true).await? == Some(rival.lap)
        {
            self.erase_block(rival.offset).await?;
        }
        while may_be_new_lap && rival.offset != 0 {
            if self.lap_of(rival.offset, false).await? == Some(block.lap) {
                self.erase_block(rival.offset).await?;
            }
            rival = self.shape.block_after(rival);
        }
        Ok(())
    }

    pub async fn append_on_flash(
        &mut self,
        end: End,
        new: &Addition<'_>,
        follows_damage: bool,
    ) -> Step<Place> {
        let head = self.head_on_flash(end).await?;
        let block = self.shape.block_of(head);
        if head.offset == block.offset || follows_damage {
            self.erase_rivals(block, head.offset == 0 || follows_damage)
                .await?;
        }
        if head.offset == block.offset {
            self.erase_block(head.offset).await?;
        }
        self.write_body(head, new).await?;
        self.program(head.offset, &[&self.right_mark(head)]).await?;
        Ok(head)
    }
}
