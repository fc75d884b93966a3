use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{NonNull, null_mut};

use crate::Heap;
use crate::sharing::Sharing;
use crate::strategy::Strategy;

// SAFETY: blocks fit their layouts, overlap no live block, and last until they are freed. Nothing
// here unwinds, and `Checked` asks the same of its report, which only a broken contract can reach.
unsafe impl<L: Sharing, S: Strategy> GlobalAlloc for Heap<'_, L, S> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.allocate(layout).map_or(null_mut(), NonNull::as_ptr)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if let Some(block) = NonNull::new(block) {
            // SAFETY: the trait's contract is that of `free`.
            unsafe { self.free(block, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        NonNull::new(block)
            // SAFETY: the trait's contract is that of `reallocate`.
            .and_then(|block| unsafe { self.reallocate(block, layout, new_size) }.ok())
            .map_or(null_mut(), NonNull::as_ptr)
    }
}
