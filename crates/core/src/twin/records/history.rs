use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use super::super::Memory;
use super::maybe_async;
use super::ring::{End, Ring, decode};
use super::slots::{Slots, Step};
use crate::records::format::{Label, Lap, Place};
use crate::records::shape::Shape;
use crate::records::{Bytes, DEFAULT_BUFFER, Repeats};
use crate::{Record, RecordError};

/// The latest samples of one type, in flash or EEPROM. When it is full, new ones replace the oldest.
///
/// After a power cut, a failed call or a dropped future, the sample that was being added is there or
/// is not, and stays so. A damaged sample is an error in its place; the others still read.
///
/// ```
/// use memloft::{Geometry, History};
///
/// let mut eeprom = memloft_sim::SimMemory::new(Geometry::eeprom(1024, 1));
/// let mut readings = History::<u16>::new(0..40);
/// assert_eq!(readings.capacity(&eeprom)?, 3);
/// for reading in [10, 20, 30, 40] {
///     readings.push(&mut eeprom, &reading)?;
/// }
/// let kept: Result<Vec<u16>, _> = readings.oldest_first(&mut eeprom)?.collect();
/// assert_eq!(kept?, [20, 30, 40]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// What a [`Setting`](super::Setting) says of its range, its memory and `BUFFER` holds here too.
pub struct History<T, const BUFFER: usize = DEFAULT_BUFFER> {
    ring: Ring,
    sample: PhantomData<fn(T) -> T>,
}

/// Reads a [`History`]. The blocking form is an [`Iterator`].
pub struct Samples<'a, T, M, const BUFFER: usize = DEFAULT_BUFFER> {
    shape: Shape,
    memory: &'a mut M,
    rest: Option<Walk>,
    sample: PhantomData<fn() -> T>,
}

/// The slots from `from` to `to`, both included. Laps do not matter here.
#[derive(Clone, Copy, Debug)]
struct Walk {
    from: Place,
    to: u32,
    is_backwards: bool,
}

#[maybe_async(AFIT)]
impl<T: Record, const BUFFER: usize> History<T, BUFFER> {
    /// A history that has `range` to itself.
    pub const fn new(range: Range<u32>) -> Self {
        Self {
            ring: Ring::new::<T, BUFFER>(range),
            sample: PhantomData,
        }
    }

    /// How many of the newest samples it keeps. On flash it often has up to a sector's worth more,
    /// and each cut in a push leaves one fewer until that sector's next turn. It does no I/O.
    pub fn capacity<M: Memory>(&self, memory: &M) -> Result<u32, RecordError<M::DeviceError>> {
        let shape = self
            .ring
            .shape::<M, BUFFER>(memory, size_of::<T::Bytes>())?;
        shape.check_blocks(memory)?;
        Ok((shape.blocks() - 1) * shape.slots_in_block())
    }

    /// Adds a sample. If the range holds something else, a new history begins there.
    pub async fn push<M: Memory>(
        &mut self,
        memory: &mut M,
        sample: &T,
    ) -> Result<(), RecordError<M::DeviceError>> {
        self.ring
            .append::<T, M, BUFFER>(memory, Some(sample), Repeats::Keep)
            .await
    }

    /// Drops all samples at once, atomically. They stay in the cells until new ones replace them.
    pub async fn clear<M: Memory>(
        &mut self,
        memory: &mut M,
    ) -> Result<(), RecordError<M::DeviceError>> {
        self.ring
            .append::<T, M, BUFFER>(memory, None, Repeats::Skip)
            .await
    }

    /// The newest sample, or `None` if the range is blank or was cleared.
    pub async fn newest<M: Memory>(
        &mut self,
        memory: &mut M,
    ) -> Result<Option<T>, RecordError<M::DeviceError>> {
        self.ring.load::<T, M, BUFFER>(memory).await
    }

    /// The samples from the newest back. [`RecordError::Damaged`] if the range holds something else.
    pub async fn newest_first<'a, M: Memory>(
        &'a mut self,
        memory: &'a mut M,
    ) -> Result<Samples<'a, T, M, BUFFER>, RecordError<M::DeviceError>> {
        self.samples(memory, false).await
    }

    /// The samples in the order of their pushes. Finding the oldest reads them all once more.
    pub async fn oldest_first<'a, M: Memory>(
        &'a mut self,
        memory: &'a mut M,
    ) -> Result<Samples<'a, T, M, BUFFER>, RecordError<M::DeviceError>> {
        self.samples(memory, true).await
    }

    async fn samples<'a, M: Memory>(
        &'a mut self,
        memory: &'a mut M,
        oldest_first: bool,
    ) -> Result<Samples<'a, T, M, BUFFER>, RecordError<M::DeviceError>> {
        let mut bytes = T::Bytes::ZEROS;
        let mut slots = self.ring.slots::<M, BUFFER>(memory, bytes.as_bytes_mut())?;
        let walk = match self.ring.end(&mut slots).await {
            Ok(End::Newest(newest)) if oldest_first => slots.walk_forwards(newest).await,
            Ok(End::Newest(newest)) => slots.walk_backwards(newest).await.map(Some),
            Ok(End::Blank) => Ok(None),
            Ok(End::Junk) => slots.fail(RecordError::Damaged),
            Err(failed) => Err(failed),
        };
        let shape = slots.shape;
        let rest = walk.map_err(|_| slots.failure)?;
        Ok(Samples {
            shape,
            memory,
            rest,
            sample: PhantomData,
        })
    }
}

#[maybe_async(AFIT)]
impl<T: Record, M: Memory, const BUFFER: usize> Samples<'_, T, M, BUFFER> {
    /// The next sample, or why it cannot be read. Only a failure of the memory ends the series early.
    pub async fn read_next(&mut self) -> Option<Result<T, RecordError<M::DeviceError>>> {
        let mut bytes = T::Bytes::ZEROS;
        let mut slots = Slots::<M, BUFFER>::new(self.memory, self.shape, bytes.as_bytes_mut());
        let sample = match slots.next_record(&mut self.rest).await {
            Ok(record) => decode(record?.1, &bytes),
            Err(_) => Err(slots.failure),
        };
        if let Ok(None) | Err(RecordError::Memory(_)) = sample {
            self.rest = None;
        }
        sample.transpose()
    }
}

#[maybe_async(AFIT)]
impl<M: Memory, const BUFFER: usize> Slots<'_, M, BUFFER> {
    async fn walk_backwards(&mut self, newest: Place) -> Step<Walk> {
        let head = if self.is_eeprom() {
            self.head_on_eeprom(End::Newest(newest))
        } else {
            self.head_on_flash(End::Newest(newest)).await?
        };
        // The head's block is left out, since a cut may have left anything in it.
        let oldest = match head.lap {
            Lap::FIRST => Place::ORIGIN,
            _ => self.shape.block_after(self.shape.block_of(head)),
        };
        Ok(Walk {
            from: newest,
            to: oldest.offset,
            is_backwards: true,
        })
    }

    /// From the last clearing on.
    async fn walk_forwards(&mut self, newest: Place) -> Step<Option<Walk>> {
        let mut rest = Some(self.walk_backwards(newest).await?);
        let mut oldest = None;
        while let Some((slot, label)) = self.next_record(&mut rest).await?
            && !label.tag.is_cleared()
        {
            oldest = Some(slot);
        }
        Ok(oldest.map(|from| Walk {
            from,
            to: newest.offset,
            is_backwards: false,
        }))
    }

    /// Reads the next record that counts.
    async fn next_record(&mut self, rest: &mut Option<Walk>) -> Step<Option<(Place, Label)>> {
        while let Some(walk) = *rest {
            let slot = walk.from;
            // EEPROM never passes over a slot.
            let record = if self.is_eeprom() || self.counts_on_flash(slot.offset).await? {
                let label = self.read_body(slot.offset).await?;
                Some((slot, label.unwrap_or(Label::DAMAGED)))
            } else {
                None
            };
            let from = if walk.is_backwards {
                let offset = self.shape.slot_before(slot.offset);
                Place { offset, ..slot }
            } else {
                self.shape.slot_after(slot)
            };
            *rest = (slot.offset != walk.to).then_some(Walk { from, ..walk });
            if record.is_some() {
                return Ok(record);
            }
        }
        Ok(None)
    }
}

impl<T, const BUFFER: usize> fmt::Debug for History<T, BUFFER> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("History").field(&self.ring).finish()
    }
}

impl<T, M, const BUFFER: usize> fmt::Debug for Samples<'_, T, M, BUFFER> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Samples").field(&self.rest).finish()
    }
}
