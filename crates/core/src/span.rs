use crate::Block;

/// A half-open address range whose arithmetic cannot overflow. Alignments are powers of two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Empty, at `start`, if `end` lies before it.
    pub const fn new(start: u32, end: u32) -> Self {
        Self {
            start,
            end: if end > start { end } else { start },
        }
    }

    pub fn sized(start: u32, len: u32) -> Self {
        Self::new(start, start.saturating_add(len))
    }

    pub fn len(self) -> u32 {
        self.end - self.start
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    pub fn overlap(self, other: Self) -> Self {
        Self::new(self.start.max(other.start), self.end.min(other.end))
    }

    /// What is left from `address` on.
    pub fn starting_at(self, address: u32) -> Self {
        Self::new(address.clamp(self.start, self.end), self.end)
    }

    /// Grown to whole `unit`s.
    pub fn aligned(self, unit: u32) -> Self {
        let mask = unit.wrapping_sub(1);
        Self::new(self.start & !mask, self.end.saturating_add(mask) & !mask)
    }

    /// The part that lies in the same aligned `size` bytes as the first address.
    pub fn first_chunk(self, size: u32) -> Self {
        self.overlap(Self::sized(self.start & !size.wrapping_sub(1), size))
    }

    /// The part that lies in the same aligned `size` bytes as the last address.
    pub fn last_chunk(self, size: u32) -> Self {
        self.starting_at(self.end.saturating_sub(1) & !size.wrapping_sub(1))
    }

    /// The span cut at each multiple of `size`.
    pub fn chunks(mut self, size: u32) -> impl Iterator<Item = Self> {
        core::iter::from_fn(move || {
            let chunk = self.first_chunk(size);
            self = self.starting_at(chunk.end);
            (!chunk.is_empty()).then_some(chunk)
        })
    }

    /// The bytes of `inner` in a slice that holds this span.
    pub fn slice(self, bytes: &[u8], inner: Self) -> &[u8] {
        bytes.get(self.offsets(inner)).unwrap_or_default()
    }

    pub fn slice_mut(self, bytes: &mut [u8], inner: Self) -> &mut [u8] {
        bytes.get_mut(self.offsets(inner)).unwrap_or_default()
    }

    /// As many bytes from the front of `buffer` as the span is long.
    pub fn front(self, buffer: &mut [u8]) -> &mut [u8] {
        self.slice_mut(buffer, self)
    }

    fn offsets(self, inner: Self) -> core::ops::Range<usize> {
        let offset = |address: u32| address.wrapping_sub(self.start) as usize;
        offset(inner.start)..offset(inner.end)
    }
}

impl From<Block> for Span {
    fn from(block: Block) -> Self {
        Self::sized(block.start, block.len)
    }
}
