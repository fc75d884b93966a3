use std::collections::BTreeMap;
use std::fmt;
use std::io::Write;
use std::ops::RangeInclusive;

use crate::run::Run;
use crate::{Error, Format, binary, hex};

const ADDRESS_SPACE: u64 = 1 << 32;

/// Bytes at 32-bit addresses, with gaps that cost no memory, and an optional entry point.
#[derive(Clone, Default)]
pub struct Image {
    /// By start address. No run is empty, and no two touch.
    runs: BTreeMap<u32, Run>,
    entry: Option<u32>,
}

/// One stretch of an [`Image`] without a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// The address of the first byte.
    pub start: u32,
    /// Never empty.
    pub data: &'a [u8],
}

impl Segment<'_> {
    /// The address of the last byte.
    pub fn last(&self) -> u32 {
        self.end().wrapping_sub(1) as u32
    }

    pub(crate) fn end(&self) -> u64 {
        u64::from(self.start) + self.data.len() as u64
    }
}

impl Image {
    /// An image without data or entry point.
    pub fn new() -> Self {
        Self::default()
    }

    /// An image that holds `data` at `start`, without copying it.
    ///
    /// # Errors
    ///
    /// [`Error::PastAddressSpace`].
    pub fn from_bytes(start: u32, data: Vec<u8>) -> Result<Self, Error> {
        checked_end(start, data.len() as u64)?;
        let mut image = Self::new();
        if !data.is_empty() {
            image.runs.insert(start, Run::new(data));
        }
        Ok(image)
    }

    /// The data in rising order of address, with a gap between any two segments.
    pub fn segments(&self) -> impl DoubleEndedIterator<Item = Segment<'_>> + ExactSizeIterator {
        self.runs.iter().map(segment)
    }

    /// The number of data bytes, gaps not counted.
    pub fn len(&self) -> u64 {
        self.runs.values().map(|run| run.len() as u64).sum()
    }

    /// Whether there is no data.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The lowest and the highest address that hold data.
    pub fn span(&self) -> Option<RangeInclusive<u32>> {
        Some(self.segments().next()?.start..=self.segments().next_back()?.last())
    }

    /// The address at which the program starts, if known.
    pub fn entry(&self) -> Option<u32> {
        self.entry
    }

    /// Sets or removes the entry point.
    pub fn set_entry(&mut self, entry: Option<u32>) {
        self.entry = entry;
    }

    /// Adds `data` at `start`. It may overlap bytes of the same value. Any order of insertion
    /// takes O(n log n) time in all.
    ///
    /// # Errors
    ///
    /// [`Error::Conflict`] or [`Error::PastAddressSpace`]. The image is then unchanged.
    pub fn insert(&mut self, start: u32, data: &[u8]) -> Result<(), Error> {
        let end = checked_end(start, data.len() as u64)?;
        if data.is_empty() {
            return Ok(());
        }
        // Nearly every record of nearly every file continues the highest run.
        if let Some(mut highest) = self.runs.last_entry()
            && segment((highest.key(), highest.get())).end() == u64::from(start)
        {
            highest.get_mut().append(data);
            return Ok(());
        }

        let new = Segment { start, data };
        let touching = self.starts_touching(new)?;
        let (mut merged_start, mut merged) = (start, Run::new(Vec::new()));
        // What `data` holds between `from` and `to`; nothing if they lie outside it.
        let between = |from: u64, to: u64| {
            let index =
                |address: u64| (address.clamp(start.into(), end) - u64::from(start)) as usize;
            &data[index(from)..index(to)]
        };
        let mut merged_end = u64::from(start);
        for (run_start, run) in touching
            .iter()
            .rev()
            .filter_map(|key| self.runs.remove_entry(key))
        {
            merged_start = merged_start.min(run_start);
            merged.append(between(merged_end, run_start.into()));
            merged_end = u64::from(run_start) + run.len() as u64;
            merged = merged.join(run);
        }
        merged.append(between(merged_end, end));
        self.runs.insert(merged_start, merged);
        Ok(())
    }

    /// The starts of the runs that `new` overlaps or adjoins, highest first.
    fn starts_touching(&self, new: Segment<'_>) -> Result<Vec<u32>, Error> {
        let mut starts = Vec::new();
        let mut lowest_conflict = None;
        let candidates = self
            .runs
            .range(..=new.last().saturating_add(1))
            .rev()
            .map(segment);
        for old in candidates.take_while(|old| old.end() >= u64::from(new.start)) {
            lowest_conflict = first_conflict(old, new).or(lowest_conflict);
            starts.push(old.start);
        }
        lowest_conflict.map_or(Ok(starts), Err)
    }

    /// Moves all data so that address `from` becomes address `to`.
    ///
    /// `rebase(base, 0)` turns the addresses of a chip mapped at `base` into offsets, and
    /// `rebase(0, at)` places a raw binary. The entry point moves too; one that lies below `from`
    /// or would leave the address space is removed.
    ///
    /// # Errors
    ///
    /// [`Error::BelowBase`] or [`Error::PastAddressSpace`]. The image is then unchanged.
    pub fn rebase(&mut self, from: u32, to: u32) -> Result<(), Error> {
        if let Some((lowest, highest)) = self.span().map(RangeInclusive::into_inner) {
            if lowest < from {
                return Err(Error::BelowBase {
                    address: lowest,
                    base: from,
                });
            }
            checked_end(to, u64::from(highest - from) + 1)?;
        }
        let runs = std::mem::take(&mut self.runs).into_iter();
        self.runs = runs.map(|(start, run)| (start - from + to, run)).collect();
        self.entry = self
            .entry
            .and_then(|entry| entry.checked_sub(from)?.checked_add(to));
        Ok(())
    }

    /// Writes the image in `format`, in large pieces, so `output` needs no buffer.
    ///
    /// Intel HEX gets records of up to 16 bytes, linear addresses and LF line ends. A binary is
    /// written as by [`write_binary`](Self::write_binary), with gaps of 0xFF.
    ///
    /// # Errors
    ///
    /// [`Error::Io`], or [`Error::HugeGap`] for a binary.
    pub fn write(&self, output: impl Write, format: Format) -> Result<(), Error> {
        match format {
            Format::IntelHex => Ok(hex::write(self, output)?),
            Format::Binary => self.write_binary(output, 0xFF),
        }
    }

    /// Writes the bytes from the lowest address to the highest, with `fill` in the gaps.
    ///
    /// # Errors
    ///
    /// [`Error::Io`], or [`Error::HugeGap`] before anything is written.
    pub fn write_binary(&self, output: impl Write, fill: u8) -> Result<(), Error> {
        binary::write(self, output, fill)
    }
}

fn segment<'a>((&start, run): (&u32, &'a Run)) -> Segment<'a> {
    Segment {
        start,
        data: run.bytes(),
    }
}

fn checked_end(start: u32, len: u64) -> Result<u64, Error> {
    match u64::from(start) + len {
        end @ ..=ADDRESS_SPACE => Ok(end),
        _ => Err(Error::PastAddressSpace { start, len }),
    }
}

/// Compares two segments that overlap or adjoin.
fn first_conflict(old: Segment<'_>, new: Segment<'_>) -> Option<Error> {
    let from = old.start.max(new.start);
    let old = &old.data[(from - old.start) as usize..];
    let new = &new.data[(from - new.start) as usize..];
    let index = old.iter().zip(new).position(|(old, new)| old != new)?;
    Some(Error::Conflict {
        address: from + index as u32,
        old: old[index],
        new: new[index],
    })
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.entry == other.entry && self.segments().eq(other.segments())
    }
}

impl Eq for Image {}

/// Shows ranges only: the data may be many megabytes.
impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranges: Vec<_> = self.segments().map(|s| s.start..=s.last()).collect();
        f.debug_struct("Image")
            .field("ranges", &format_args!("{ranges:X?}"))
            .field("entry", &format_args!("{:X?}", self.entry))
            .finish()
    }
}
