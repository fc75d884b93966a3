//! A range of a memory as a row of slots: where they lie, and reading and writing their parts.

use super::super::Memory;
use super::maybe_async;
use crate::layout::{check_self_contained, largest_sector};
use crate::records::format::{self, FLASH_MARK_LEN, HEADER_LEN, Place, Tag};
use crate::{Error, RecordError, Rewrite};

/// The cause is in [`Slots::failure`]. Handing it up from call to call would cost an AVR more code
/// than the work itself.
pub struct Failed;

pub type Step<T = ()> = Result<T, Failed>;

/// The header of a body that passed its checksum.
#[derive(Clone, Copy)]
pub struct Header {
    pub tag: Tag,
    pub version: u8,
}

/// Offsets count from the start of the range.
pub struct Slots<'a, M: Memory, const BUFFER: usize> {
    pub memory: &'a mut M,
    pub start: u32,
    pub len: u32,
    /// The value that was read last, or is to be written.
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
    pub fn marks_len(&self) -> usize {
        if self.is_eeprom() {
            2 * self.unit()
        } else {
            self.unit().max(FLASH_MARK_LEN)
        }
    }

    #[inline(always)]
    fn body_len(&self) -> usize {
        let mask = self.unit() - 1;
        (HEADER_LEN + self.value.len() + mask) & !mask
    }

    #[inline(always)]
    pub fn slot_len(&self) -> u32 {
        (self.marks_len() + self.body_len()) as u32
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
        let needed = self.block_len().saturating_mul(2);
        if self.len < needed {
            return self.fail(RecordError::NeedsRoom { needed });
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

    fn checksum(&self, slot: u32, header: [u8; 2]) -> [u8; 4] {
        let crc = format::checksum(format::seed(slot, self.len), &header);
        format::checksum(crc, self.value).to_le_bytes()
    }

    /// Reads a slot's value. `None` if its body is not whole.
    pub async fn read_body(&mut self, slot: u32) -> Step<Option<Header>> {
        let body = slot + self.marks_len() as u32;
        let mut header = [0; HEADER_LEN];
        self.read(body, &mut header).await?;
        let [checksum @ .., tag, version] = header;
        if !Tag(tag).has_magic() {
            return Ok(None);
        }
        let value = core::mem::take(&mut self.value);
        let read = self.read(body + HEADER_LEN as u32, value).await;
        self.value = value;
        read?;
        let is_whole = self.checksum(slot, [tag, version]) == checksum;
        let tag = Tag(tag);
        Ok(is_whole.then_some(Header { tag, version }))
    }

    pub async fn write_body(&mut self, slot: Place, header: Header) -> Step {
        let (Tag(tag), version) = (header.tag.in_lap(slot.lap), header.version);
        let [a, b, c, d] = self.checksum(slot.offset, [tag, version]);
        let body = slot.offset + self.marks_len() as u32;
        let value = core::mem::take(&mut self.value);
        let written = self.program(body, &[a, b, c, d, tag, version], value).await;
        self.value = value;
        written
    }

    /// Programs `first`, `second` and blanks up to the end of a tear unit, and reads them back.
    pub async fn program(&mut self, offset: u32, first: &[u8], second: &[u8]) -> Step {
        let (blank, mask) = (self.blank(), self.unit() - 1);
        let byte_at = |index: usize| {
            let in_second = || second.get(index.wrapping_sub(first.len()));
            first
                .get(index)
                .or_else(in_second)
                .map_or(blank, |&byte| byte)
        };
        let len = (first.len() + second.len() + mask) & !mask;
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
