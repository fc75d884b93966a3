//! Finding, reading and cutting the extents of a file or its draft.

use super::{Engine, Memory, maybe_async};
use crate::bytes::narrow;
use crate::error::Outcome;
use crate::format::frame::{DATA, MAX_DATA};
use crate::format::item::{Extent, key};
use crate::format::{PAGE, page_start};

/// An offset that no file has.
pub(super) const END: u32 = u32::MAX;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// The first extent that has bytes at `from` or later.
    pub(super) async fn extent_from(&mut self, id: u32, from: u32) -> Outcome<Extent> {
        let item = self.find(key(id, from), key(id, END)).await?;
        Ok(Extent::from_item(&item))
    }

    pub(super) async fn replace_extent(&mut self, id: u32, old: &Extent, new: &Extent) -> Outcome {
        self.replace(&old.item(id), &new.item(id)).await
    }

    pub(super) async fn insert_extent(&mut self, id: u32, extent: &Extent) -> Outcome {
        self.replace_extent(id, &Extent::NONE, extent).await
    }

    /// Takes `from..to` out of the first extent that overlaps it. Returns where that extent ended,
    /// or [`END`] if there was none.
    pub(super) async fn punch_one(&mut self, id: u32, from: u32, to: u32) -> Outcome<u32> {
        if from >= to {
            return Ok(END);
        }
        let extent = self.extent_from(id, from).await?;
        if !extent.exists() || extent.start >= to {
            return Ok(END);
        }
        self.replace_extent(id, &extent, &extent.cut(to, extent.end))
            .await?;
        self.insert_extent(id, &extent.cut(extent.start, from))
            .await?;
        Ok(extent.end)
    }

    /// Takes the range of one frame out of all extents.
    pub(super) async fn punch(&mut self, id: u32, range: &Extent) -> Outcome {
        let mut from = range.start;
        while from != END {
            from = self.punch_one(id, from, range.end).await?;
        }
        Ok(())
    }

    /// Reads the part of the index that a change to `from..to` will need.
    pub(super) async fn walk_extents(&mut self, id: u32, mut from: u32, to: u32) -> Outcome {
        while from < to {
            let extent = self.extent_from(id, from).await?;
            from = if extent.exists() { extent.end } else { END };
        }
        Ok(())
    }

    /// Loads the frame of `extent` that has the byte at `offset`, and says where in `ram.frame` that
    /// byte is.
    pub(super) async fn load_data(
        &mut self,
        file: u32,
        extent: &Extent,
        offset: u32,
    ) -> Outcome<usize> {
        let in_run = |address: u32| address.wrapping_sub(extent.address) <= extent.span;
        let frame = &*self.ram.frame;
        let reads_on = in_run(self.loaded) && frame.file() == file && frame.offset() <= offset;
        let mut address = if reads_on {
            self.loaded
        } else {
            extent.address
        };
        while in_run(address) {
            self.peek(address).await?;
            let frame = &*self.ram.frame;
            let mut next = self.after_peek(address);
            if frame.file() == file {
                let Some(into) = offset.checked_sub(frame.offset()) else {
                    break;
                };
                let Some(beyond) = into.checked_sub(frame.data_len()) else {
                    self.verify(address).await?;
                    return Ok(DATA + narrow(into));
                };
                // No page holds more than `MAX_DATA`, so the byte cannot be in these.
                let skipped = (beyond / MAX_DATA).min(0xFF) * PAGE;
                next = next.max(page_start(next).wrapping_add(skipped));
            }

            address = next;
        }
        self.device.damaged(extent.address)
    }
}
