//! The ring on EEPROM, which overwrites slots in place.
//!
//! A record counts once its mark is not blank. That is a firm answer after any cut, because the mark
//! was blanked before the previous record counted. Blanking and setting would wear a mark twice as
//! fast as the body, so each slot has two, for alternate laps.

use super::super::Memory;
use super::maybe_async;
use super::ring::End;
use super::slots::{Slots, Step};
use crate::records::Addition;
use crate::records::format::{MARK, Place};

#[maybe_async(AFIT)]
impl<M: Memory, const BUFFER: usize> Slots<'_, M, BUFFER> {
    #[inline(always)]
    fn mark_of(&self, slot: Place) -> u32 {
        slot.offset + (usize::from(slot.lap.is_odd()) * self.shape.unit) as u32
    }

    async fn is_marked(&mut self, slot: Place) -> Step<bool> {
        Ok(!self
            .is_blank(self.mark_of(slot), self.shape.unit as u32)
            .await?)
    }

    async fn write_mark(&mut self, slot: Place, mark: u8) -> Step {
        self.program(self.mark_of(slot), &[&[mark]]).await
    }

    pub async fn find_end_on_eeprom(&mut self) -> Step<End> {
        // The first record is of the current lap, and the newest is the last one of that lap.
        let mut newest: Option<Place> = None;
        let mut slot = Place::ORIGIN;
        loop {
            if let Some(label) = self.read_body(slot.offset).await? {
                slot.lap = label.tag.lap();
                if newest.is_none_or(|newest| newest.lap == slot.lap)
                    && self.is_marked(slot).await?
                {
                    newest = Some(slot);
                }
            }
            slot = self.shape.block_after(slot);
            if slot.offset == 0 {
                break;
            }
        }
        let Some(mut newest) = newest else {
            return self.blank_or_junk().await;
        };
        // Records that counted and were damaged since.
        let whole = newest.offset;
        loop {
            let next = self.shape.block_after(newest);
            if next.offset == whole
                || !self.is_marked(next).await?
                || self.read_body(next.offset).await?.is_some()
            {
                return Ok(End::Newest(newest));
            }
            newest = next;
        }
    }

    /// A first write that was cut short has touched no later body, and has not set its mark.
    async fn blank_or_junk(&mut self) -> Step<End> {
        let mut is_blank = !self.is_marked(Place::ORIGIN).await?;
        let mut slot = self.shape.block_after(Place::ORIGIN);
        while is_blank && slot.offset != 0 {
            is_blank = self.is_body_blank(slot.offset).await?;
            slot = self.shape.block_after(slot);
        }
        Ok(if is_blank { End::Blank } else { End::Junk })
    }

    pub fn head_on_eeprom(&self, end: End) -> Place {
        match end {
            End::Newest(newest) => self.shape.block_after(newest),
            End::Blank | End::Junk => Place::ORIGIN,
        }
    }

    pub async fn append_on_eeprom(&mut self, end: End, new: &Addition<'_>) -> Step<Place> {
        let head = self.head_on_eeprom(end);
        // Damage can have set this mark, and a torn body would then count.
        if matches!(end, End::Junk) || self.is_marked(head).await? {
            self.write_mark(head, self.shape.blank).await?;
        }
        self.write_mark(self.shape.block_after(head), self.shape.blank)
            .await?;
        self.write_body(head, new).await?;
        self.write_mark(head, MARK).await?;
        Ok(head)
    }
}
