//! talc with its default bins and no lock. It does not compile for AVR, so it is only here.

use std::alloc::{GlobalAlloc, Layout};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use heap_trials::Contestant;
use talc::TalcCell;
use talc::source::Manual;

pub struct Talc(TalcCell<Manual>);

pub fn new() -> Talc {
    Talc(TalcCell::new(Manual))
}

impl Contestant for Talc {
    unsafe fn adopt(&mut self, arena: *mut [MaybeUninit<u8>]) {
        // SAFETY: the caller lends the arena for the heap's life.
        unsafe { self.0.claim(arena.cast(), arena.len()) }.expect("the arena is large enough");
    }

    #[inline]
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        // SAFETY: no trace has a size of 0.
        NonNull::new(unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { self.0.dealloc(block.as_ptr(), layout) }
    }

    #[inline]
    unsafe fn reallocate(
        &mut self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the contract is the same.
        NonNull::new(unsafe { self.0.realloc(block.as_ptr(), old, new.size()) })
    }
}
