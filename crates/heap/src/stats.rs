/// How full a heap is, at one instant. Sizes are bytes, with blocks rounded up to whole granules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Stats {
    /// The regions without their control structures: `used + free`.
    pub capacity: usize,
    /// In live blocks.
    pub used: usize,
    /// In free blocks.
    pub free: usize,
    /// The most that `used` has been. A block that moves counts twice while it is copied.
    pub peak: usize,
    /// The largest free block. At an alignment up to the granule, the next request can have this
    /// much and no more.
    pub largest_free: usize,
    /// Requests for which there was no room. It stops at `usize::MAX`.
    pub refusals: usize,
}
