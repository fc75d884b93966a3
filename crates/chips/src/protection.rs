use core::ops::Range;

/// The addresses that a chip's block-protection bits cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct ProtectedRange {
    /// First address; 0 if nothing is protected.
    pub start: u32,
    /// Length in bytes.
    pub len: u32,
}

impl ProtectedRange {
    /// No protection.
    pub const NONE: Self = Self { start: 0, len: 0 };

    /// `len` bytes from `start` on.
    pub const fn new(start: u32, len: u32) -> Self {
        if len == 0 {
            Self::NONE
        } else {
            Self { start, len }
        }
    }

    /// The same addresses as a range.
    pub const fn addresses(&self) -> Range<u32> {
        self.start..self.start.saturating_add(self.len)
    }

    /// The first address that this shares with a range inside the chip.
    #[inline]
    pub(crate) fn first_in(&self, address: u32, len: u32) -> Option<u32> {
        let first = address.max(self.start);
        (first < (address + len).min(self.start + self.len)).then_some(first)
    }
}
