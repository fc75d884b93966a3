//! Reading a file as an open handle sees it.

use super::lookup::Found;
use super::{Engine, Memory, maybe_async};
use crate::bytes::{copy, narrow, part, part_mut, wide};
use crate::error::{Fault, Outcome};
use crate::format::PAGE;
use crate::format::change::{NO_FLOOR, inline_bytes};
use crate::format::frame::DATA;
use crate::format::item::{DRAFT, Extent};
use crate::slot::Slot;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    #[inline(never)]
    pub async fn read(&mut self, slot: u8, offset: u32, buffer: &mut [u8]) -> Outcome<usize> {
        let file = *self.open_slot(slot)?;
        self.read_file(&file, &self.buffered.of(slot), offset, buffer)
            .await
    }

    #[inline(never)]
    pub async fn read_whole(&mut self, path: &str, buffer: &mut [u8]) -> Outcome<usize> {
        let mut found = Found::root();
        self.resolve(&mut found, path).await?;
        let file = Slot {
            key: found.item.key,
            file: found.file()?,
            size: found.item.value,
            floor: NO_FLOOR,
            ..Slot::CLOSED
        };
        if file.size > wide(buffer.len()) {
            self.device.detail = file.size;
            return Err(Fault::BufferTooSmall);
        }
        self.read_file(&file, &Extent::NONE, 0, buffer).await
    }

    async fn read_file(
        &mut self,
        file: &Slot,
        buffered: &Extent,
        start: u32,
        buffer: &mut [u8],
    ) -> Outcome<usize> {
        let end = file.size.min(start.saturating_add(wide(buffer.len())));
        let mut offset = start;
        let mut source = Extent::NONE;
        while offset < end {
            if offset >= source.end {
                source = self.newest_source(file, buffered, offset, end).await?;
            }
            let rest = part_mut(buffer, narrow(offset - start), narrow(source.end - start));
            let bytes = if file.file == 0 && !file.changed {
                self.load_entry_of(file.key).await?;
                part(inline_bytes(self.ram.frame), narrow(offset), narrow(end))
            } else if source.address != 0 {
                let at = self.load_data(file.file, &source, offset).await?;
                self.ram.frame.data_from(at)
            } else if (buffered.start..buffered.end).contains(&offset) {
                self.ram
                    .out
                    .part(DATA + narrow(offset - buffered.start), PAGE as usize)
            } else {
                rest.fill(0);
                offset = source.end;
                continue;
            };
            if bytes.is_empty() {
                return self.device.damaged(self.loaded);
            }
            offset += wide(copy(rest, bytes));
        }
        Ok(narrow(offset - start))
    }

    /// The newest place that has the byte at `offset`, as far as it stays so, up to `end`. It has
    /// no address if it is the buffer or a hole.
    async fn newest_source(
        &mut self,
        file: &Slot,
        buffered: &Extent,
        offset: u32,
        mut end: u32,
    ) -> Outcome<Extent> {
        for age in 0..4 {
            let extent = match age {
                0 => *buffered,
                1 if file.unsynced != 0 => file.run,
                2 if file.has_drafts => self.extent_from(file.file | DRAFT, offset).await?,
                3 if file.file != 0 && offset < file.floor => {
                    end = end.min(file.floor);
                    self.extent_from(file.file, offset).await?
                }
                _ => continue,
            };
            if extent.exists() && extent.end > offset {
                if extent.start <= offset {
                    return Ok(extent.cut(offset, end.min(extent.end)));
                }
                end = end.min(extent.start);
            }
        }
        Ok(Extent::single(offset, end, 0))
    }
}
