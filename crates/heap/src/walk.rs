use crate::pool::Pool;
use crate::strategy::Strategy;
use crate::strategy::index::Index;

/// A stretch of a region, from [`Region::blocks`](crate::Region::blocks).
///
/// Live blocks have no headers, so those that touch show as one, except on a
/// [`Checked`](crate::strategy::Checked) heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Block {
    /// Its first byte.
    pub address: usize,
    /// In bytes, and a multiple of the granule.
    pub size: usize,
    /// Whether it can be allocated.
    pub is_free: bool,
}

/// The block that starts at `offset`, or the rest of the one that has since come to cover it.
pub fn block_at<S: Strategy>(pool: Pool<S>, offset: usize) -> Option<Block> {
    let end = pool.ram.end();
    if offset >= end {
        return None;
    }
    let live_size = pool.marks().and_then(|marks| marks.live_size(offset).ok());
    let (size, is_free) = match live_size {
        Some(size) => (size.next_multiple_of(S::GRANULE), false),
        None => match pool.index().next_hole(offset) {
            Some(hole) if hole.start <= offset => (hole.end - offset, true),
            Some(hole) => (hole.start - offset, false),
            None => (end - offset, false),
        },
    };
    Some(Block {
        address: pool.ram.address(offset),
        size,
        is_free,
    })
}
