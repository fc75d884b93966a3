use super::Strategy;
use super::sealed::Parts;
use crate::Misuse;

/// Another strategy, with every call to free or reallocate checked against a record of live blocks.
///
/// A wrong call is reported and otherwise ignored, so the heap stays intact. The record takes a byte
/// for each granule, outside the blocks. A stale pointer passes for good if a new block of the same
/// size starts at the same address.
///
/// ```
/// use memloft_heap::GlobalHeap;
/// use memloft_heap::strategy::{Checked, Fast};
///
/// static HEAP: GlobalHeap<Checked<Fast>> =
///     GlobalHeap::with_strategy(Checked::new(Fast, |misuse| eprintln!("{misuse}")));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Checked<S> {
    _inner: S,
    report: fn(Misuse),
}

impl<S: Strategy> Checked<S> {
    /// `report` runs inside the wrong call, but outside the critical section, so it may use the
    /// heap. Under a global allocator it must not unwind.
    pub const fn new(inner: S, report: fn(Misuse)) -> Self {
        Self {
            _inner: inner,
            report,
        }
    }
}

impl<S: Strategy> Parts for Checked<S> {
    type Index = S::Index;
    const IS_CHECKED: bool = true;

    fn report(&self, misuse: Misuse) {
        (self.report)(misuse);
    }
}
