//! What a setting or a history remembers between calls, and the calls that both have.

use core::ops::Range;

use super::super::Memory;
use super::maybe_async;
use super::slots::{Header, Slots, Step};
use crate::records::Bytes;
use crate::records::format::{LARGEST_VALUE, Place, Tag};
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

    #[inline(always)]
    pub fn slots<'a, M: Memory, const BUFFER: usize>(
        &self,
        memory: &'a mut M,
        value: &'a mut impl Bytes,
    ) -> Slots<'a, M, BUFFER> {
        Slots {
            memory,
            start: self.start,
            len: self.len,
            value: value.as_bytes_mut(),
            failure: RecordError::Damaged,
        }
    }

    /// The first time, this overwrites the value in `slots`.
    pub async fn end<M: Memory, const BUFFER: usize>(
        &mut self,
        slots: &mut Slots<'_, M, BUFFER>,
    ) -> Step<End> {
        if let Some(end) = self.end {
            return Ok(end);
        }
        slots.check()?;
        let end = if slots.is_eeprom() {
            slots.find_end_on_eeprom().await?
        } else {
            slots.find_end_on_flash().await?
        };
        self.end = Some(end);
        Ok(end)
    }

    /// Reads the newest record into `slots`. `None` if there is none that is whole.
    async fn read_newest<M: Memory, const BUFFER: usize>(
        &mut self,
        slots: &mut Slots<'_, M, BUFFER>,
    ) -> Step<Option<Header>> {
        match self.end(slots).await? {
            End::Newest(newest) => slots.read_body(newest.offset).await,
            End::Blank => Ok(Some(Header {
                tag: Tag::CLEARED,
                version: 0,
            })),
            End::Junk => Ok(None),
        }
    }

    pub async fn load<T: Record, M: Memory, const BUFFER: usize>(
        &mut self,
        memory: &mut M,
    ) -> Result<Option<T>, RecordError<M::DeviceError>> {
        let mut bytes = T::Bytes::ZEROS;
        let mut slots = self.slots::<M, BUFFER>(memory, &mut bytes);
        match self.read_newest(&mut slots).await {
            Ok(header) => decode(header, &bytes),
            Err(_) => Err(slots.failure),
        }
    }

    /// Adds a record of `value`, or one that clears the ring.
    pub async fn append<T: Record, M: Memory, const BUFFER: usize>(
        &mut self,
        memory: &mut M,
        value: Option<&T>,
        repeats: Repeats,
    ) -> Result<(), RecordError<M::DeviceError>> {
        let (tag, new) = match value {
            Some(value) => (Tag::VALUE, value.to_bytes()),
            None => (Tag::CLEARED, T::Bytes::ZEROS),
        };
        let version = if tag.is_cleared() { 0 } else { T::VERSION };
        let mut bytes = T::Bytes::ZEROS;
        let mut slots = self.slots::<M, BUFFER>(memory, &mut bytes);
        let header = Header { tag, version };
        let result = self
            .write(&mut slots, header, new.as_bytes(), repeats)
            .await;
        result.map_err(|_| slots.failure)
    }

    async fn write<M: Memory, const BUFFER: usize>(
        &mut self,
        slots: &mut Slots<'_, M, BUFFER>,
        header: Header,
        new: &[u8],
        repeats: Repeats,
    ) -> Step {
        let mut is_repeat = repeats == Repeats::Skip
            && self.read_newest(slots).await?.is_some_and(|old| {
                old.tag == header.tag.in_lap(old.tag.lap()) && old.version == header.version
            });
        let end = self.end(slots).await?;
        for (byte, &new) in slots.value.iter_mut().zip(new) {
            // Finding a blank ring's end may have left any bytes here.
            is_repeat &= *byte == new || header.tag.is_cleared();
            *byte = new;
        }
        if is_repeat {
            return Ok(());
        }
        self.end = None;
        let written = if slots.is_eeprom() {
            slots.append_on_eeprom(end, header).await?
        } else {
            slots.append_on_flash(end, header).await?
        };
        self.end = Some(End::Newest(written));
        Ok(())
    }
}

/// What to do with a record that equals the newest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    Skip,
    Keep,
}

/// `None` for a record that clears the ring.
#[inline(always)]
pub fn decode<T: Record, E>(
    header: Option<Header>,
    bytes: &T::Bytes,
) -> Result<Option<T>, RecordError<E>> {
    let Header { tag, version } = header.ok_or(RecordError::Damaged)?;
    if !tag.has_known_format() {
        Err(RecordError::NewerFormat)
    } else if tag.is_cleared() {
        Ok(None)
    } else if version != T::VERSION {
        Err(RecordError::OtherVersion { version })
    } else {
        T::from_bytes(bytes).map(Some).ok_or(RecordError::Rejected)
    }
}
