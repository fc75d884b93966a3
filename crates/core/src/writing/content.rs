//! The bytes that a range should hold.

use crate::span::Span;

/// Which end of a range a search starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Low,
    High,
}

#[derive(Clone, Copy)]
enum Bytes<'a> {
    Slice(&'a [u8]),
    Fill(u8),
}

/// Bytes at an address.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub span: Span,
    bytes: Bytes<'a>,
}

impl<'a> Piece<'a> {
    pub fn of(start: u32, bytes: &'a [u8]) -> Self {
        let len = u32::try_from(bytes.len()).unwrap_or(u32::MAX);
        Self {
            span: Span::sized(start, len),
            bytes: Bytes::Slice(bytes),
        }
    }

    pub fn filled(span: Span, value: u8) -> Self {
        Self {
            span,
            bytes: Bytes::Fill(value),
        }
    }

    /// The part inside `span`.
    pub fn within(self, span: Span) -> Self {
        let inner = self.span.overlap(span);
        let bytes = match self.bytes {
            Bytes::Slice(bytes) => Bytes::Slice(self.span.slice(bytes, inner)),
            fill @ Bytes::Fill(_) => fill,
        };
        Self { span: inner, bytes }
    }

    pub fn as_slice(self) -> Option<&'a [u8]> {
        match self.bytes {
            Bytes::Slice(bytes) => Some(bytes),
            Bytes::Fill(_) => None,
        }
    }

    pub fn is_all(self, value: u8) -> bool {
        self.find_other_than(value, End::Low).is_none()
    }

    /// The address nearest to `end` whose byte is not `value`.
    pub fn find_other_than(self, value: u8, end: End) -> Option<u32> {
        match self.bytes {
            Bytes::Slice(bytes) => self.find(bytes.iter().map(|&byte| byte != value), end),
            Bytes::Fill(fill) if fill == value || self.span.is_empty() => None,
            Bytes::Fill(_) if end == End::Low => Some(self.span.start),
            Bytes::Fill(_) => Some(self.span.end - 1),
        }
    }

    /// The address nearest to `end` at which `held`, the same span's present bytes, differs.
    pub fn find_difference(self, held: &[u8], end: End) -> Option<u32> {
        match self.bytes {
            Bytes::Slice(bytes) if bytes == held => None,
            Bytes::Slice(bytes) => self.find(bytes.iter().zip(held).map(|(a, b)| a != b), end),
            Bytes::Fill(value) => Piece::of(self.span.start, held).find_other_than(value, end),
        }
    }

    /// The first address at which a bit of `held` would have to go back to its `erased` state.
    pub fn find_unreachable(self, held: &[u8], erased: u8) -> Option<u32> {
        let goes_back = |held: u8, wanted: u8| (held ^ erased) & !(wanted ^ erased) != 0;
        match self.bytes {
            Bytes::Slice(bytes) => self.find(
                held.iter().zip(bytes).map(|(&a, &b)| goes_back(a, b)),
                End::Low,
            ),
            Bytes::Fill(value) => self.find(held.iter().map(|&a| goes_back(a, value)), End::Low),
        }
    }

    /// Copies what lies inside `span` over `buffer`, which holds that span.
    pub fn overlay(self, span: Span, buffer: &mut [u8]) {
        let part = self.within(span);
        let target = span.slice_mut(buffer, part.span);
        match part.bytes {
            Bytes::Slice(bytes) => target
                .iter_mut()
                .zip(bytes)
                .for_each(|(to, from)| *to = *from),
            Bytes::Fill(value) => target.fill(value),
        }
    }

    fn find(
        self,
        mut hits: impl DoubleEndedIterator<Item = bool> + ExactSizeIterator,
        end: End,
    ) -> Option<u32> {
        let offset = match end {
            End::Low => hits.position(|hit| hit),
            End::High => hits.rposition(|hit| hit),
        };
        offset.map(|offset| self.span.start.saturating_add(offset as u32))
    }
}
