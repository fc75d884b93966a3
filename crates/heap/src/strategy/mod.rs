//! How a heap keeps track of its free blocks. The default, [`Native`], suits most uses.
//!
//! | | [`Fast`] | [`Compact`] |
//! |---|---|---|
//! | Granule: sizes are rounded up to it, and every block is aligned to it | 16 B; 8 B on 16-bit targets | 4 B |
//! | Control structures | A bit a granule, and a table of size classes | Two pointers and 4 B |
//! | Largest region | 4 GiB | 64 KiB |
//! | Steps in a call | Constant | Logarithmic in the region's size |
//!
//! # When a request is refused
//!
//! [`Compact`] refuses only if no free block is large enough. [`Fast`] tries eight free blocks of the
//! request's own size class, so it can miss one that is barely large enough: by less than 1/8 in a
//! region of 64 KiB, and 1/32 in 4 MiB or more. An alignment above the granule may count as that
//! many more bytes.

mod checked;
mod compact;
mod fast;
pub(crate) mod index;
pub(crate) mod marks;

pub use checked::Checked;
pub use compact::Compact;
pub use fast::Fast;

/// [`Compact`] on 16-bit targets, and [`Fast`] on all others.
#[cfg(target_pointer_width = "16")]
pub type Native = Compact;
/// [`Compact`] on 16-bit targets, and [`Fast`] on all others.
#[cfg(not(target_pointer_width = "16"))]
pub type Native = Fast;

/// [`Fast`], [`Compact`], or either inside [`Checked`].
pub trait Strategy: sealed::Parts + Copy + Send + Sync {
    /// Sizes are rounded up to a multiple of this, and every block is aligned to it.
    const GRANULE: usize = <Self::Index as index::Index>::GRANULE;
}

impl Strategy for Fast {}
impl Strategy for Compact {}
impl<S: Strategy> Strategy for Checked<S> {}

mod sealed {
    pub trait Parts {
        type Index: super::index::Index;
        /// Whether regions have [marks](super::marks).
        const IS_CHECKED: bool = false;

        fn report(&self, _: crate::Misuse) {}
    }
}
