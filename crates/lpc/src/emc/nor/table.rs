//! The CFI table (JESD68, 4.3), scaled to all the chips on the bus.

use memloft::cpu::Arm;
use memloft::{Block, Geometry};

use super::chips::Chips;
use super::{CommandSet, LARGEST_PAGE, NorError};

const COMMAND_SET: u32 = 0x13;
const EXTENSION: u32 = 0x15;
const WORD_TIME: u32 = 0x1F;
const BUFFER_TIME: u32 = 0x20;
const ERASE_TIME: u32 = 0x21;
/// From a typical time to its factor for the worst case.
const TO_FACTOR: u32 = 4;
const SIZE: u32 = 0x27;
const BUFFER_SIZE: u32 = 0x2A;
const REGION_COUNT: u32 = 0x2C;
const REGIONS: u32 = 0x2D;

/// In AMD's extension: two digits, and from version 1.1 on where the small sectors are.
const VERSION: u32 = 3;
const BOOT_END: u32 = 0xF;
const AT_TOP: u32 = 3;
/// Before that, this bit of the device code tells.
const TOP_DEVICE: u16 = 0x80;

const MOST_REGIONS: usize = 8;
/// The factor for a table that names none: 32, as large as any that chips give.
const USUAL_FACTOR_BITS: u32 = 5;
/// A table can state hours, and so can a bad line.
const LONGEST_US: u32 = 120_000_000;
/// Some datasheets allow more for a program than their chip's table does.
const SHORTEST_LIMIT_US: u32 = 2_000;

#[derive(Clone, Copy, Debug)]
pub struct Duration {
    pub typical_us: u32,
    pub limit_us: u32,
}

/// A run of equal sectors.
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    count: u32,
    sector: u32,
}

#[derive(Debug)]
pub struct Table {
    pub set: CommandSet,
    pub word: Duration,
    pub buffer: Duration,
    pub erase: Duration,
    size: u32,
    page: u32,
    runs: [Run; MOST_REGIONS],
    run_count: usize,
    /// `None` if the table does not say.
    is_top_boot: Option<bool>,
}

/// `value` times two to the power of `bits`, or the most that fits.
fn scaled(value: u32, bits: u32) -> u32 {
    value.saturating_mul(2u32.saturating_pow(bits))
}

struct Query<'c, A>(&'c Chips<A>);

impl<A: Arm> Query<'_, A> {
    fn byte(&self, index: u32) -> Result<u32, NorError> {
        let Self(chips) = self;
        let transfer = chips.bus.read(chips.offset(index)) & chips.each(0xFF);
        let is_unanimous = transfer == chips.each(transfer & 0xFF);
        is_unanimous
            .then_some(transfer & 0xFF)
            .ok_or(NorError::Table)
    }

    fn pair(&self, index: u32) -> Result<u32, NorError> {
        Ok(self.byte(index)? | self.byte(index + 1)? << 8)
    }

    fn duration(&self, index: u32, unit_us: u32) -> Result<Duration, NorError> {
        let typical_us = scaled(unit_us, self.byte(index)?).min(LONGEST_US);
        let factor_bits = match self.byte(index + TO_FACTOR)? {
            0 => USUAL_FACTOR_BITS,
            bits => bits,
        };
        Ok(Duration {
            typical_us,
            limit_us: scaled(typical_us, factor_bits).clamp(SHORTEST_LIMIT_US, LONGEST_US),
        })
    }

    fn is_top_boot(&self) -> Result<Option<bool>, NorError> {
        let extension = self.pair(EXTENSION)?;
        if extension == 0 || self.pair(extension + VERSION)?.to_le_bytes() < *b"11\0\0" {
            return Ok(None);
        }
        Ok(Some(self.byte(extension + BOOT_END)? == AT_TOP))
    }
}

impl Table {
    /// From chips that are in query mode.
    pub fn read<A: Arm>(chips: &Chips<A>) -> Result<Self, NorError> {
        let query = Query(chips);
        let (set, is_top_boot) = match query.pair(COMMAND_SET)? as u16 {
            1 | 3 => (CommandSet::Intel, Some(false)),
            2 => (CommandSet::Amd, query.is_top_boot()?),
            id => return Err(NorError::CommandSet { id }),
        };
        let mut runs = [Run::default(); MOST_REGIONS];
        let run_count = query.byte(REGION_COUNT)? as usize;
        let listed = runs.get_mut(..run_count).ok_or(NorError::Table)?;
        let mut total = 0;
        for (run, index) in listed.iter_mut().zip((REGIONS..).step_by(4)) {
            run.count = query.pair(index)? + 1;
            run.sector = (query.pair(index + 2)? * 256).max(128) * chips.count();
            total += u64::from(run.count) * u64::from(run.sector);
        }
        let size = scaled(chips.count(), query.byte(SIZE)?);
        if total != size.into() {
            return Err(NorError::Table);
        }

        // A count of transfers must fit on one chip's lines, and a page into every sector.
        let width = chips.bus.width;
        let alignment = listed
            .iter()
            .fold(LARGEST_PAGE, |all, run| all | run.sector);
        let largest = (1 << alignment.trailing_zeros()).min(256 * width);
        let page = match query.byte(BUFFER_TIME)? {
            0 => width,
            _ => scaled(chips.count(), query.pair(BUFFER_SIZE)?).clamp(width, largest),
        };
        Ok(Self {
            set,
            word: query.duration(WORD_TIME, 1)?,
            buffer: query.duration(BUFFER_TIME, 1)?,
            erase: query.duration(ERASE_TIME, 1000)?,
            size,
            page,
            runs,
            run_count,
            is_top_boot,
        })
    }

    /// Most AMD chips list their small sectors first, even if they have them at the top.
    pub fn put_in_order(&mut self, [_, device]: [u16; 2]) {
        if self.is_top_boot.unwrap_or(device & TOP_DEVICE != 0)
            && let Some(runs) = self.runs.get_mut(..self.run_count)
            && matches!(runs, [first, .., last] if first.sector < last.sector)
        {
            runs.reverse();
        }
    }

    /// Keeps the sectors that lie wholly within `reach` bytes.
    pub fn limit(&mut self, reach: u32) -> Result<(), NorError> {
        if let Some(first_beyond) = self.sector(reach) {
            self.size = first_beyond.start;
        }
        let mut room = self.size;
        for run in &mut self.runs {
            run.count = run.count.min(room.checked_div(run.sector).unwrap_or(0));
            room -= run.count * run.sector;
        }
        (self.size != 0).then_some(()).ok_or(NorError::Table)
    }

    pub fn geometry(&self, width: u32) -> Geometry {
        let in_use = self.runs.iter().filter(|run| run.count != 0);
        let largest = in_use.map(|run| run.sector).max().unwrap_or(0);
        let page = if self.page > width {
            self.buffer
        } else {
            self.word
        };
        let shortest_us = self.word.typical_us.min(page.typical_us);
        Geometry::flash(self.size, self.page, largest)
            .with_write_unit(width)
            .with_checked_programs(true)
            .with_program_time(shortest_us, page.typical_us)
            .with_erase_time(self.erase.typical_us)
    }

    pub fn sector(&self, address: u32) -> Option<Block> {
        let mut offset = address;
        for run in &self.runs {
            if offset < run.count * run.sector {
                let start = address - offset % run.sector;
                return Some(Block::new(start, run.sector, self.erase.typical_us));
            }
            offset -= run.count * run.sector;
        }
        None
    }
}
