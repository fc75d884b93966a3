use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use memloft_heap::LocalHeap;
use memloft_heap::strategy::Strategy;
use rlsf::Tlsf;
use rlsf::int::BinInteger;

/// A heap without a lock. `free` and `reallocate` have the contracts of `GlobalAlloc`.
#[expect(clippy::missing_safety_doc)]
pub trait Contestant {
    /// `arena` must outlive the heap and serve nothing else.
    unsafe fn adopt(&mut self, arena: *mut [MaybeUninit<u8>]);

    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>>;

    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout);

    /// What `GlobalAlloc` does for a heap that has nothing better.
    unsafe fn reallocate(
        &mut self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        let moved = self.allocate(new)?;
        // SAFETY: both blocks are live and distinct, and the caller gives up the old one.
        unsafe {
            moved.copy_from_nonoverlapping(block, old.size().min(new.size()));
            self.free(block, old);
        }
        Some(moved)
    }
}

impl<S: Strategy> Contestant for LocalHeap<'static, S> {
    /// The peers' own structs are free, but this one's is taken off the arena.
    unsafe fn adopt(&mut self, arena: *mut [MaybeUninit<u8>]) {
        // SAFETY: the caller lends the arena for the heap's life.
        let arena = unsafe { &mut *arena };
        let len = arena.len() - size_of::<Self>();
        assert!(self.add_region(&mut arena[..len]).is_ok());
    }

    #[inline]
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        Self::allocate(self, layout).ok()
    }

    #[inline]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { Self::free(self, block, layout) }
    }

    #[inline]
    unsafe fn reallocate(
        &mut self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the contract is the same.
        unsafe { Self::reallocate(self, block, old, new.size()) }.ok()
    }
}

impl<F: BinInteger, S: BinInteger, const FIRST: usize, const SECOND: usize> Contestant
    for Tlsf<'static, F, S, FIRST, SECOND>
{
    unsafe fn adopt(&mut self, arena: *mut [MaybeUninit<u8>]) {
        // SAFETY: the caller lends the arena for the heap's life.
        self.insert_free_block(unsafe { &mut *arena });
    }

    #[inline]
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        Self::allocate(self, layout)
    }

    #[inline]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { self.deallocate(block, layout.align()) }
    }

    #[inline]
    unsafe fn reallocate(
        &mut self,
        block: NonNull<u8>,
        _: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the contract is the same.
        unsafe { Self::reallocate(self, block, new) }
    }
}

impl Contestant for linked_list_allocator::Heap {
    unsafe fn adopt(&mut self, arena: *mut [MaybeUninit<u8>]) {
        // SAFETY: the caller lends the arena for the heap's life.
        unsafe { self.init(arena.cast(), arena.len()) }
    }

    #[inline]
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        self.allocate_first_fit(layout).ok()
    }

    #[inline]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { self.deallocate(block, layout) }
    }
}
