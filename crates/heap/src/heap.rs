use core::alloc::Layout;
use core::fmt;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use crate::engine::Engine;
use crate::pool::Pool;
use crate::ram::Ram;
use crate::sharing::{Global, Local, Sharing};
use crate::strategy::{Native, Strategy};
use crate::{Corruption, Refused, Region, RegionError, Stats};

/// A heap for one thread of execution, over memory that it borrows for `'m`.
///
/// ```compile_fail,E0597
/// let heap = memloft_heap::LocalHeap::new();
/// {
///     let mut memory = [core::mem::MaybeUninit::uninit(); 256];
///     heap.add_region(&mut memory).unwrap();
/// }
/// heap.stats(); // The memory is gone.
/// ```
///
/// ```compile_fail,E0277
/// static HEAP: memloft_heap::LocalHeap = memloft_heap::LocalHeap::new(); // It has no lock.
/// ```
pub type LocalHeap<'m, S = Native> = Heap<'m, Local, S>;

/// A heap for a `static`, which interrupts may use too, and which can be the `#[global_allocator]`.
///
/// The program needs an implementation of [`critical_section`], such as that of `cortex-m` or
/// `avr-device`.
///
/// ```no_run,standalone_crate
/// use memloft_heap::{Arena, GlobalHeap};
///
/// #[global_allocator]
/// static HEAP: GlobalHeap = GlobalHeap::new();
/// static ARENA: Arena<16384> = Arena::new();
///
/// HEAP.add_region(ARENA.take())?;
/// let readings = vec![1, 2, 3];
/// # Ok::<(), memloft_heap::RegionError>(())
/// ```
pub type GlobalHeap<S = Native> = Heap<'static, Global, S>;

/// One heap over any number of regions. Name it as [`LocalHeap`] or [`GlobalHeap`].
pub struct Heap<'m, L, S = Native> {
    pub(crate) engine: Engine<L, S>,
    /// Invariant, or a shared reference could add memory that lives shorter than the heap.
    memory: PhantomData<&'m mut &'m ()>,
}

impl<L: Sharing> Heap<'_, L> {
    /// A heap that refuses every request until it has a region.
    pub const fn new() -> Self {
        Self::with_strategy(Native {})
    }
}

impl<'m, L: Sharing, S: Strategy> Heap<'m, L, S> {
    /// Like [`new`](Self::new), with a [strategy](crate::strategy) other than the target's own.
    pub const fn with_strategy(strategy: S) -> Self {
        Self {
            engine: Engine::new(strategy),
            memory: PhantomData,
        }
    }

    /// Adds memory of any alignment, at any time.
    ///
    /// Requests go to the first region that has room, in the order of adding. Regions stay apart
    /// even if they touch, so no block spans two. A block of this heap cannot be added to it.
    pub fn add_region(
        &self,
        memory: &'m mut [MaybeUninit<u8>],
    ) -> Result<Region<'_, L, S>, RegionError> {
        let engine = &self.engine;
        if engine.overlaps(memory) {
            return Err(RegionError::Overlaps);
        }
        // SAFETY: the heap borrows the memory for as long as it can be used.
        let ram = unsafe { Ram::claim(memory, S::GRANULE, Pool::<S>::end_for) }?;
        engine.add(ram);
        Ok(Region { engine, ram })
    }

    /// The regions in the order of adding.
    pub fn regions(&self) -> impl Iterator<Item = Region<'_, L, S>> {
        let engine = &self.engine;
        core::iter::successors(engine.region_after(None), |&ram| {
            engine.region_after(Some(ram))
        })
        .map(|ram| Region { engine, ram })
    }

    /// An uninitialised block. A size of 0 takes no memory and always succeeds.
    ///
    /// A [close fit](crate::strategy#when-a-request-is-refused) can be missed, except for the size
    /// that [`stats`](Self::stats) has just given as the largest.
    #[inline]
    pub fn allocate(&self, layout: Layout) -> Result<NonNull<u8>, Refused> {
        self.engine.allocate(layout, None)
    }

    /// Frees a block, and merges it with its free neighbours at once.
    ///
    /// # Safety
    ///
    /// `block` must be a live block of this heap, `layout` must be the one that it was last
    /// allocated or reallocated with, and it must not be used again. On a
    /// [`Checked`](crate::strategy::Checked) heap, the mistakes that it reports are harmless.
    #[inline]
    pub unsafe fn free(&self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller promises the same.
        unsafe { self.engine.free(block, layout) }
    }

    /// Gives a block a new size, and keeps its alignment and as much of its contents as fits.
    ///
    /// The block stays in place if it shrinks, which cannot fail, or if the memory after it is free.
    /// Otherwise it moves to a free block in any region, or last of all down into the free memory
    /// before it. To keep it in one region, use [`Region`] as an allocator. A new size of 0 frees
    /// it, and gives what [`allocate`](Self::allocate) does for that size.
    ///
    /// # Safety
    ///
    /// As for [`free`](Self::free), except that the block stays valid if the request is refused.
    #[inline]
    pub unsafe fn reallocate(
        &self,
        block: NonNull<u8>,
        layout: Layout,
        new_size: usize,
    ) -> Result<NonNull<u8>, Refused> {
        let new = Layout::from_size_align(new_size, layout.align());
        let new = new.map_err(|_| self.engine.refuse_absurd())?;
        // SAFETY: the caller promises the same.
        unsafe { self.engine.reallocate(block, layout, new, None) }
    }

    /// The heap's figures, all exact. It costs [`Region::largest_free`] for each region, all in one
    /// critical section.
    pub fn stats(&self) -> Stats {
        self.engine.stats()
    }

    /// [`Stats::used`], without the search for the largest free block.
    pub fn used(&self) -> usize {
        self.engine.counters().used
    }

    /// [`Stats::free`], likewise.
    pub fn total_free(&self) -> usize {
        self.engine.counters().free
    }

    /// [`Stats::peak`], likewise.
    pub fn peak(&self) -> usize {
        self.engine.counters().peak
    }

    /// [`Stats::refusals`], likewise.
    pub fn refusals(&self) -> usize {
        self.engine.counters().refusals
    }

    /// Holds all of the heap's records against each other.
    ///
    /// It is for tests and debugging: it visits every free block and bitmap in one critical section.
    pub fn check(&self) -> Result<(), Corruption> {
        self.engine.check()
    }
}

impl<L: Sharing> Default for Heap<'_, L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<L: Sharing, S: Strategy> fmt::Debug for Heap<'_, L, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Heap").field(&self.stats()).finish()
    }
}
