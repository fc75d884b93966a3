use std::ops::Range;

use super::sparse::Sparse;

const COUNTERS: usize = 256;

/// Erase or write cycles, counted for each `unit` bytes.
#[derive(Clone)]
pub(crate) struct Wear {
    unit: u32,
    counters: Sparse<[u32; COUNTERS]>,
}

impl Wear {
    pub fn new(unit: u32) -> Self {
        Self {
            unit,
            counters: Sparse::new(),
        }
    }

    pub fn add(&mut self, range: Range<u32>) {
        let mut index = (range.start / self.unit) as usize;
        let end = range.end.div_ceil(self.unit) as usize;
        while index < end {
            let counters = self
                .counters
                .get_or_insert_with(index / COUNTERS, || [0; COUNTERS]);
            for counter in counters[index % COUNTERS..].iter_mut().take(end - index) {
                *counter = counter.saturating_add(1);
                index += 1;
            }
        }
    }

    pub fn at(&self, address: u32) -> u32 {
        let index = (address / self.unit) as usize;
        let counters = self.counters.get(index / COUNTERS);
        counters.map_or(0, |counters| counters[index % COUNTERS])
    }

    pub fn max(&self) -> u32 {
        self.counters.values().flatten().copied().max().unwrap_or(0)
    }
}
