//! Size classes, and the bits that say which of them have holes.

use super::{Bins, CLASS_BITS, EDGE_BITS, GRANULE, NONE, PRECISION, ROOTS, WORD};

/// The classes in one word of bits, which is as wide as the processor can search at once.
const GROUP: usize = usize::BITS as usize;

/// Each doubling of size is split into two to this power of classes. More of them fit better, but
/// their roots would crowd a small region.
pub fn precision_for(end: usize) -> usize {
    let magnitude = ((end / GRANULE) | 1).ilog2() as usize;
    (magnitude.saturating_sub(2) / 3).min(5)
}

/// The size in granules as a small floating-point number.
#[inline(always)]
pub const fn class_of(size: usize, precision: usize) -> usize {
    let granules = size / GRANULE;
    let exponent = (granules >> precision | 1).ilog2() as usize;
    (exponent << precision) + (granules >> exponent)
}

#[inline(always)]
pub fn root_slot(class: usize) -> usize {
    ROOTS + class * WORD
}

/// The bytes that the bits of `count` classes take. A search may start one class past the last.
pub fn bits_len(count: usize) -> usize {
    (count / GROUP + 1) * size_of::<usize>()
}

impl Bins {
    #[inline(always)]
    pub(super) fn class_of(self, size: usize) -> usize {
        class_of(size, self.get(PRECISION))
    }

    /// Whether all holes of the class have the same size.
    pub(super) fn is_exact(self, class: usize) -> bool {
        class < 2 << self.get(PRECISION)
    }

    #[inline(always)]
    pub(super) fn root(self, class: usize) -> usize {
        self.get(root_slot(class))
    }

    #[inline(always)]
    fn group(self, group: usize) -> usize {
        self.0.nth(self.get(CLASS_BITS), group)
    }

    #[inline(always)]
    pub(super) fn set_in_use(self, class: usize, is_in_use: bool) {
        let (group, bit) = (class / GROUP, 1 << (class % GROUP));
        let bits = match is_in_use {
            true => self.group(group) | bit,
            false => self.group(group) & !bit,
        };
        self.0.set_nth(self.get(CLASS_BITS), group, bits);
    }

    #[inline(always)]
    pub(super) fn first_in_use(self, mut class: usize) -> Option<usize> {
        let mut bits = self.group(class / GROUP) >> (class % GROUP);
        while bits == 0 {
            class = (class | (GROUP - 1)) + 1;
            if self.get(CLASS_BITS) + class / 8 == self.get(EDGE_BITS) {
                return None;
            }
            bits = self.group(class / GROUP);
        }
        Some(class + bits.trailing_zeros() as usize)
    }

    pub(super) fn last_in_use(self) -> Option<usize> {
        let last_of = |group| Some(group * GROUP + self.group(group).checked_ilog2()? as usize);
        (0..=self.class_of(self.0.end()) / GROUP)
            .rev()
            .find_map(last_of)
    }

    /// Whether the bits agree with the roots of the region's `count` classes.
    pub(super) fn bits_match_roots(self, count: usize) -> bool {
        (0..bits_len(count) * 8).all(|class| {
            let has_holes = (1..count).contains(&class) && self.root(class) != NONE;
            has_holes == (self.group(class / GROUP) >> (class % GROUP) & 1 != 0)
        })
    }
}
