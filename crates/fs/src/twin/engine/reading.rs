//! Reading a file as an open handle sees it.

use super::{Engine, Memory, maybe_async};
use crate::bytes::{copy, narrow, part, part_mut, wide};
use crate::error::{Fault, Outcome};
use crate::format::change::{NO_FLOOR, StoredEntry};
use crate::format::frame::DATA;
use crate::format::item::{DRAFT, Extent};
use crate::slot::Slot;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub async fn read(&mut self, slot: u8, offset: u32, buffer: &mut [u8]) -> Outcome<usize> {
        let file = *self.open_slot(slot)?;
        self.read_file(&file, self.buffered.of(slot), offset, buffer)
            .await
    }

    pub async fn read_whole(&mut self, path: &str, buffer: &mut [u8]) -> Outcome<usize> {
        let found = self.resolve(path, 0).await?;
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
        self.read_file(&file, Extent::NONE, 0, buffer).await
    }

    async fn read_file(
        &mut self,
        file: &Slot,
        buffered: Extent,
        offset: u32,
        buffer: &mut [u8],
    ) -> Outcome<usize> {
        let len = buffer.len().min(narrow(file.size.saturating_sub(offset)));
        if len > 0 && file.file == 0 && !file.changed {
            let item = self.load_entry_of(file.key).await?;
            let inline = part(
                StoredEntry(self.frame()).inline(),
                narrow(offset),
                narrow(file.size),
            );
            if copy(buffer, 0, inline) != len {
                return self.device.damaged(item.address);
            }
            return Ok(len);
        }
        let mut done = 0;
        while done < len {
            let rest = part_mut(buffer, done, len);
            done += self
                .read_piece(file, &buffered, offset + wide(done), rest)
                .await?;
        }
        Ok(len)
    }

    /// Reads from the newest place that has the byte at `offset`, as far as that stays so.
    async fn read_piece(
        &mut self,
        file: &Slot,
        buffered: &Extent,
        offset: u32,
        buffer: &mut [u8],
    ) -> Outcome<usize> {
        let mut end = offset + wide(buffer.len());
        for age in 0..4 {
            let extent = match age {
                0 => *buffered,
                1 if file.unsynced != 0 => file.run,
                2 if file.has_drafts => self.extent_from(file.file | DRAFT, offset).await?,
                3 if file.file != 0 && offset < file.floor => {
                    end = end.min(file.floor);
                    self.extent_from(file.file, offset).await?
                }
                _ => Extent::NONE,
            };
            if !extent.exists() || extent.end() <= offset {
                continue;
            }
            if extent.start > offset {
                end = end.min(extent.start);
                continue;
            }
            let buffer = part_mut(buffer, 0, narrow(end.min(extent.end()) - offset));
            if age == 0 {
                let start = DATA + narrow(offset - extent.start);
                copy(buffer, 0, part(self.ram.out, start, self.ram.out.len()));
            } else {
                self.read_extent(file.file, &extent, offset, buffer).await?;
            }
            return Ok(buffer.len());
        }
        let hole = part_mut(buffer, 0, narrow(end - offset));
        hole.fill(0);
        Ok(hole.len())
    }
}
