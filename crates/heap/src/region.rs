use core::alloc::Layout;
use core::fmt;
use core::ptr::NonNull;

use crate::engine::Engine;
use crate::pool::Pool;
use crate::ram::Ram;
use crate::sharing::Sharing;
use crate::strategy::index::Index;
use crate::strategy::{Native, Strategy};
use crate::{Block, Refused, walk};

/// One region of a heap, for blocks that have to lie in it.
///
/// As an allocator it keeps a collection in the region however that grows. Its blocks are the
/// heap's: they count in its figures, and [`Heap::free`](crate::Heap::free) frees them.
///
/// ```
/// # use core::mem::MaybeUninit;
/// # use memloft_heap::{LocalHeap, Owned};
/// # let (mut core_coupled, mut sram) = ([MaybeUninit::uninit(); 512], [MaybeUninit::uninit(); 512]);
/// let heap = LocalHeap::new();
/// heap.add_region(&mut core_coupled)?;
/// let dma_capable = heap.add_region(&mut sram)?;
/// let frame = Owned::filled_in(0u8, 256, dma_capable)?;
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
pub struct Region<'h, L, S = Native> {
    pub(crate) engine: &'h Engine<L, S>,
    pub(crate) ram: Ram,
}

impl<'h, L: Sharing, S: Strategy> Region<'h, L, S> {
    /// Like [`Heap::allocate`](crate::Heap::allocate), from this region alone.
    pub fn allocate(&self, layout: Layout) -> Result<NonNull<u8>, Refused> {
        self.engine.allocate(layout, Some(self.ram))
    }

    /// The region's bytes without its control structures.
    pub fn capacity(&self) -> usize {
        Pool::<S>::new(self.ram).blocks().len()
    }

    /// The exact size of its largest free block, which the next request can have.
    ///
    /// [`Compact`](crate::strategy::Compact) knows it at once. [`Fast`](crate::strategy::Fast) takes
    /// a step for each free block of the largest size class in use.
    pub fn largest_free(&self) -> usize {
        L::locked(|| Pool::<S>::new(self.ram).index().largest())
    }

    /// Its live and free blocks in order of address.
    ///
    /// The heap may be used during the walk. The blocks then still cover the region once, and each
    /// is as it was when the walk came to it.
    pub fn blocks(&self) -> impl Iterator<Item = Block> + use<'h, L, S> {
        let region = *self;
        let mut offset = Pool::<S>::new(region.ram).blocks().start;
        core::iter::from_fn(move || {
            // All of `region`, so that the iterator is `Send` only if the heap is shared.
            let region = &region;
            let block = L::locked(|| walk::block_at(Pool::<S>::new(region.ram), offset))?;
            offset += block.size;
            Some(block)
        })
    }
}

impl<L, S> Clone for Region<'_, L, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L, S> Copy for Region<'_, L, S> {}

impl<L: Sharing, S: Strategy> fmt::Debug for Region<'_, L, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = Pool::<S>::new(self.ram).blocks();
        let (start, end) = (self.ram.address(blocks.start), self.ram.address(blocks.end));
        write!(f, "Region({start:#x}..{end:#x})")
    }
}
