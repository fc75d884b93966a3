//! Holes sorted into size classes, as in TLSF, with a bitmap of their edges in place of headers.
//!
//! ```text
//! control  | precision | sink | two offsets | a root for each class | class bits | edge bits |
//! hole     | next | slot | size | . |  ...  | . | . | size + 1 | . |
//!            its first granule                its last, if that is another
//! ```

mod audit;
mod classes;
mod edges;
mod lists;

use core::ops::Range;

use super::index::{Hole, Index};
use super::sealed::Parts;
use crate::ram::Ram;
use classes::{class_of, precision_for};

/// The least time: size classes and a bitmap, which take 1.3% of 64 KiB and 0.8% of 32 MiB.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fast;

impl Parts for Fast {
    type Index = Bins;
}

#[cfg(target_pointer_width = "16")]
type Word = u16;
#[cfg(not(target_pointer_width = "16"))]
type Word = u32;

const WORD: usize = size_of::<Word>();
const WORD_BITS: usize = 8 * WORD;
const GRANULE: usize = 4 * WORD;

const PRECISION: usize = 0;
// The word between is `NONE + SLOT`, which soaks up writes so that links need no test.
/// These two hold the offsets of the bitmaps.
const CLASS_BITS: usize = 2 * WORD;
const EDGE_BITS: usize = 3 * WORD;
/// Class 0 has no holes, so its root takes no room.
const ROOTS: usize = 3 * WORD;

const NEXT: usize = 0;
const SLOT: usize = WORD;
const SIZE: usize = 2 * WORD;

const NONE: usize = 0;
/// Set in the size that a hole's last granule holds.
const FOOTER: usize = 1;

/// How many holes of its own class a request tries before it is refused.
const LAST_TRIES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Bins(Ram);

/// The first words of a region's control structures, each with its offset.
fn settings(end: usize) -> [(usize, usize); 3] {
    let precision = precision_for(end);
    let classes = class_of(end, precision) + 1;
    let class_bits = classes::root_slot(classes).next_multiple_of(size_of::<usize>());
    [
        (PRECISION, precision),
        (CLASS_BITS, class_bits),
        (EDGE_BITS, class_bits + classes::bits_len(classes)),
    ]
}

impl Bins {
    #[inline(always)]
    fn get(self, offset: usize) -> usize {
        self.0.get::<Word>(offset)
    }

    #[inline(always)]
    fn set(self, offset: usize, value: usize) {
        self.0.set::<Word>(offset, value);
    }

    #[inline(always)]
    fn hole_at(self, start: usize) -> Hole {
        Hole {
            start,
            size: self.get(start + SIZE),
            slot: self.get(start + SLOT),
        }
    }

    #[inline(always)]
    fn hole_ending_at(self, end: usize) -> Hole {
        let size = self.get(end - GRANULE + SIZE) & !FOOTER;
        Hole {
            size,
            ..self.hole_at(end - size)
        }
    }

    /// Writes a hole's records, all but its edges.
    #[inline(always)]
    fn file(self, start: usize, size: usize) {
        // In this order, since they are one place in a hole of one granule.
        self.set(start + size - GRANULE + SIZE, size | FOOTER);
        self.set(start + SIZE, size);
        self.link(start, size);
    }

    #[inline(always)]
    fn last_resort(self, class: usize, size: usize) -> Option<usize> {
        let (mut start, mut tries) = (self.root(class), LAST_TRIES);
        while start != NONE && tries != 0 {
            if self.get(start + SIZE) >= size {
                return Some(start);
            }
            (start, tries) = (self.get(start + NEXT), tries - 1);
        }
        None
    }
}

impl Index for Bins {
    const GRANULE: usize = GRANULE;
    const MOST_END: usize = Word::MAX as usize;

    fn control_len(end: usize) -> usize {
        let [.., (_, edge_bits)] = settings(end);
        // The region's end has an edge bit too.
        let len = edge_bits + (end / GRANULE / WORD_BITS + 1) * WORD;
        len.next_multiple_of(GRANULE)
    }

    fn format(ram: Ram) {
        ram.clear(0, Self::control_len(ram.end()));
        for (offset, value) in settings(ram.end()) {
            Self(ram).set(offset, value);
        }
    }

    #[inline(always)]
    fn open(ram: Ram) -> Self {
        Self(ram)
    }

    #[inline(always)]
    fn take(self, hole: Hole, size: usize) {
        let edges = self.edges();
        self.unlink(hole);
        edges.clear(hole.start);
        if hole.size == size {
            edges.clear(hole.end() - GRANULE);
        } else {
            edges.set(hole.start + size);
            self.file(hole.start + size, hole.size - size);
        }
    }

    #[inline(always)]
    fn give(self, mut start: usize, size: usize) {
        let (edges, below, mut end) = (self.edges(), start - GRANULE, start + size);
        let (is_before, is_after) = (edges.has(below), edges.has(end));
        // A neighbour's near edge goes, unless it is its far edge too.
        if is_after {
            let after = self.hole_at(end);
            self.unlink(after);
            edges.clear_if(after.size != GRANULE, end);
            end = after.end();
        } else {
            edges.set(end - GRANULE);
        }
        if is_before {
            let before = self.hole_ending_at(start);
            self.unlink(before);
            edges.clear_if(before.size != GRANULE, below);
            start = before.start;
        } else {
            edges.set(start);
        }
        self.file(start, end - start);
    }

    #[inline(always)]
    fn fitting(self, size: usize) -> Option<Hole> {
        if size > self.0.end() {
            return None;
        }
        // An empty class yields some other word as a size, and is passed over either way.
        let own = self.class_of(size);
        let is_too_small = self.get(self.root(own) + SIZE) < size;
        let start = match self.first_in_use(own + usize::from(is_too_small)) {
            Some(class) => self.root(class),
            None => self.last_resort(own, size)?,
        };
        Some(self.hole_at(start))
    }

    #[inline(always)]
    fn starting_at(self, offset: usize) -> Option<Hole> {
        match self.edges().has(offset) {
            true => Some(self.hole_at(offset)),
            false => None,
        }
    }

    fn ending_at(self, offset: usize) -> Option<Hole> {
        let is_hole = self.edges().has(offset - GRANULE);
        is_hole.then(|| self.hole_ending_at(offset))
    }

    /// Also moves that hole to the front of its class, where a request for its size will find it.
    fn largest(self) -> usize {
        let Some(class) = self.last_in_use() else {
            return 0;
        };
        let rivals = match self.is_exact(class) {
            true => 1,
            false => usize::MAX,
        };
        let holes = self.holes_of(class).take(rivals);
        let Some(hole) = holes.min_by_key(|hole| core::cmp::Reverse(hole.size)) else {
            return 0;
        };
        self.unlink(hole);
        self.link(hole.start, hole.size);
        hole.size
    }

    fn next_hole(self, offset: usize) -> Option<Range<usize>> {
        let edge = self.edges().next(offset)?;
        let size = self.get(edge + SIZE);
        Some(match size & FOOTER {
            0 => edge..edge + size,
            _ => edge + GRANULE - (size & !FOOTER)..edge + GRANULE,
        })
    }

    fn audit(self) -> Result<usize, usize> {
        audit::run(self)
    }
}
