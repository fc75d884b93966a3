//! Finding, reading and cutting the extents of a file or its draft.

use super::{Engine, Memory, maybe_async};
use crate::bytes::{copy, narrow, part, part_mut, wide};
use crate::error::Outcome;
use crate::format::frame::{DATA, MAX_DATA};
use crate::format::item::{DRAFT, Extent, key};
use crate::format::{PAGE, page_start};

/// An offset that no file has.
pub(super) const END: u32 = u32::MAX;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// The first extent that has bytes at `from` or later.
    pub(super) async fn extent_from(&mut self, id: u32, from: u32) -> Outcome<Extent> {
        if from == END {
            return Ok(Extent::NONE);
        }
        let item = self.find(key(id, from), key(id, END - 1)).await?;
        Ok(Extent::from_item(&item))
    }

    pub(super) async fn insert_extent(&mut self, id: u32, extent: &Extent) -> Outcome {
        self.state.has_drafts |= id / DRAFT;
        self.insert(&extent.item(id)).await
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
        if extent.end() > to {
            self.release(&extent.item(id)).await?;
            self.insert_extent(id, &extent.cut(to, extent.end()))
                .await?;
        } else {
            self.remove(&extent.item(id)).await?;
        }
        if extent.start < from {
            self.insert_extent(id, &extent.cut(extent.start, from))
                .await?;
        }
        Ok(extent.end())
    }

    /// Takes the range of one frame out of all extents.
    pub(super) async fn punch(&mut self, id: u32, range: &Extent) -> Outcome {
        let mut from = range.start;
        while from != END {
            from = self.punch_one(id, from, range.end()).await?;
        }
        Ok(())
    }

    /// Reads the part of the index that a change to `from..to` will need.
    pub(super) async fn walk_extents(&mut self, id: u32, mut from: u32, to: u32) -> Outcome {
        while from < to {
            let extent = self.extent_from(id, from).await?;
            from = if extent.exists() { extent.end() } else { END };
        }
        Ok(())
    }

    /// Loads the frame of `extent` that has the byte at `offset`, and returns where in `ram.frame`
    /// the extent's bytes from there on lie.
    pub(super) async fn load_data(
        &mut self,
        file: u32,
        extent: &Extent,
        offset: u32,
    ) -> Outcome<(usize, usize)> {
        let in_run = |address: u32| address.wrapping_sub(extent.address) <= extent.span.into();
        let frame = self.frame();
        let reads_on = in_run(self.loaded) && frame.file() == file && frame.offset() <= offset;
        let mut address = if reads_on {
            self.loaded
        } else {
            extent.address
        };
        while in_run(address) {
            self.peek(address).await?;
            let frame = self.frame();
            let mut next = self.after_peek(address);
            if frame.file() == file {
                let Some(into) = offset.checked_sub(frame.offset()) else {
                    break;
                };
                let Some(beyond) = into.checked_sub(frame.data_len()) else {
                    let len = (frame.data_len() - into).min(extent.end() - offset);
                    self.verify(address).await?;
                    return Ok((DATA + narrow(into), DATA + narrow(into + len)));
                };
                // No page holds more than `MAX_DATA`, so the byte cannot be in these.
                let skipped = (beyond / MAX_DATA).saturating_mul(PAGE);
                next = next.max(page_start(next).saturating_add(skipped));
            }
            if next == address {
                break;
            }
            address = next;
        }
        self.device.damaged(extent.address)
    }

    /// Fills `buffer` from `offset` on, all of which lies in `extent`.
    pub(super) async fn read_extent(
        &mut self,
        file: u32,
        extent: &Extent,
        offset: u32,
        buffer: &mut [u8],
    ) -> Outcome {
        let mut done = 0;
        while done < buffer.len() {
            let (start, end) = self.load_data(file, extent, offset + wide(done)).await?;
            let len = buffer.len();
            done += copy(
                part_mut(buffer, done, len),
                0,
                part(self.ram.frame, start, end),
            );
        }
        Ok(())
    }
}
