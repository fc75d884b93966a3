//! A region's memory. All of the heap's own reads and writes are here.
//!
//! ```text
//! | header | the index's control | blocks, live and free | marks, if checked |
//!          ^ offset 0                                    ^ end
//! ```
//!
//! Everything else in the crate deals in offsets. Pointers are derived from the region's own, and
//! only the address of a caller's pointer is used.

use core::mem::MaybeUninit;
use core::ptr::NonNull;

use crate::RegionError;

const PLACES_ARE_ADDRESSES: bool = usize::BITS == 16;

#[derive(Clone, Copy)]
struct Header {
    next: Option<Ram>,
    end: usize,
}

/// A handle on a region.
///
/// Its methods are the allocator's boundary. They are sound because of what the rest of this crate
/// keeps to: it holds the heap's lock; it passes aligned offsets that lie in control structures,
/// marks or free blocks, never in live blocks; and it reads only what it has written there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ram(NonNull<u8>);

// SAFETY: the memory belongs to no thread, and is touched only under its heap's lock.
unsafe impl Send for Ram {}
// SAFETY: as for `Send`.
unsafe impl Sync for Ram {}

/// An unsigned integer that an index keeps in the region.
pub trait Stored: Copy {
    fn narrow(value: usize) -> Self;
    fn widen(self) -> usize;
}

macro_rules! stored {
    ($($integer:ty),*) => {$(
        impl Stored for $integer {
            #[inline(always)]
            fn narrow(value: usize) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> usize {
                self as usize
            }
        }
    )*};
}

stored!(u8, u16, u32, usize);

impl Ram {
    /// Puts offset 0 on a multiple of `granule`. `end_for` is given the bytes from there on, and
    /// says where the blocks end, at most that far.
    ///
    /// # Safety
    ///
    /// Nothing else may use `memory` while the handle or a block from it is in use.
    pub unsafe fn claim(
        memory: &mut [MaybeUninit<u8>],
        granule: usize,
        end_for: impl FnOnce(usize) -> Result<usize, RegionError>,
    ) -> Result<Self, RegionError> {
        let len = memory.len();
        let first = NonNull::from(memory).cast::<u8>();
        let after_header = first.addr().get().wrapping_add(size_of::<Header>());
        let padding = after_header.wrapping_neg() & (granule.max(align_of::<Header>()) - 1);
        let lead = size_of::<Header>() + padding;
        let end = end_for(len.checked_sub(lead).ok_or(RegionError::TooSmall)?)?;
        // SAFETY: `lead` is within `memory`, and leaves room for an aligned header before it.
        unsafe {
            let ram = Self(first.add(lead));
            ram.header().write(Header { next: None, end });
            Ok(ram)
        }
    }

    #[inline(always)]
    fn header(self) -> *mut Header {
        self.0.as_ptr().cast::<Header>().wrapping_sub(1)
    }

    /// The region that was added after this one.
    #[inline(always)]
    pub fn next(self) -> Option<Self> {
        // SAFETY: `claim` wrote the header.
        unsafe { (*self.header()).next }
    }

    #[inline]
    pub fn set_next(self, next: Self) {
        // SAFETY: `claim` wrote the header, and nothing holds a reference to it.
        unsafe { (*self.header()).next = Some(next) }
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        // SAFETY: `claim` wrote the header.
        unsafe { (*self.header()).end }
    }

    /// Any address outside the region gives `end` or more.
    #[inline(always)]
    pub fn offset_of(self, pointer: NonNull<u8>) -> usize {
        pointer.addr().get().wrapping_sub(self.0.addr().get())
    }

    #[inline(always)]
    pub fn address(self, offset: usize) -> usize {
        self.0.addr().get().wrapping_add(offset)
    }

    #[inline(always)]
    pub fn pointer(self, offset: usize) -> NonNull<u8> {
        // The marks take at most a byte for every four.
        debug_assert!(offset <= self.end() + self.end() / 4);
        // SAFETY: the offset is within the region; see the type.
        unsafe { self.0.add(offset) }
    }

    #[inline(always)]
    pub fn get<T: Stored>(self, offset: usize) -> usize {
        // SAFETY: the heap wrote this place, and has not lent it out since; see the type.
        unsafe { self.pointer(offset).cast::<T>().read() }.widen()
    }

    #[inline(always)]
    pub fn set<T: Stored>(self, offset: usize, value: usize) {
        // SAFETY: no live block covers this place; see the type.
        unsafe { self.pointer(offset).cast().write(T::narrow(value)) }
    }

    /// An element of the array at `offset`.
    #[inline(always)]
    pub fn nth<T: Stored>(self, offset: usize, index: usize) -> T {
        debug_assert!(offset + index * size_of::<T>() < self.end());
        // SAFETY: as for `get`.
        unsafe { self.pointer(offset).cast::<T>().add(index).read() }
    }

    #[inline(always)]
    pub fn set_nth<T: Stored>(self, offset: usize, index: usize, value: T) {
        debug_assert!(offset + index * size_of::<T>() < self.end());
        // SAFETY: as for `set`.
        unsafe { self.pointer(offset).cast::<T>().add(index).write(value) }
    }

    /// An offset as 16 bits that are quick to follow: the address itself where that fits, which
    /// saves an AVR an addition at every step.
    #[inline(always)]
    pub fn place(self, offset: usize) -> usize {
        match PLACES_ARE_ADDRESSES {
            true => self.0.as_ptr().expose_provenance() + offset,
            false => offset,
        }
    }

    #[inline(always)]
    pub fn offset_at(self, place: usize) -> usize {
        place.wrapping_sub(self.place(0))
    }

    #[inline(always)]
    fn placed(self, place: usize) -> *mut u16 {
        match PLACES_ARE_ADDRESSES {
            true => core::ptr::with_exposed_provenance_mut(place),
            false => self.pointer(place).as_ptr().cast(),
        }
    }

    #[inline(always)]
    pub fn get_placed(self, place: usize) -> usize {
        // SAFETY: as for `get`.
        unsafe { self.placed(place).read() }.widen()
    }

    #[inline(always)]
    pub fn set_placed(self, place: usize, value: usize) {
        // SAFETY: as for `set`.
        unsafe { self.placed(place).write(u16::narrow(value)) }
    }

    #[inline]
    pub fn clear(self, offset: usize, len: usize) {
        // SAFETY: as for `set`.
        unsafe { self.pointer(offset).write_bytes(0, len) }
    }
}
