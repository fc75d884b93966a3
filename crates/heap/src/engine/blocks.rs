//! Finding, taking and giving back blocks, with their counters and marks. The caller holds the lock.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::{Engine, Within};
use crate::pool::Pool;
use crate::sharing::Sharing;
use crate::strategy::Strategy;
use crate::strategy::index::Index;
use crate::{Misuse, Refused};

/// A live block.
#[derive(Clone, Copy)]
pub struct Live<S> {
    pub pool: Pool<S>,
    pub start: usize,
}

impl<S: Strategy> Live<S> {
    /// With the provenance of the whole region.
    #[inline(always)]
    pub fn pointer(self) -> NonNull<u8> {
        self.pool.ram.pointer(self.start)
    }

    /// Whether a block with the layout `new` may start here.
    #[inline(always)]
    pub fn suits(self, new: Layout, within: Within) -> bool {
        let ram = self.pool.ram;
        within.is_none_or(|within| within == ram)
            && ram.address(self.start) & (new.align() - 1) == 0
    }
}

impl<L: Sharing, S: Strategy> Engine<L, S> {
    #[inline(always)]
    pub(super) fn pools(&self) -> impl Iterator<Item = Pool<S>> {
        core::iter::successors(self.first.get(), |ram| ram.next()).map(Pool::new)
    }

    #[inline(always)]
    pub(super) fn find(&self, block: NonNull<u8>) -> Result<Live<S>, Misuse> {
        let mut next = self.first.get();
        while let Some(ram) = next {
            if ram.offset_of(block) < ram.end() {
                let (pool, start) = (Pool::new(ram), ram.offset_of(block));
                return Ok(Live { pool, start });
            }
            next = ram.next();
        }
        Err(Misuse::ForeignPointer {
            address: block.addr().get(),
        })
    }

    /// Finds a block, and holds it against the marks if there are any.
    #[inline(always)]
    pub(super) fn locate(&self, block: NonNull<u8>, given: usize) -> Result<Live<S>, Misuse> {
        let live @ Live { pool, start } = self.find(block)?;
        if let Some(marks) = pool.marks()
            && let actual = marks.live_size(start)?
            && actual != given
        {
            return Err(Misuse::WrongSize {
                address: block.addr().get(),
                given,
                actual,
            });
        }
        Ok(live)
    }

    #[inline]
    pub(super) fn take(&self, layout: Layout, within: Within) -> Option<NonNull<u8>> {
        match layout.align() <= S::GRANULE {
            true => self.take_first::<false>(layout, within),
            false => self.take_aligned(layout, within),
        }
    }

    /// Apart, so that the usual request calls nothing and saves few registers.
    #[inline(never)]
    fn take_aligned(&self, layout: Layout, within: Within) -> Option<NonNull<u8>> {
        self.take_first::<true>(layout, within)
    }

    #[inline(always)]
    fn take_first<const ALIGNS: bool>(
        &self,
        layout: Layout,
        within: Within,
    ) -> Option<NonNull<u8>> {
        let size = Pool::<S>::extent(layout);
        let mut pool = Pool::<S>::new(within.or(self.first.get())?);
        loop {
            let start = match ALIGNS {
                true => pool.take_aligned(size, layout.align()),
                false => pool.take(size),
            };
            if let Some(start) = start {
                self.record(Live { pool, start }, 0, layout);
                return Some(pool.ram.pointer(start));
            }
            if within.is_some() {
                return None;
            }
            pool = Pool::new(pool.ram.next()?);
        }
    }

    #[inline]
    pub(super) fn give(&self, Live { pool, start }: Live<S>, layout: Layout) {
        let size = Pool::<S>::extent(layout);
        self.used.set(self.used.get() - size);
        if let Some(marks) = pool.marks() {
            marks.set_freed(start);
        }
        pool.index().give(start, size);
    }

    /// In place, for a block that takes `old` bytes.
    #[inline(always)]
    pub(super) fn resize(&self, live: Live<S>, old: usize, new: Layout) -> bool {
        let is_done = live.pool.resize(live.start, old, Pool::<S>::extent(new));
        if is_done {
            self.record(live, old, new);
        }
        is_done
    }

    /// The block with the holes on both sides, and its size, if that is enough for `new`.
    pub(super) fn widen(
        &self,
        live: Live<S>,
        old: Layout,
        new: Layout,
    ) -> Option<(Live<S>, usize)> {
        let Live { pool, start } = live;
        let size = Pool::<S>::extent(old);
        let wide = pool.widen(start..start + size, Pool::<S>::extent(new), new.align())?;
        self.used.set(self.used.get() - size + wide.len());
        if let Some(marks) = pool.marks() {
            marks.set_freed(start);
        }
        let start = wide.start;
        Some((Live { pool, start }, wide.len()))
    }

    /// Notes that a block which took `old` bytes now has `layout`.
    #[inline(always)]
    fn record(&self, Live { pool, start }: Live<S>, old: usize, layout: Layout) {
        let used = self.used.get() - old + Pool::<S>::extent(layout);
        self.used.set(used);
        if used > self.peak.get() {
            self.peak.set(used);
        }
        if let Some(marks) = pool.marks() {
            marks.set_live(start, layout.size());
        }
    }

    #[cold]
    pub(super) fn refuse(&self) -> Refused {
        self.refusals.set(self.refusals.get().saturating_add(1));
        Refused
    }
}
