//! What the heap should hold, and what its documentation promises.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr::NonNull;

use crate::contents::Contents;

#[derive(Clone, Copy, Debug)]
pub struct Promises {
    pub granule: usize,
    pub largest_region: usize,
    pub is_checked: bool,
    has_classes: bool,
}

impl Promises {
    pub fn fast(is_checked: bool) -> Self {
        Self {
            granule: 16,
            largest_region: 4 << 20,
            is_checked,
            has_classes: true,
        }
    }

    pub fn compact(is_checked: bool) -> Self {
        Self {
            granule: 4,
            largest_region: 64 << 10,
            is_checked,
            has_classes: false,
        }
    }

    /// The bytes that a block takes.
    pub fn extent(self, layout: Layout) -> usize {
        let is_padded = layout.align() >= 8 && !self.is_checked;
        let unit = self.granule.max(if is_padded { 8 } else { 1 });
        layout.size().next_multiple_of(unit)
    }

    /// A hole of this size, in a region of that capacity, cannot be overlooked.
    fn sure_fit(self, layout: Layout, capacity: usize) -> usize {
        let size = self.extent(layout) + layout.align().saturating_sub(self.granule);
        let classes_per_doubling = match capacity {
            _ if !self.has_classes => return size,
            0..512 => 1,
            512..4096 => 2,
            4096..0x8000 => 4,
            0x8000..0x4_0000 => 8,
            0x4_0000..0x20_0000 => 16,
            _ => 32,
        };
        size.saturating_add(size / classes_per_doubling)
    }
}

pub struct Live {
    pub pointer: NonNull<u8>,
    pub layout: Layout,
    pub contents: Contents,
}

pub struct Model {
    pub promises: Promises,
    pub regions: Vec<Range<usize>>,
    /// By address.
    pub live: BTreeMap<usize, Live>,
    pub used: usize,
    pub peak: usize,
    pub refusals: usize,
}

impl Model {
    pub fn new(promises: Promises) -> Self {
        Self {
            promises,
            regions: Vec::new(),
            live: BTreeMap::new(),
            used: 0,
            peak: 0,
            refusals: 0,
        }
    }

    pub fn region_of(&self, address: usize) -> usize {
        let found = self.regions.iter().position(|it| it.contains(&address));
        found.expect("a block lies outside every region")
    }

    pub fn spans(&self, within: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let live = self.live.range(within);
        live.map(|(&start, live)| start..start + self.promises.extent(live.layout))
    }

    /// The free memory that `address`, which is in no live block, lies in.
    pub fn hole_around(&self, address: usize) -> Range<usize> {
        let Range { start, end } = self.regions[self.region_of(address)];
        let before = self.spans(start..address).next_back();
        let after = self.spans(address..end).next();
        before.map_or(start, |it| it.end)..after.map_or(end, |it| it.start)
    }

    pub fn holes(&self, region: usize) -> impl Iterator<Item = Range<usize>> {
        let Range {
            start: mut from,
            end,
        } = self.regions[region];
        let spans = self.spans(from..end).chain(std::iter::once(end..end));
        let gaps = spans.map(move |span| std::mem::replace(&mut from, span.end)..span.start);
        gaps.filter(|gap| !gap.is_empty())
    }

    pub fn largest_hole(&self, region: usize) -> usize {
        self.holes(region).map(|hole| hole.len()).max().unwrap_or(0)
    }

    pub fn must_grant(&self, region: usize, layout: Layout) -> bool {
        self.largest_hole(region) >= self.promises.sure_fit(layout, self.regions[region].len())
    }

    pub fn insert(&mut self, live: Live) {
        let (start, size) = (live.pointer.addr().get(), self.promises.extent(live.layout));
        let align = live.layout.align().max(self.promises.granule);
        assert!(start % align == 0, "a block is misaligned");
        let hole = self.hole_around(start);
        let is_inside = hole.start <= start && start + size <= hole.end;
        assert!(is_inside, "a block overlaps another, or leaves its region");
        self.live.insert(start, live);
        self.used += size;
    }

    pub fn remove(&mut self, address: usize) -> Live {
        let live = self.live.remove(&address).expect("the block is live");
        self.used -= self.promises.extent(live.layout);
        live
    }

    pub fn note_peak(&mut self, with: usize) {
        self.peak = self.peak.max(self.used + with);
    }
}
