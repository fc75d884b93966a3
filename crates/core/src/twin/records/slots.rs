//! A range of a memory as a row of slots: where they lie, and reading and writing their parts.

use super::super::Memory;
use super::maybe_async;
use crate::layout::{check_self_contained, largest_sector};
use crate::records::Addition;
use crate::records::format::{
    self, BODY_OVERHEAD, CHECKSUM_LEN, FLASH_MARK_LEN, LABEL_LEN, Label, Place, Tag,
};
use crate::{Error, Layout, RecordError, Rewrite};

/// The cause is in [`Slots::failure`]. Handing it up from call to call would cost an AVR more code
/// than the work itself.
pub struct Failed;

pub type Step<T = ()> = Result<T, Failed>;

/// Offsets count from the start of the range.
pub struct Slots<'a, M: Memory, const BUFFER: usize> {
    pub memory: &'a mut M,
    pub start: u32,
    pub len: u32,
    /// The value that was read or written last.
    pub value: &'a mut [u8],
    pub failure: RecordError<M::DeviceError>,
}

#[maybe_async(AFIT)]
impl<M: Memory, const BUFFER: usize> Slots<'_, M, BUFFER> {
    #[inline(always)]
    pub fn fail<T>(&mut self, failure: impl Into<RecordError<M::DeviceError>>) -> Step<T> {
        self.failure = failure.into();
        Err(Failed)
    }

    #[inline(always)]
    pub fn note<T>(&mut self, result: Result<T, Error<M::DeviceError>>) -> Step<T> {
        result.or_else(|error| self.fail(error))
    }

    // The geometry is asked for each time, so that a driver's constants fold into the code.

    #[inline(always)]
    pub fn is_eeprom(&self) -> bool {
        self.memory.geometry().rewrite() == Rewrite::Freely
    }

    #[inline(always)]
    pub fn blank(&self) -> u8 {
        self.memory.geometry().erased_value()
    }

    #[inline(always)]
    pub fn unit(&self) -> usize {
        self.memory.geometry().tear_unit() as usize
    }

    #[inline(always)]
    fn marks_len(&self) -> usize {
        if self.is_eeprom() {
            2 * self.unit()
        } else {
            self.unit().max(FLASH_MARK_LEN)
        }
    }

    #[inline(always)]
    fn in_whole_units(&self, len: usize) -> usize {
        let mask = self.unit() - 1;
        (len + mask) & !mask
    }

    #[inline(always)]
    fn body_len(&self) -> u32 {
        self.in_whole_units(BODY_OVERHEAD + self.value.len()) as u32
    }

    #[inline(always)]
    pub fn slot_len(&self) -> u32 {
        self.marks_len() as u32 + self.body_len()
    }

    /// What the ring gives up at a time: a slot on EEPROM, on flash the fewest sectors that hold one.
    #[inline(always)]
    pub fn block_len(&self) -> u32 {
        if self.is_eeprom() {
            return self.slot_len();
        }
        let sector = largest_sector(self.memory, self.start, self.len).map(|sector| sector.len);
        let sector = sector.or(self.memory.geometry().sector_size());
        self.slot_len().next_multiple_of(sector.unwrap_or(1).max(1))
    }

    /// Refuses a memory or a range that cannot hold a ring. All else here relies on it.
    #[inline(always)]
    pub fn check(&mut self) -> Step {
        let geometry = self.memory.geometry();
        if !geometry.is_valid() || !self.is_eeprom() && geometry.sector_size().is_none() {
            return self.fail(Error::Unsupported);
        }
        let needed = geometry.tear_unit();
        if needed > BUFFER as u32 {
            return self.fail(RecordError::NeedsBuffer { needed });
        }
        self.note(check_self_contained(self.memory, self.start, self.len))?;
        let block_len = self.block_len();
        let needed = block_len.saturating_mul(2);
        if self.len < needed {
            return self.fail(RecordError::NeedsRoom { needed });
        }
        // Where sectors differ, a block could end inside one.
        let mut block = 0;
        while !self.is_eeprom() && self.len - block >= block_len {
            self.note(self.memory.check_erase(self.start + block, block_len))?;
            block += block_len;
        }
        Ok(())
    }

    /// The first slot of the next block, from the first slot of a block.
    pub fn block_after(&self, block: Place) -> Place {
        let block_len = self.block_len();
        let offset = block.offset + block_len;
        if self.len - offset >= block_len {
            Place { offset, ..block }
        } else {
            let lap = block.lap.next();
            Place { offset: 0, lap }
        }
    }

    pub async fn read(&mut self, offset: u32, buffer: &mut [u8]) -> Step {
        let result = self.memory.read(self.start + offset, buffer).await;
        self.note(result)
    }

    pub async fn is_blank(&mut self, mut offset: u32, len: u32) -> Step<bool> {
        let end = offset + len;
        let mut buffer = [0; BUFFER];
        while offset < end {
            let count = (end - offset).min(BUFFER as u32) as usize;
            let chunk = buffer.get_mut(..count).unwrap_or_default();
            self.read(offset, chunk).await?;
            let blank = self.blank();
            if chunk.iter().any(|&byte| byte != blank) {
                return Ok(false);
            }
            offset += count as u32;
        }
        Ok(true)
    }

    pub async fn is_body_blank(&mut self, slot: u32) -> Step<bool> {
        self.is_blank(slot + self.marks_len() as u32, self.body_len())
            .await
    }

    fn checksum(&self, slot: u32, label: Label) -> [u8; CHECKSUM_LEN] {
        let seed = format::seed(slot, self.len, self.value.len());
        let crc = format::checksum(seed, &[label.tag.0, label.version]);
        format::checksum(crc, self.value).to_le_bytes()
    }

    /// Reads a slot's value. `None` if its body is not whole.
    pub async fn read_body(&mut self, slot: u32) -> Step<Option<Label>> {
        let body = slot + self.marks_len() as u32;
        let (mut bytes, mut checksum) = ([0; LABEL_LEN], [0; CHECKSUM_LEN]);
        self.read(body, &mut bytes).await?;
        let (tag, version) = (Tag(bytes[0]), bytes[1]);
        if tag.wrong_magic() != 0 {
            return Ok(None);
        }
        let value = core::mem::take(&mut self.value);
        let read = self.read(body + LABEL_LEN as u32, value).await;
        self.value = value;
        read?;
        self.read(body + (LABEL_LEN + self.value.len()) as u32, &mut checksum)
            .await?;
        let label = Label { tag, version };
        Ok((self.checksum(slot, label) == checksum).then_some(label))
    }

    pub async fn write_body(&mut self, slot: Place, new: &Addition<'_>) -> Step {
        let label = new.label.in_lap(slot.lap);
        self.value
            .iter_mut()
            .zip(new.value)
            .for_each(|(byte, new)| *byte = *new);
        let checksum = self.checksum(slot.offset, label);
        let body = slot.offset + self.marks_len() as u32;
        self.program(body, &[&[label.tag.0, label.version], new.value, &checksum])
            .await
    }

    /// Programs `parts` and then blanks up to the end of a tear unit, and reads them back.
    pub async fn program(&mut self, offset: u32, parts: &[&[u8]]) -> Step {
        let blank = self.blank();
        let byte_at = |mut index: usize| {
            for part in parts {
                match part.get(index) {
                    Some(&byte) => return byte,
                    None => index -= part.len(),
                }
            }
            blank
        };
        let len = self.in_whole_units(parts.iter().map(|part| part.len()).sum());
        let mut buffer = [0; BUFFER];
        let mut done = 0;
        while done < len {
            let address = self.start + offset + done as u32;
            let chunk = buffer.get_mut(..(len - done).min(BUFFER));
            let chunk = chunk.unwrap_or_default();
            for (byte, index) in chunk.iter_mut().zip(done..) {
                *byte = byte_at(index);
            }
            let result = self.memory.program(address, chunk).await;
            self.note(result)?;
            self.read(offset + done as u32, chunk).await?;
            for &byte in chunk.iter() {
                if byte != byte_at(done) {
                    return self.fail(Error::ProgramFailed { address });
                }
                done += 1;
            }
        }
        Ok(())
    }
}
