//! All holes in one priority search tree: a binary trie on the bits of their offsets, highest first,
//! in which no hole is larger than its parent. The trie finds neighbours and bounds the depth; the
//! order finds sizes and keeps the largest at the root.
//!
//! ```text
//! control  | root | the highest bit of an offset |      16 bits each
//! hole     | left | right | size | ...
//! ```
//!
//! A hole of one granule has no room for its size, so the link to it says so. Links and slots are
//! [places](Ram::place), and the code is laid out for the AVR, where every instruction counts.

mod audit;
mod change;
mod search;

use core::ops::Range;

use super::index::{Hole, Index};
use super::sealed::Parts;
use crate::ram::Ram;

/// The least memory: 4-byte granules and next to no control structures. For a few KiB.
#[derive(Clone, Copy, Debug, Default)]
pub struct Compact;

impl Parts for Compact {
    type Index = Tree;
}

const GRANULE: usize = 4;

const ROOT: usize = 0;
const TOP_BIT: usize = 2;
const CONTROL_LEN: usize = 4;

const LEFT: usize = 0;
const RIGHT: usize = 2;
const SIZE: usize = 4;

const NONE: usize = 0;
const ONE_GRANULE: usize = 1;

/// Smaller blocks are cut from the far end of a hole, which keeps them from between the large ones.
const FAR_END_BELOW: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct Tree(Ram);

#[inline(always)]
fn node_of(link: usize) -> usize {
    link & !ONE_GRANULE
}

fn top_bit(end: usize) -> usize {
    1 << ((end - 1) | 1).ilog2()
}

impl Tree {
    #[inline(always)]
    fn get(self, place: usize) -> usize {
        self.0.get_placed(place)
    }

    #[inline(always)]
    fn set(self, place: usize, value: usize) {
        self.0.set_placed(place, value);
    }

    #[inline(always)]
    fn size_of(self, link: usize) -> usize {
        match link & ONE_GRANULE {
            0 => self.get(link + SIZE),
            _ => GRANULE,
        }
    }

    #[inline(always)]
    fn hole_in(self, slot: usize) -> Option<Hole> {
        match self.get(slot) {
            NONE => None,
            link => Some(Hole {
                start: self.0.offset_at(node_of(link)),
                size: self.size_of(link),
                slot,
            }),
        }
    }

    /// The root's slot, and the bit of an offset that chooses among its children.
    #[inline(always)]
    fn top(self) -> (usize, usize) {
        (self.0.place(ROOT), self.get(self.0.place(TOP_BIT)))
    }
}

impl Index for Tree {
    const GRANULE: usize = GRANULE;
    const MOST_END: usize = u16::MAX as usize;

    fn control_len(_: usize) -> usize {
        CONTROL_LEN
    }

    fn format(ram: Ram) {
        ram.set::<u16>(ROOT, NONE);
        ram.set::<u16>(TOP_BIT, top_bit(ram.end()));
    }

    #[inline(always)]
    fn open(ram: Ram) -> Self {
        Self(ram)
    }

    fn take(self, hole: Hole, size: usize) {
        self.shrink(hole.slot, hole.start + size, hole.size - size);
    }

    #[inline(always)]
    fn place(self, hole: Hole, size: usize, align: usize) -> usize {
        let spare = hole.size - size;
        let (block, rest) = match size < FAR_END_BELOW && spare & (align - 1) == 0 {
            true => (hole.start + spare, hole.start),
            false => (hole.start, hole.start + size),
        };
        self.shrink(hole.slot, rest, spare);
        block
    }

    #[inline]
    fn give(self, mut start: usize, size: usize) {
        let mut end = start + size;
        if let Some(after) = self.starting_at(end) {
            end = after.end();
            self.remove(after.slot);
        }
        if let Some(before) = self.ending_at(start) {
            start = before.start;
            self.remove(before.slot);
        }
        self.insert(start, end - start);
    }

    #[inline(always)]
    fn fitting(self, size: usize) -> Option<Hole> {
        self.hole_in(self.close_fit(size)?)
    }

    #[inline(always)]
    fn starting_at(self, offset: usize) -> Option<Hole> {
        self.hole_in(self.exactly(offset))
    }

    #[inline(always)]
    fn ending_at(self, offset: usize) -> Option<Hole> {
        match self.hole_in(self.nearest::<LEFT>(offset)?) {
            Some(hole) if hole.end() == offset => Some(hole),
            _ => None,
        }
    }

    fn largest(self) -> usize {
        self.hole_in(self.top().0).map_or(0, |root| root.size)
    }

    fn next_hole(self, offset: usize) -> Option<Range<usize>> {
        let range = |slot: Option<usize>| self.hole_in(slot?).map(|hole| hole.start..hole.end());
        range(self.nearest::<LEFT>(offset))
            .filter(|hole| hole.end > offset)
            .or_else(|| range(self.nearest::<RIGHT>(offset)))
    }

    fn audit(self) -> Result<usize, usize> {
        audit::run(self)
    }
}
