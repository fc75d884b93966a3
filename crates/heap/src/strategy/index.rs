//! What a strategy provides: the set of a region's holes, which are its free blocks.
//!
//! An index keeps its records in its control structures and inside the holes. It must find a live
//! block's neighbours without reading them unless they are holes, since live bytes may be
//! uninitialised, borrowed, or look just like a hole's.

use core::ops::Range;

use crate::ram::Ram;

/// Valid until the index next changes.
#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub start: usize,
    pub size: usize,
    /// Where the link that leads to it lies, in the index's own terms.
    pub slot: usize,
}

impl Hole {
    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.size
    }
}

/// Offsets and sizes are bytes, in whole granules. No two holes touch.
pub trait Index: Copy {
    const GRANULE: usize;
    /// The highest `end` that its links can reach.
    const MOST_END: usize;

    /// The size of the control structures, and so the offset of the first block.
    fn control_len(end: usize) -> usize;
    /// Writes the control structures of a region without holes.
    fn format(ram: Ram);
    fn open(ram: Ram) -> Self;

    /// Makes the first `size` bytes of `hole` live.
    fn take(self, hole: Hole, size: usize);
    /// Makes `size` bytes of `hole` live, wherever suits the index, and gives their offset.
    /// `hole` starts at a multiple of `align`, and so must they.
    #[inline(always)]
    fn place(self, hole: Hole, size: usize, _align: usize) -> usize {
        self.take(hole, size);
        hole.start
    }
    /// Makes live bytes a hole, merged with the holes beside them.
    fn give(self, start: usize, size: usize);

    /// A hole that is not much larger than `size`. It may miss a close fit.
    fn fitting(self, size: usize) -> Option<Hole>;
    /// The hole after the live block that ends at `offset`.
    fn starting_at(self, offset: usize) -> Option<Hole>;
    /// The hole before the live block that starts at `offset`.
    fn ending_at(self, offset: usize) -> Option<Hole>;
    /// The size of the largest hole, or 0. Until the next change, `fitting` finds that hole.
    fn largest(self) -> usize;

    /// The first hole that ends after `offset`, which may be anywhere before the region's end.
    fn next_hole(self, offset: usize) -> Option<Range<usize>>;
    /// The sum of the holes, or the offset of a damaged record. It tests each link before following it.
    fn audit(self) -> Result<usize, usize>;
}
