//! Reading and writing the parts of a ring's slots.

use super::super::Memory;
use super::maybe_async;
use crate::records::Addition;
use crate::records::format::{self, CHECKSUM_LEN, LABEL_LEN, Label, Place, Tag};
use crate::records::shape::{Shape, in_whole_units, is_eeprom};
use crate::{Error, RecordError};

/// The cause is in [`Slots::failure`]. Handing it up from call to call would cost an AVR more code
/// than the work itself.
pub struct Failed;

pub type Step<T = ()> = Result<T, Failed>;

/// Offsets count from the start of the range.
pub struct Slots<'a, M: Memory, const BUFFER: usize> {
    pub memory: &'a mut M,
    pub shape: Shape,
    /// The value that was read or written last.
    pub value: &'a mut [u8],
    pub failure: RecordError<M::DeviceError>,
}

#[maybe_async(AFIT)]
impl<'a, M: Memory, const BUFFER: usize> Slots<'a, M, BUFFER> {
    pub fn new(memory: &'a mut M, shape: Shape, value: &'a mut [u8]) -> Self {
        Self {
            memory,
            shape,
            value,
            failure: RecordError::Damaged,
        }
    }

    #[inline(always)]
    pub fn fail<T>(&mut self, failure: impl Into<RecordError<M::DeviceError>>) -> Step<T> {
        self.failure = failure.into();
        Err(Failed)
    }

    #[inline(always)]
    pub fn note<T>(&mut self, result: Result<T, Error<M::DeviceError>>) -> Step<T> {
        result.or_else(|error| self.fail(error))
    }

    #[inline(always)]
    pub fn is_eeprom(&self) -> bool {
        is_eeprom(self.memory)
    }

    pub async fn read(&mut self, offset: u32, buffer: &mut [u8]) -> Step {
        let result = self.memory.read(self.shape.start + offset, buffer).await;
        self.note(result)
    }

    pub async fn is_blank(&mut self, mut offset: u32, len: u32) -> Step<bool> {
        let end = offset + len;
        let mut buffer = [0; BUFFER];
        while offset < end {
            let count = (end - offset).min(BUFFER as u32) as usize;
            let chunk = buffer.get_mut(..count).unwrap_or_default();
            self.read(offset, chunk).await?;
            let blank = self.shape.blank;
            if chunk.iter().any(|&byte| byte != blank) {
                return Ok(false);
            }
            offset += count as u32;
        }
        Ok(true)
    }

    pub async fn is_body_blank(&mut self, slot: u32) -> Step<bool> {
        let Shape {
            marks_len,
            slot_len,
            ..
        } = self.shape;
        self.is_blank(slot + marks_len as u32, (slot_len - marks_len) as u32)
            .await
    }

    fn checksum(&self, slot: u32, label: Label) -> [u8; CHECKSUM_LEN] {
        let seed = format::seed(slot, self.shape.len, self.value.len());
        let crc = format::checksum(seed, &[label.tag.0, label.version]);
        format::checksum(crc, self.value).to_le_bytes()
    }

    /// Reads a slot's value. `None` if its body is not whole.
    pub async fn read_body(&mut self, slot: u32) -> Step<Option<Label>> {
        let body = slot + self.shape.marks_len as u32;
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
        let body = slot.offset + self.shape.marks_len as u32;
        self.program(body, &[&[label.tag.0, label.version], new.value, &checksum])
            .await
    }

    /// Programs `parts` and then blanks up to the end of a tear unit, and reads them back.
    pub async fn program(&mut self, offset: u32, parts: &[&[u8]]) -> Step {
        let blank = self.shape.blank;
        let byte_at = |mut index: usize| {
            for part in parts {
                match part.get(index) {
                    Some(&byte) => return byte,
                    None => index -= part.len(),
                }
            }
            blank
        };
        let len = in_whole_units(parts.iter().map(|part| part.len()).sum(), self.shape.unit);
        let mut buffer = [0; BUFFER];
        let mut done = 0;
        while done < len {
            let address = self.shape.start + offset + done as u32;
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
