//! Sets of addresses.

use std::collections::BTreeMap;
use std::ops::Range;

/// Ends by starts. No range is empty, and no two touch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranges(BTreeMap<u32, u32>);

impl Ranges {
    pub fn insert(&mut self, Range { mut start, mut end }: Range<u32>) {
        if start >= end {
            return;
        }
        while let Some((&other_start, &other_end)) = self.0.range(..=end).next_back()
            && other_end >= start
        {
            self.0.remove(&other_start);
            (start, end) = (start.min(other_start), end.max(other_end));
        }
        self.0.insert(start, end);
    }

    pub fn remove(&mut self, range: Range<u32>) {
        while let Some((&start, &end)) = self.0.range(..range.end).next_back()
            && end > range.start
            && !range.is_empty()
        {
            self.0.remove(&start);
            self.insert(start..range.start);
            self.insert(range.end..end);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.iter().map(|(&start, &end)| start..end)
    }

    /// The number of addresses.
    pub fn len(&self) -> u64 {
        self.iter().map(|range| range.len() as u64).sum()
    }

    /// From the lowest address to the highest.
    pub fn span(&self) -> Option<Range<u32>> {
        Some(*self.0.first_key_value()?.0..*self.0.last_key_value()?.1)
    }

    /// The stretches of `window` that are in the set.
    pub fn within(&self, window: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let straddling = self.0.range(..window.start).next_back();
        straddling
            .into_iter()
            .chain(self.0.range(window.clone()))
            .map(move |(&start, &end)| start.max(window.start)..end.min(window.end))
            .filter(|range| !range.is_empty())
    }

    /// The stretches of `window` that are not in the set.
    pub fn gaps(&self, window: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let (mut position, end) = (window.start, window.end);
        self.within(window)
            .chain(std::iter::once(end..end))
            .map(move |present| std::mem::replace(&mut position, present.end)..present.start)
            .filter(|range| !range.is_empty())
    }
}

impl Extend<Range<u32>> for Ranges {
    fn extend<I: IntoIterator<Item = Range<u32>>>(&mut self, ranges: I) {
        ranges.into_iter().for_each(|range| self.insert(range));
    }
}

impl FromIterator<Range<u32>> for Ranges {
    fn from_iter<I: IntoIterator<Item = Range<u32>>>(ranges: I) -> Self {
        let mut set = Self::default();
        set.extend(ranges);
        set
    }
}

/// `range` cut at each multiple of `size`.
pub(crate) fn chunks(mut range: Range<u32>, size: u32) -> impl Iterator<Item = Range<u32>> {
    std::iter::from_fn(move || {
        let border = (range.start - range.start % size).saturating_add(size);
        let chunk = range.start..border.min(range.end);
        range.start = chunk.end;
        (!chunk.is_empty()).then_some(chunk)
    })
}

/// Where `range` lies in a slice that starts at address `origin`.
pub(crate) fn offsets(range: &Range<u32>, origin: u32) -> Range<usize> {
    (range.start - origin) as usize..(range.end - origin) as usize
}
