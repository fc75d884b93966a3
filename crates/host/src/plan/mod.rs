//! Works out all erases and programs of a job before the chip is touched.
//!
//! The decisions are those of [`Writer`], which runs twice against a [`Shadow`] of the chip:
//!
//! 1. Once over the image's whole span, to choose the erases. The gaps hold the same stand-in value
//!    in the data and in the shadow, so they count as data that is already right, without being
//!    read. One run sees all segments that share a block, and erases no block twice.
//! 2. Once for each stretch of the final content, to choose the programs. By then the real bytes
//!    that the erases would lose have been read and belong to that content. Stretches are whole
//!    write units, so no unit is programmed twice.

mod cache;
mod execute;
mod pace;
mod shadow;

use std::ops::Range;

use memloft::{EraseMode, Geometry, Layout, Rewrite, Writer};

use crate::driver::Driver;
use crate::error::from_writer;
use crate::observer::Meter;
use crate::ranges::{Ranges, offsets};
use crate::{Error, Observer, Stage};
use cache::Cache;
pub(crate) use execute::compare;
pub(crate) use pace::Pace;
use shadow::{Notes, Shadow, stand_in};

/// The bytes that a chip should hold.
pub(crate) struct Goal {
    /// As long as the chip, and meaningful within `ranges`.
    bytes: Vec<u8>,
    ranges: Ranges,
}

impl Goal {
    /// The pieces must fit.
    pub fn image(geometry: &Geometry, pieces: &[(u32, &[u8])]) -> Self {
        let mut goal = Self::empty(geometry);
        for &(start, data) in pieces {
            (goal.add(start..start + data.len() as u32)).copy_from_slice(data);
        }
        goal
    }

    pub fn blank(geometry: &Geometry, ranges: impl IntoIterator<Item = Range<u32>>) -> Self {
        let mut goal = Self::empty(geometry);
        for range in ranges {
            goal.add(range).fill(geometry.erased_value());
        }
        goal
    }

    fn empty(geometry: &Geometry) -> Self {
        Self {
            bytes: vec![stand_in(geometry); geometry.size() as usize],
            ranges: Ranges::default(),
        }
    }

    fn add(&mut self, range: Range<u32>) -> &mut [u8] {
        self.ranges.insert(range.clone());
        &mut self.bytes[offsets(&range, 0)]
    }

    fn get(&self, range: &Range<u32>) -> &[u8] {
        &self.bytes[offsets(range, 0)]
    }

    /// Takes in what the chip now holds in `ranges`.
    fn keep(&mut self, ranges: &Ranges, cache: &mut Cache, meter: &mut Meter) -> Result<(), Error> {
        for range in ranges.iter() {
            let held = cache.get(range.clone(), meter)?;
            self.add(range).copy_from_slice(held);
        }
        Ok(())
    }

    /// The addresses of `ranges` that the goal says nothing about.
    fn lacking(&self, ranges: &Ranges) -> Ranges {
        let gaps = ranges.iter().flat_map(|range| self.ranges.gaps(range));
        gaps.collect()
    }

    /// The ranges grown to whole write units. On EEPROM those in one page are joined, since a write
    /// cycle takes as long for a page as for a byte.
    fn padded(&self, geometry: &Geometry) -> Ranges {
        let (unit, page) = (geometry.write_unit(), geometry.page());
        let mut previous_end = None;
        let pad = |range: Range<u32>| {
            let shares_cycle = |end: &u32| {
                geometry.rewrite() == Rewrite::Freely && (end - 1) / page == range.start / page
            };
            let start = previous_end.replace(range.end).filter(shares_cycle);
            start.unwrap_or(range.start - range.start % unit)..range.end.next_multiple_of(unit)
        };
        self.ranges.iter().map(pad).collect()
    }
}

pub(crate) struct Plan {
    /// What was asked for, and all other bytes that get erased or programmed.
    goal: Goal,
    /// In rising order.
    erases: Vec<Range<u32>>,
    programs: Ranges,
    /// Erased although they were not asked for, and so put back.
    kept: Ranges,
    pace: Pace,
}

impl Plan {
    /// Only reads the chip. Fails if the goal needs a protected byte changed, or an erase that
    /// `mode` forbids.
    pub fn new(
        driver: &mut Driver,
        pace: Pace,
        mut goal: Goal,
        mode: EraseMode,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let geometry = driver.geometry();
        let mut cache = Cache::new(driver, pace);
        let mut notes = Notes::default();

        let padded = goal.padded(&geometry);
        let padding = goal.lacking(&padded);
        let mut meter = Meter::new(observer, Stage::Compare, padded.len());
        goal.keep(&padding, &mut cache, &mut meter)?;
        choose_erases(&goal, mode, &mut cache, &mut meter, &mut notes)?;

        let mut kept = goal.lacking(&notes.erased);
        let mut meter = Meter::new(observer, Stage::Read, kept.len());
        goal.keep(&kept, &mut cache, &mut meter)?;
        kept.extend(padding.iter().flat_map(|range| notes.erased.within(range)));

        // The programs of the first run were of stand-ins, and it has settled protection.
        notes.programmed = Ranges::default();
        notes.writable.insert(0..geometry.size());
        let mut shadow = Shadow {
            cache: &mut cache,
            meter: &mut meter,
            shown: &goal.ranges,
            notes: &mut notes,
        };
        let rewrite_all = mode == EraseMode::Force && geometry.rewrite() == Rewrite::Freely;
        let mut writer = Writer::new().verify(false).erase_mode(match rewrite_all {
            true => EraseMode::Force,
            false => EraseMode::Never,
        });
        for range in goal.ranges.iter() {
            let written = writer.write(&mut shadow, range.start, goal.get(&range));
            written.map_err(from_writer)?;
        }
        Ok(Self {
            goal,
            erases: notes.erases,
            programs: notes.programmed,
            kept,
            pace,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.erases.is_empty() && self.programs.span().is_none()
    }

    pub fn erases(&self) -> u64 {
        self.erases.len() as u64
    }

    pub fn erased_bytes(&self) -> u64 {
        self.erases.iter().map(|block| block.len() as u64).sum()
    }

    pub fn programmed_bytes(&self) -> u64 {
        self.programs.len()
    }

    /// What gets programmed into `range`, if all of it does.
    pub fn programs(&self, range: Range<u32>) -> Option<&[u8]> {
        let is_programmed = self.programs.gaps(range.clone()).next().is_none();
        is_programmed.then(|| self.goal.get(&range))
    }

    /// The bytes that the erases take with them, by address.
    pub fn kept(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let with_bytes = |range: Range<u32>| (range.start, self.goal.get(&range));
        self.kept.iter().map(with_bytes)
    }
}

fn choose_erases(
    goal: &Goal,
    mode: EraseMode,
    cache: &mut Cache,
    meter: &mut Meter,
    notes: &mut Notes,
) -> Result<(), Error> {
    let Some(span) = goal.ranges.span() else {
        return Ok(());
    };
    let geometry = cache.driver.geometry();
    // The writer's own forcing would erase the gaps too. Asking for blank bytes where it is shown
    // only stand-ins forces just the image's sectors.
    let (blank, nothing);
    let (data, shown, mode) = if mode == EraseMode::Force {
        (blank, nothing) = (
            Goal::blank(&geometry, goal.ranges.iter()),
            Ranges::default(),
        );
        (blank.get(&span), &nothing, EraseMode::AsRequired)
    } else {
        (goal.get(&span), &goal.ranges, mode)
    };
    let mut shadow = Shadow {
        cache,
        meter,
        shown,
        notes,
    };
    let mut scratch = vec![0; geometry.size() as usize];
    let writer = Writer::new().verify(false).erase_mode(mode).widen_erases();
    let written = writer
        .scratch(&mut scratch)
        .write(&mut shadow, span.start, data);
    written.map(drop).map_err(from_writer)
}
