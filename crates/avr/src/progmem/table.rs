//! Arrays in flash.

use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::Range;

use super::Place;

/// An array in flash, made by [`progmem!`](crate::progmem). Like a slice it is cheap to pass around, but
/// it gives copies, since no reference can point into flash.
#[derive(Clone, Copy)]
pub struct Table<T> {
    place: Place,
    len: usize,
    entry: PhantomData<T>,
}

impl<T: Copy> Table<T> {
    /// # Safety
    ///
    /// `place` is a `static` of `len` entries.
    #[doc(hidden)]
    #[inline(always)]
    pub const unsafe fn __new(place: Place, len: usize) -> Self {
        Self {
            place,
            len,
            entry: PhantomData,
        }
    }

    /// The number of entries.
    #[inline(always)]
    pub const fn len(self) -> usize {
        self.len
    }

    /// Whether there are none.
    #[inline(always)]
    pub const fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The entry at `index`, or `None` past the end.
    #[inline]
    pub fn get(self, index: usize) -> Option<T> {
        // SAFETY: the entry exists.
        (index < self.len).then(|| unsafe { self.place.load(index * size_of::<T>()) })
    }

    /// The entries, each read when it is reached.
    #[inline(always)]
    pub fn iter(self) -> Entries<T> {
        Entries {
            table: self,
            indices: 0..self.len,
        }
    }

    /// The byte address of the first entry, as [`FlashReader`](crate::FlashReader) takes it.
    #[cfg(any(target_arch = "avr", doc))]
    #[inline(always)]
    pub fn address(self) -> u32 {
        self.place.address()
    }
}

impl<T: Copy + fmt::Debug> fmt::Debug for Table<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(feature = "ufmt")]
impl<T: Copy + ufmt::uDebug> ufmt::uDebug for Table<T> {
    #[inline(always)]
    fn fmt<W: ufmt::uWrite + ?Sized>(&self, f: &mut ufmt::Formatter<W>) -> Result<(), W::Error> {
        let mut list = f.debug_list()?;
        for entry in self.iter() {
            list.entry(&entry)?;
        }
        list.finish()
    }
}

#[cfg(feature = "defmt")]
impl<T: Copy + defmt::Format> defmt::Format for Table<T> {
    fn format(&self, f: defmt::Formatter) {
        defmt::write!(f, "[");
        for (index, entry) in self.iter().enumerate() {
            if index > 0 {
                defmt::write!(f, ", ");
            }
            defmt::write!(f, "{}", entry);
        }
        defmt::write!(f, "]");
    }
}

impl<T: Copy> IntoIterator for Table<T> {
    type Item = T;
    type IntoIter = Entries<T>;

    #[inline(always)]
    fn into_iter(self) -> Entries<T> {
        self.iter()
    }
}

/// The entries of a [`Table`]. Skipping some reads nothing.
#[derive(Clone)]
pub struct Entries<T> {
    table: Table<T>,
    indices: Range<usize>,
}

impl<T> fmt::Debug for Entries<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Entries").field(&self.indices).finish()
    }
}

impl<T: Copy> Iterator for Entries<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.table.get(self.indices.next()?)
    }

    fn nth(&mut self, skipped: usize) -> Option<T> {
        self.table.get(self.indices.nth(skipped)?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl<T: Copy> DoubleEndedIterator for Entries<T> {
    #[inline]
    fn next_back(&mut self) -> Option<T> {
        self.table.get(self.indices.next_back()?)
    }

    fn nth_back(&mut self, skipped: usize) -> Option<T> {
        self.table.get(self.indices.nth_back(skipped)?)
    }
}

impl<T: Copy> ExactSizeIterator for Entries<T> {}

impl<T: Copy> FusedIterator for Entries<T> {}
