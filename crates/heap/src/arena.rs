use core::cell::{Cell, UnsafeCell};
use core::fmt;
use core::mem::MaybeUninit;

use critical_section::Mutex;

/// `SIZE` bytes for a `static`, to give to a heap without `unsafe`. See [`GlobalHeap`](crate::GlobalHeap).
///
/// It has to be initialised like any other `static`, so it cannot lie in a `NOLOAD` section.
pub struct Arena<const SIZE: usize> {
    memory: UnsafeCell<[MaybeUninit<u8>; SIZE]>,
    is_taken: Mutex<Cell<bool>>,
}

// SAFETY: the memory is reached only through `take`, which lends it once.
unsafe impl<const SIZE: usize> Sync for Arena<SIZE> {}

impl<const SIZE: usize> Arena<SIZE> {
    /// Takes no room in flash.
    pub const fn new() -> Self {
        Self {
            memory: UnsafeCell::new([MaybeUninit::uninit(); SIZE]),
            is_taken: Mutex::new(Cell::new(false)),
        }
    }

    /// The memory the first time, and after that an empty slice, which no heap accepts.
    #[expect(clippy::mut_from_ref, reason = "the flag makes the borrow unique")]
    pub fn take(&self) -> &mut [MaybeUninit<u8>] {
        if critical_section::with(|section| self.is_taken.borrow(section).replace(true)) {
            return &mut [];
        }
        // SAFETY: only the call that set the flag gets here.
        unsafe { &mut *self.memory.get() }
    }
}

impl<const SIZE: usize> Default for Arena<SIZE> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const SIZE: usize> fmt::Debug for Arena<SIZE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Arena<{SIZE}>")
    }
}
