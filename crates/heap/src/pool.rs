//! Cutting and merging blocks within one region, whatever the strategy. The caller holds the lock.

use core::alloc::Layout;
use core::marker::PhantomData;
use core::ops::Range;

use crate::ram::Ram;
use crate::strategy::Strategy;
use crate::strategy::index::{Hole, Index};
use crate::strategy::marks::Marks;
use crate::{Corruption, RegionError};

#[derive(Clone, Copy)]
pub struct Pool<S> {
    pub ram: Ram,
    strategy: PhantomData<S>,
}

impl<S: Strategy> Pool<S> {
    #[inline(always)]
    pub fn new(ram: Ram) -> Self {
        Self {
            ram,
            strategy: PhantomData,
        }
    }

    /// Where the blocks end in `len` bytes.
    pub fn end_for(len: usize) -> Result<usize, RegionError> {
        let end = len / (S::GRANULE + usize::from(S::IS_CHECKED)) * S::GRANULE;
        if end > S::Index::MOST_END {
            Err(RegionError::TooLarge)
        } else if end <= S::Index::control_len(end) {
            Err(RegionError::TooSmall)
        } else {
            Ok(end)
        }
    }

    /// The bytes that a block takes. A `Layout` is at most half of `usize`, so this cannot overflow.
    #[inline(always)]
    pub fn extent(layout: Layout) -> usize {
        // Between blocks aligned to 8, smaller granules would only leave slivers. Marks, though,
        // record no alignment, so there the size alone must decide.
        let unit = match S::GRANULE < 8 && !S::IS_CHECKED && layout.align() >= 8 {
            true => 8,
            false => S::GRANULE,
        };
        (layout.size() + (unit - 1)) & !(unit - 1)
    }

    /// Makes all of the region one hole.
    pub fn format(self) {
        S::Index::format(self.ram);
        if let Some(marks) = self.marks() {
            marks.format();
        }
        let blocks = self.blocks();
        self.give(blocks.start, blocks.len());
    }

    #[inline(always)]
    pub fn index(self) -> S::Index {
        S::Index::open(self.ram)
    }

    #[inline(always)]
    pub fn marks(self) -> Option<Marks> {
        S::IS_CHECKED.then_some(Marks {
            ram: self.ram,
            granule: S::GRANULE,
        })
    }

    /// The offsets that blocks can have.
    pub fn blocks(self) -> Range<usize> {
        S::Index::control_len(self.ram.end())..self.ram.end()
    }

    /// The bytes from `offset` up to the next aligned address.
    #[inline(always)]
    fn gap(self, offset: usize, align: usize) -> usize {
        self.ram.address(offset).wrapping_neg() & (align - 1)
    }

    /// Cuts a block out of a hole, and gives its offset. `align` is at most the granule.
    #[inline(always)]
    pub fn take(self, size: usize) -> Option<usize> {
        let index = self.index();
        Some(index.place(index.fitting(size)?, size, 1))
    }

    /// Uses the hole that fits the size if it has room for the gap too, or else one with room for
    /// any gap.
    #[inline(always)]
    pub fn take_aligned(self, size: usize, align: usize) -> Option<usize> {
        let (index, mut wanted) = (self.index(), size);
        loop {
            let hole = index.fitting(wanted)?;
            match self.gap(hole.start, align) {
                0 => return Some(index.place(hole, size, align)),
                gap if gap <= hole.size - size => {
                    self.take_after_gap(hole, gap, size);
                    return Some(hole.start + gap);
                }
                _ => wanted = size.checked_add(align - S::GRANULE)?,
            }
        }
    }

    #[inline(never)]
    fn take_after_gap(self, hole: Hole, gap: usize, size: usize) {
        self.index().take(hole, gap + size);
        if gap != 0 {
            self.give(hole.start, gap);
        }
    }

    /// One copy of the index's code for all the rare paths.
    #[inline(never)]
    fn give(self, start: usize, size: usize) {
        self.index().give(start, size);
    }

    /// Moves the end of a block, if it shrinks or the hole after it has room.
    #[inline]
    pub fn resize(self, start: usize, old: usize, new: usize) -> bool {
        let index = self.index();
        if new < old {
            index.give(start + new, old - new);
        } else if new > old {
            match index.starting_at(start + old) {
                Some(after) if after.size >= new - old => index.take(after, new - old),
                _ => return false,
            }
        }
        true
    }

    /// Widens a block over the holes on both sides, if that makes it `new` bytes or more.
    pub fn widen(self, block: Range<usize>, new: usize, align: usize) -> Option<Range<usize>> {
        let index = self.index();
        let before = index.ending_at(block.start)?;
        let gap = self.gap(before.start, align);
        let end = index.starting_at(block.end).map_or(block.end, Hole::end);
        if gap >= before.size || end - before.start - gap < new {
            return None;
        }
        self.take_after_gap(before, gap, before.size - gap);
        self.resize(block.start, block.len(), end - block.start);
        Some(before.start + gap..end)
    }

    /// The bytes in live blocks, if the records are sound.
    pub fn audit(self) -> Result<usize, Corruption> {
        let damage = |offset| Corruption {
            address: self.ram.address(offset),
        };
        let index = self.index();
        let free = index.audit().map_err(damage)?;
        let (mut offset, mut walked) = (0, 0);
        while offset < self.ram.end()
            && let Some(hole) = index.next_hole(offset)
        {
            if hole.start <= offset {
                return Err(damage(hole.start));
            }
            (offset, walked) = (hole.end, walked + hole.len());
        }
        match walked == free {
            true => Ok(self.blocks().len() - free),
            false => Err(damage(0)),
        }
    }
}
