//! What the chip held before the job, with no byte read twice.

use std::ops::Range;

use memloft::{Layout, ReadMemory};

use super::Pace;
use crate::Error;
use crate::driver::Driver;
use crate::observer::Meter;
use crate::ranges::{Ranges, chunks, offsets};

pub(super) struct Cache<'a> {
    pub driver: &'a mut Driver,
    pub pace: Pace,
    /// As long as the chip. The system backs only the pages that get used.
    bytes: Vec<u8>,
    known: Ranges,
    /// The latest requests, as far back as each began where the one before ended.
    streak: Range<u32>,
}

impl<'a> Cache<'a> {
    pub fn new(driver: &'a mut Driver, pace: Pace) -> Self {
        Self {
            bytes: vec![0; driver.geometry().size() as usize],
            driver,
            pace,
            known: Ranges::default(),
            streak: 0..0,
        }
    }

    pub fn get(&mut self, range: Range<u32>, meter: &mut Meter) -> Result<&[u8], Error> {
        let missing: Vec<_> = self.known.gaps(range.clone()).collect();
        for gap in missing {
            for chunk in chunks(gap.clone(), self.pace.read_size()) {
                let buffer = &mut self.bytes[offsets(&chunk, 0)];
                meter.step(buffer.len(), || self.driver.read(chunk.start, buffer))?;
            }
            self.known.insert(gap);
        }
        Ok(&self.bytes[offsets(&range, 0)])
    }

    /// Like [`get`](Self::get), but saves round trips by reading on within `useful`, as far again as
    /// the requests have been sequential. A look at the start of each stale sector stays short.
    pub fn get_reading_ahead(
        &mut self,
        range: Range<u32>,
        useful: &Ranges,
        meter: &mut Meter,
    ) -> Result<&[u8], Error> {
        if range.start != self.streak.end {
            self.streak.start = range.start;
        }
        self.streak.end = range.end;
        if self.known.gaps(range.clone()).next().is_some() {
            let ahead = (range.start - self.streak.start).min(self.pace.read_size());
            let window = range.start..range.end.saturating_add(ahead);
            if let Some(stretch) = useful.within(window).next() {
                self.get(stretch, meter)?;
            }
        }
        self.get(range, meter)
    }
}
