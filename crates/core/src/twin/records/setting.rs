use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use super::super::Memory;
use super::maybe_async;
use super::ring::Ring;
use crate::records::{DEFAULT_BUFFER, Repeats};
use crate::{Record, RecordError};

/// One value in flash or EEPROM that is replaced atomically, with the wear spread over its range.
///
/// After a power cut, a failed call or a dropped future it has the old value or the new, and keeps
/// to the one that it shows first. A damaged value is an error, and no older one takes its place.
///
/// ```
/// use memloft::{Geometry, Setting};
///
/// let mut eeprom = memloft_sim::SimMemory::new(Geometry::eeprom(1024, 1));
/// for _ in 0..3 {
///     let mut boots = Setting::<u32>::new(0..1024);
///     let count = boots.load(&mut eeprom)?.unwrap_or(0);
///     boots.store(&mut eeprom, &(count + 1))?;
/// }
/// assert_eq!(Setting::<u32>::new(0..1024).load(&mut eeprom)?, Some(3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It remembers where its newest record is, so give every call the same memory, and let nothing else
/// write to the range while it lives.
///
/// `BUFFER` is the stack that it works through, no less than the memory's
/// [tear unit](crate::Geometry::tear_unit): 512 bytes, or 16 on 16-bit targets.
pub struct Setting<T, const BUFFER: usize = DEFAULT_BUFFER> {
    ring: Ring,
    value: PhantomData<fn(T) -> T>,
}

#[maybe_async(AFIT)]
impl<T: Record, const BUFFER: usize> Setting<T, BUFFER> {
    /// A setting that has `range` to itself: two or more sectors, or on EEPROM whole tear units.
    /// The first call checks that, and searches the range.
    ///
    /// The range's length and the size of `T` are part of the stored form. With others, what was
    /// stored reads as [`RecordError::Damaged`].
    pub const fn new(range: Range<u32>) -> Self {
        Self {
            ring: Ring::new::<T, BUFFER>(range),
            value: PhantomData,
        }
    }

    /// The value, or `None` if the range is blank or was cleared. It never writes.
    #[inline(always)]
    pub async fn load<M: Memory>(
        &mut self,
        memory: &mut M,
    ) -> Result<Option<T>, RecordError<M::DeviceError>> {
        self.ring.load::<T, M, BUFFER>(memory).await
    }

    /// Replaces the value, or whatever else the range holds. Storing the same value writes nothing.
    #[inline(always)]
    pub async fn store<M: Memory>(
        &mut self,
        memory: &mut M,
        value: &T,
    ) -> Result<(), RecordError<M::DeviceError>> {
        self.ring
            .append::<T, M, BUFFER>(memory, Some(value), Repeats::Skip)
            .await
    }

    /// Makes [`load`](Self::load) give `None`, as atomically as a store. Earlier values stay in the
    /// cells; to destroy them, erase the range and make a new `Setting`.
    #[inline(always)]
    pub async fn clear<M: Memory>(
        &mut self,
        memory: &mut M,
    ) -> Result<(), RecordError<M::DeviceError>> {
        self.ring
            .append::<T, M, BUFFER>(memory, None, Repeats::Skip)
            .await
    }
}

impl<T, const BUFFER: usize> fmt::Debug for Setting<T, BUFFER> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Setting").field(&self.ring).finish()
    }
}
