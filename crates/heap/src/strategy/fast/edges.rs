//! A bit for each granule, set for the first and the last of every hole.

use super::{Bins, EDGE_BITS, GRANULE, WORD_BITS, Word};

/// The bytes that one word of bits stands for.
const STRIDE: usize = WORD_BITS * GRANULE;

#[derive(Clone, Copy)]
pub struct Edges {
    bins: Bins,
    first_word: usize,
}

impl Bins {
    #[inline(always)]
    pub(super) fn edges(self) -> Edges {
        Edges {
            bins: self,
            first_word: self.get(EDGE_BITS),
        }
    }
}

#[inline(always)]
fn position(offset: usize) -> usize {
    offset / GRANULE % WORD_BITS
}

impl Edges {
    #[inline(always)]
    fn word(self, index: usize) -> Word {
        self.bins.0.nth(self.first_word, index)
    }

    #[inline(always)]
    fn update(self, offset: usize, change: impl FnOnce(Word) -> Word) {
        let index = offset / STRIDE;
        let bits = change(self.word(index));
        self.bins.0.set_nth(self.first_word, index, bits);
    }

    #[inline(always)]
    pub fn has(self, offset: usize) -> bool {
        self.word(offset / STRIDE) >> position(offset) & 1 != 0
    }

    #[inline(always)]
    pub fn set(self, offset: usize) {
        self.update(offset, |bits| bits | 1 << position(offset));
    }

    #[inline(always)]
    pub fn clear(self, offset: usize) {
        self.update(offset, |bits| bits & !(1 << position(offset)));
    }

    /// For an edge that is set. It saves a branch that would be a toss-up.
    #[inline(always)]
    pub fn clear_if(self, condition: bool, offset: usize) {
        let change = Word::from(condition) << position(offset);
        self.update(offset, |bits| bits ^ change);
    }

    /// The first edge at or after `from`.
    pub fn next(self, from: usize) -> Option<usize> {
        let mut wanted = Word::MAX << position(from);
        (from / STRIDE..=self.bins.0.end() / STRIDE).find_map(|index| {
            let bits = self.word(index) & wanted;
            wanted = Word::MAX;
            (bits != 0).then(|| index * STRIDE + bits.trailing_zeros() as usize * GRANULE)
        })
    }

    pub fn count(self) -> usize {
        (0..=self.bins.0.end() / STRIDE)
            .map(|index| self.word(index).count_ones() as usize)
            .sum()
    }
}
