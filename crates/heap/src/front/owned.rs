use core::alloc::Layout;
use core::fmt;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use allocator_api2::alloc::Allocator;

use crate::Refused;

/// A value or a slice on a heap, freed when dropped. `A` is `&heap` or a [`Region`](crate::Region).
///
/// It is a `Box` for programs without a global allocator, which the `Box` and `Vec` of
/// `allocator_api2` need in order to link. No call panics when memory runs out.
pub struct Owned<T: ?Sized, A: Allocator> {
    value: NonNull<T>,
    allocator: A,
    owns: PhantomData<T>,
}

// SAFETY: it owns its value and its allocator, and shares neither.
unsafe impl<T: ?Sized + Send, A: Allocator + Send> Send for Owned<T, A> {}
// SAFETY: a shared reference to it gives only a shared reference to the value.
unsafe impl<T: ?Sized + Sync, A: Allocator + Sync> Sync for Owned<T, A> {}

impl<T, A: Allocator> Owned<T, A> {
    /// Moves `value` to the heap. A refusal drops it.
    pub fn new_in(value: T, allocator: A) -> Result<Self, Refused> {
        let block = allocator.allocate(Layout::new::<T>());
        let block = block.map_err(|_| Refused)?.cast::<T>();
        // SAFETY: the block is new, and has the layout of `T`.
        unsafe { block.write(value) };
        Ok(Self {
            value: block,
            allocator,
            owns: PhantomData,
        })
    }
}

impl<T: Copy, A: Allocator> Owned<[T], A> {
    /// A slice of `len` copies of `value`, which never passes through the stack.
    pub fn filled_in(value: T, len: usize, allocator: A) -> Result<Self, Refused> {
        let block = allocator.allocate(Layout::array::<T>(len).map_err(|_| Refused)?);
        let block = block.map_err(|_| Refused)?.cast();
        Ok(Self {
            // SAFETY: the block is new, and has room for `len` elements.
            value: unsafe { fill(block, 0, len, value) },
            allocator,
            owns: PhantomData,
        })
    }

    /// Cuts the slice to `len` elements, or extends it with copies of `value`. A refusal leaves it
    /// as it was.
    pub fn resize(&mut self, len: usize, value: T) -> Result<(), Refused> {
        let (old_len, old) = (self.len(), Layout::for_value(&**self));
        let new = Layout::array::<T>(len).map_err(|_| Refused)?;
        // SAFETY: the block is this allocator's and has the layout `old`. What comes back has room
        // for `len` elements and keeps the old ones.
        unsafe {
            let block = match len > old_len {
                true => self.allocator.grow(self.value.cast(), old, new),
                false => self.allocator.shrink(self.value.cast(), old, new),
            };
            self.value = fill(block.map_err(|_| Refused)?.cast(), old_len, len, value);
        }
        Ok(())
    }
}

/// # Safety
///
/// `block` must be writable for `len` elements.
unsafe fn fill<T: Copy>(block: NonNull<T>, from: usize, len: usize, value: T) -> NonNull<[T]> {
    for index in from..len {
        // SAFETY: the index is below `len`.
        unsafe { block.add(index).write(value) };
    }
    NonNull::slice_from_raw_parts(block, len)
}

impl<T: ?Sized, A: Allocator> Deref for Owned<T, A> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the value is initialised, and is borrowed along with `self`.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized, A: Allocator> DerefMut for Owned<T, A> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the value is initialised, and is borrowed along with `self`.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized, A: Allocator> Drop for Owned<T, A> {
    fn drop(&mut self) {
        let layout = Layout::for_value(&**self);
        // SAFETY: the value is never used again, and its block is this allocator's, with that layout.
        unsafe {
            self.value.drop_in_place();
            self.allocator.deallocate(self.value.cast(), layout);
        }
    }
}

impl<T: ?Sized + fmt::Debug, A: Allocator> fmt::Debug for Owned<T, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

#[cfg(feature = "defmt")]
impl<T: ?Sized + defmt::Format, A: Allocator> defmt::Format for Owned<T, A> {
    fn format(&self, f: defmt::Formatter<'_>) {
        (**self).format(f);
    }
}
