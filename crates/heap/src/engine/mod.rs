//! What all fronts share: the list of regions, the counters, and when the lock is held.

mod blocks;
mod reallocate;

use core::alloc::Layout;
use core::cell::Cell;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use crate::pool::Pool;
use crate::ram::Ram;
use crate::sharing::{Global, Sharing};
use crate::strategy::Strategy;
use crate::strategy::index::Index;
use crate::{Corruption, Refused, Stats};

pub struct Engine<L, S> {
    first: Cell<Option<Ram>>,
    used: Cell<usize>,
    peak: Cell<usize>,
    refusals: Cell<usize>,
    strategy: S,
    sharing: PhantomData<L>,
}

// SAFETY: under `Global` the cells and the regions' records are touched only in a critical section.
unsafe impl<S: Sync> Sync for Engine<Global, S> {}

/// The one region that a request may use, or `None` for any.
pub type Within = Option<Ram>;

impl<L: Sharing, S: Strategy> Engine<L, S> {
    pub const fn new(strategy: S) -> Self {
        Self {
            first: Cell::new(None),
            used: Cell::new(0),
            peak: Cell::new(0),
            refusals: Cell::new(0),
            strategy,
            sharing: PhantomData,
        }
    }

    /// A block's region is found by its address, so no address may lie in two.
    pub fn overlaps(&self, memory: &[MaybeUninit<u8>]) -> bool {
        let first = NonNull::from(memory).cast();
        let is_shared = |Pool::<S> { ram, .. }| {
            let offset = ram.offset_of(first);
            offset < ram.end() || offset.wrapping_neg() < memory.len()
        };
        L::locked(|| self.pools().any(is_shared))
    }

    /// Takes a region that is not formatted yet.
    pub fn add(&self, ram: Ram) {
        // Nobody else can see the region, so its bitmap is cleared with interrupts enabled.
        Pool::<S>::new(ram).format();
        L::locked(|| match self.pools().last() {
            Some(last) => last.ram.set_next(ram),
            None => self.first.set(Some(ram)),
        });
    }

    /// The region after `ram`, or the first.
    pub fn region_after(&self, ram: Option<Ram>) -> Option<Ram> {
        L::locked(|| ram.map_or(self.first.get(), Ram::next))
    }

    #[inline]
    pub fn allocate(&self, layout: Layout, within: Within) -> Result<NonNull<u8>, Refused> {
        if layout.size() == 0 {
            return Ok(dangling(layout));
        }
        L::locked(|| self.take(layout, within).ok_or_else(|| self.refuse()))
    }

    /// # Safety
    ///
    /// As for [`Heap::free`](crate::Heap::free).
    #[inline]
    pub unsafe fn free(&self, block: NonNull<u8>, layout: Layout) {
        let freed = L::locked(|| {
            let live = self.locate(block, layout.size())?;
            if layout.size() != 0 {
                self.give(live, layout);
            }
            Ok(())
        });
        if let Err(misuse) = freed
            && !is_empty_block(block, layout)
        {
            self.strategy.report(misuse);
        }
    }

    pub fn stats(&self) -> Stats {
        L::locked(|| {
            let largest = self.pools().map(|pool| pool.index().largest()).max();
            Stats {
                largest_free: largest.unwrap_or(0),
                ..self.counters()
            }
        })
    }

    /// All but the largest free block, which is left 0.
    pub fn counters(&self) -> Stats {
        L::locked(|| {
            let capacity = self.pools().map(|pool| pool.blocks().len()).sum();
            Stats {
                capacity,
                used: self.used.get(),
                free: capacity - self.used.get(),
                peak: self.peak.get(),
                largest_free: 0,
                refusals: self.refusals.get(),
            }
        })
    }

    pub fn check(&self) -> Result<(), Corruption> {
        L::locked(|| {
            let used: Result<usize, _> = self.pools().map(Pool::audit).sum();
            match (used? == self.used.get(), self.first.get()) {
                (false, Some(ram)) => Err(Corruption {
                    address: ram.address(0),
                }),
                _ => Ok(()),
            }
        })
    }

    /// Counts a request whose size is not even a `Layout`.
    pub fn refuse_absurd(&self) -> Refused {
        L::locked(|| self.refuse())
    }

    /// For a checked heap, the size of a block, or `Refused` once the misuse has been reported.
    /// A block of at most `header` bytes is not C's: the pointer from C was to the block after it.
    #[cfg(feature = "c")]
    pub fn recorded_size(
        &self,
        block: NonNull<u8>,
        header: usize,
    ) -> Option<Result<usize, Refused>> {
        let look_up = || match self.find(block) {
            Ok(blocks::Live { pool, start }) => pool.marks().map(|marks| marks.live_size(start)),
            Err(misuse) => Some(Err(misuse)),
        };
        let size = S::IS_CHECKED.then(|| L::locked(look_up))??;
        let address = block.addr().get();
        let size = size.and_then(|size| match size > header {
            true => Ok(size),
            false => Err(crate::Misuse::ForeignPointer { address }),
        });
        Some(size.map_err(|misuse| {
            self.strategy.report(misuse);
            Refused
        }))
    }
}

/// What stands for a block of no bytes.
fn dangling(layout: Layout) -> NonNull<u8> {
    NonNull::new(core::ptr::without_provenance_mut(layout.align())).unwrap_or(NonNull::dangling())
}

fn is_empty_block(block: NonNull<u8>, layout: Layout) -> bool {
    layout.size() == 0 && block == dangling(layout)
}
