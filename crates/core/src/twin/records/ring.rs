//! What a setting or a history remembers between calls, and the calls that both have.

use core::ops::Range;

use super::super::Memory;
use super::slots::{Slots, Step};
use super::{byte_wide, maybe_async};
use crate::records::format::{LARGEST_VALUE, Label, Place, Tag};
use crate::records::shape::Shape;
use crate::records::{Addition, Bytes, Repeats};
use crate::{Record, RecordError};

/// How a ring ends.
#[derive(Clone, Copy, Debug)]
pub enum End {
    Blank,
    /// No record, but not blank either.
    Junk,
    /// The last record that counts. It may be damaged.
    Newest(Place),
}

#[derive(Debug)]
pub struct Ring {
    start: u32,
    len: u32,
    /// `None` before the first call, and after a write that did not finish.
    end: Option<End>,
}

#[maybe_async(AFIT)]
impl Ring {
    pub const fn new<T: Record, const BUFFER: usize>(range: Range<u32>) -> Self {
        const {
            assert!(
                size_of::<T::Bytes>() <= LARGEST_VALUE,
                "a record has at most 4,096 bytes"
            );
            assert!(
                BUFFER.is_power_of_two() && BUFFER <= 4096,
                "the buffer size must be a power of two, up to 4,096"
            );
        }
        Self {
            start: range.start,
            len: range.end.saturating_sub(range.start),
            end: None,
        }
    }

    pub fn shape<M: Memory, const BUFFER: usize>(
        &self,
        memory: &M,
        value_len: usize,
    ) -> Result<Shape, RecordError<M::DeviceError>> {
        Shape::new(memory, (self.start, self.len), value_len, BUFFER)
    }

    pub fn slots<'a, M: Memory, const BUFFER: usize>(
        &self,
        memory: &'a mut M,
        value: &'a mut [u8],
    ) -> Result<Slots<'a, M, BUFFER>, RecordError<M::DeviceError>> {
        let shape = self.shape::<M, BUFFER>(memory, value.len())?;
        Ok(Slots::new(memory, shape, value))
    }

    pub async fn end<M: Memory, const BUFFER: usize>(
        &mut self,
        slots: &mut Slots<'_, M, BUFFER>,
    ) -> Step<End> {
        // `byte_wide` does not keep it up to date.
        if let Some(end) = self.end
            && !byte_wide::suits(slots.memory)
        {
            return Ok(end);
        }
        slots.note(slots.shape.check_blocks(slots.memory))?;
        let end = if slots.is_eeprom() {
            slots.find_end_on_eeprom().await?
        } else {
            slots.find_end_on_flash().await?
        };
        self.end = Some(end);
        Ok(end)
    }

    /// Reads the newest record into `value` and gives its label; then makes the `addition`.
    async fn exchange<M: Memory, const BUFFER: usize>(
        &mut self,
        memory: &mut M,
        value: &mut [u8],
        addition: Option<&Addition<'_>>,
    ) -> Result<Label, RecordError<M::DeviceError>> {
        let mut slots = self.slots::<M, BUFFER>(memory, value)?;
        let label = self.exchange_in(&mut slots, addition).await;
        label.map_err(|_| slots.failure)
    }

    async fn exchange_in<M: Memory, const BUFFER: usize>(
        &mut self,
        slots: &mut Slots<'_, M, BUFFER>,
        addition: Option<&Addition<'_>>,
    ) -> Step<Label> {
        let end = self.end(slots).await?;
        let old = match end {
            End::Blank => Label::CLEARED,
            End::Junk => Label::DAMAGED,
            End::Newest(newest) => slots
                .read_body(newest.offset)
                .await?
                .unwrap_or(Label::DAMAGED),
        };
        let Some(new) = addition else { return Ok(old) };
        if new.repeats == Repeats::Skip
            && old.differences(new.label) == 0
            && (new.label.tag.is_cleared() || slots.value == new.value)
        {
            return Ok(old);
        }
        self.end = None;
        let written = if slots.is_eeprom() {
            slots.append_on_eeprom(end, new).await?
        } else {
            slots
                .append_on_flash(end, new, old.tag == Tag::DAMAGED)
                .await?
        };
        self.end = Some(End::Newest(written));
        Ok(old)
    }

    /// Inlined like `append`, so that an AVR checks a constant range when compiling.
    #[inline(always)]
    pub async fn load<T: Record, M: Memory, const BUFFER: usize>(
        &mut self,
        memory: &mut M,
    ) -> Result<Option<T>, RecordError<M::DeviceError>> {
        let mut bytes = T::Bytes::ZEROS;
        let value = bytes.as_bytes_mut();
        let label = if byte_wide::suits(memory) {
            let (range, mut failure) = ((self.start, self.len), None);
            let label = byte_wide::exchange(memory, range, value, None, &mut failure).await;
            if let Some(failure) = failure {
                return Err(failure);
            }
            label
        } else {
            self.exchange::<M, BUFFER>(memory, value, None).await?
        };
        decode(label, &bytes)
    }

    /// Adds a record of `value`, or one that clears the ring.
    #[inline(always)]
    pub async fn append<T: Record, M: Memory, const BUFFER: usize>(
        &mut self,
        memory: &mut M,
        value: Option<&T>,
        repeats: Repeats,
    ) -> Result<(), RecordError<M::DeviceError>> {
        let (label, mut new) = match value {
            Some(value) => (
                Label {
                    tag: Tag::VALUE,
                    version: T::VERSION,
                },
                value.to_bytes(),
            ),
            None => (Label::CLEARED, T::Bytes::ZEROS),
        };
        let value = new.as_bytes_mut();
        if byte_wide::suits(memory) {
            let (range, mut failure) = ((self.start, self.len), None);
            byte_wide::exchange(memory, range, value, Some((label, repeats)), &mut failure).await;
            return match failure {
                Some(failure) => Err(failure),
                None => Ok(()),
            };
        }
        let mut old = T::Bytes::ZEROS;
        let addition = Addition {
            label,
            value,
            repeats,
        };
        self.exchange::<M, BUFFER>(memory, old.as_bytes_mut(), Some(&addition))
            .await?;
        Ok(())
    }
}

/// `None` for a record that clears the ring.
#[inline(always)]
pub fn decode<T: Record, E>(
    Label { tag, version }: Label,
    bytes: &T::Bytes,
) -> Result<Option<T>, RecordError<E>> {
    match tag.without_lap() {
        Tag::VALUE if version != T::VERSION => Err(RecordError::OtherVersion { version }),
        Tag::VALUE => T::from_bytes(bytes).map(Some).ok_or(RecordError::Rejected),
        Tag::CLEARED => Ok(None),
        Tag::DAMAGED => Err(RecordError::Damaged),
        _ => Err(RecordError::NewerFormat),
    }
}
