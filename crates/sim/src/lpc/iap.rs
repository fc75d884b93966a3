//! On-chip flash, and the boot ROM's commands that change it (UM10430, 5.4 to 5.9).

use std::ops::Range;

use memloft::{Geometry, Rewrite};

use super::ram::{Sram, holds};
use super::trap::{Cause, Outcome, Trap, require};
use crate::cells::Cells;
use crate::die::{Die, MS, Work};

const PREPARE: u32 = 50;
const COPY: u32 = 51;
const ERASE: u32 = 52;
const BLANK_CHECK: u32 = 53;
const PART_ID: u32 = 54;
const BOOT_VERSION: u32 = 55;
const COMPARE: u32 = 56;
const REINVOKE_ISP: u32 = 57;
const SERIAL_NUMBER: u32 = 58;

const SUCCESS: u32 = 0;
const INVALID_COMMAND: u32 = 1;
const SRC_ADDR_ERROR: u32 = 2;
const DST_ADDR_ERROR: u32 = 3;
const SRC_ADDR_NOT_MAPPED: u32 = 4;
const DST_ADDR_NOT_MAPPED: u32 = 5;
const COUNT_ERROR: u32 = 6;
const INVALID_SECTOR: u32 = 7;
const SECTOR_NOT_BLANK: u32 = 8;
const NOT_PREPARED: u32 = 9;
const COMPARE_ERROR: u32 = 10;
pub(super) const BUSY: u32 = 11;
const ADDR_ERROR: u32 = 13;
const ADDR_NOT_MAPPED: u32 = 14;

const ECC_LINE: u32 = 16;
const ERASE_NS: u64 = 100 * MS;
const PAGE_NS: u64 = MS;
const PROTECTION_WORD: u32 = 0x2FC;

/// What the word at 0x2FC of the flash tells the boot ROM to lock. IAP is never affected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadProtection {
    /// The ISP pin is ignored.
    NoIsp,
    /// No debugger; ISP cannot read, and changes sector 0 only by erasing everything.
    Crp1,
    /// No debugger; ISP can only erase everything.
    Crp2,
    /// Neither debugger nor ISP, while flash holds a valid program.
    Crp3,
}

impl ReadProtection {
    pub(super) fn of(flash: &Die) -> Option<Self> {
        let mut word = [0; 4];
        flash.cells.peek(PROTECTION_WORD, &mut word);
        match u32::from_le_bytes(word) {
            0x4E69_7370 => Some(Self::NoIsp),
            0x1234_5678 => Some(Self::Crp1),
            0x8765_4321 => Some(Self::Crp2),
            0x4321_8765 => Some(Self::Crp3),
            _ => None,
        }
    }
}

/// One part's flash and boot ROM.
pub(super) struct RomSpec {
    pub entry: u32,
    pub flash: Range<u32>,
    /// How many sectors of which size.
    pub sectors: &'static [(u32, u32)],
    /// The lengths that a copy can have. It is aligned to the first.
    pub copy_lens: &'static [u32],
    /// The RAM that erasing and programming overwrite.
    pub scratch: Range<u32>,
    pub part_id: &'static [u32],
}

impl RomSpec {
    pub fn flash_die(&self) -> Die {
        let (smallest, largest) = (self.sectors[0].1, self.sectors[self.sectors.len() - 1].1);
        let geometry = Geometry::flash(self.flash.len() as u32, self.copy_lens[0], largest)
            .with_write_unit(ECC_LINE)
            .with_rewrite(Rewrite::Once);
        let mut die = Die::new(Cells::new(geometry, smallest));
        die.cells.corrects_errors = true;
        die
    }

    /// Their offsets in the flash.
    fn sectors(&self) -> impl Iterator<Item = Range<u32>> {
        let sizes = self.sectors.iter();
        let sizes = sizes.flat_map(|&(count, size)| (0..count).map(move |_| size));
        sizes.scan(0, |end, size| {
            *end += size;
            Some(*end - size..*end)
        })
    }
}

/// What a command finds when it is called.
pub(super) struct Caller<'a> {
    pub flash: &'a mut Die,
    pub sram: &'a mut Sram,
    pub cpu_hz: u32,
    /// Whether an interrupt would fetch its vector from flash.
    pub is_open_to_interrupts: bool,
}

/// The status, and the results after it.
type Reply = Vec<u32>;

#[derive(Clone)]
pub(super) struct Iap {
    spec: &'static RomSpec,
    /// One bit for each sector.
    prepared: u64,
    /// From the start of an erase or a copy until the ROM returns.
    pub holds_flash: bool,
}

impl Iap {
    pub fn new(spec: &'static RomSpec) -> Self {
        Self {
            spec,
            prepared: 0,
            holds_flash: false,
        }
    }

    /// Carries out the command in the table at `command`, and fills the table at `result`.
    pub fn call(&mut self, caller: &mut Caller, command: u32, result: u32) -> Outcome {
        let misplaced = || Trap::new(Cause::Unmapped, "an IAP table is not in on-chip RAM");
        let rule = "an IAP table is not aligned";
        require((command | result).is_multiple_of(4), Cause::Unaligned, rule)?;
        let mut words = [0; 5];
        caller
            .sram
            .read_words(command, &mut words[..1])
            .ok_or_else(misplaced)?;
        let len = match words[0] {
            COPY => 5,
            ERASE | COMPARE => 4,
            PREPARE | BLANK_CHECK => 3,
            _ => 1,
        };
        caller
            .sram
            .read_words(command, &mut words[..len])
            .ok_or_else(misplaced)?;
        let reply = match words {
            [PREPARE, first, last, ..] => vec![self.prepare(first, last)],
            [COPY, to, from, len, khz] => vec![self.copy(caller, to, from, len, khz)?],
            [ERASE, first, last, khz, _] => vec![self.erase(caller, first, last, khz)?],
            [BLANK_CHECK, first, last, ..] => self.blank_check(caller.flash, first, last),
            [PART_ID, ..] => [&[SUCCESS], self.spec.part_id].concat(),
            // The version and the serial number are made up.
            [BOOT_VERSION, ..] => vec![SUCCESS, 0x0801],
            [SERIAL_NUMBER, ..] => vec![SUCCESS, 0x6C6D_656D, 0x2074_666F, 0x206D_6973, 1],
            [COMPARE, a, b, len, _] => self.compare(caller, [a, b], len),
            [REINVOKE_ISP, ..] => {
                return Err(Trap::new(Cause::BootLoader, "the program started ISP"));
            }
            _ => vec![INVALID_COMMAND],
        };
        caller
            .sram
            .write_words(result, &reply)
            .ok_or_else(misplaced)
    }

    /// The sectors from `first` to `last`, as bits.
    fn sector_bits(&self, first: u32, last: u32) -> Option<u64> {
        let exist = first <= last && (last as usize) < self.spec.sectors().count();
        exist.then(|| (2 << last) - (1 << first))
    }

    fn prepare(&mut self, first: u32, last: u32) -> u32 {
        self.sector_bits(first, last)
            .map_or(INVALID_SECTOR, |sectors| {
                self.prepared |= sectors;
                SUCCESS
            })
    }

    /// What erasing and programming have in common.
    fn take_flash(&mut self, caller: &mut Caller, khz: u32) -> Outcome {
        let rule = "flash was changed with interrupts unmasked and their vectors in it";
        require(!caller.is_open_to_interrupts, Cause::FlashBusy, rule)?;
        let real_khz = caller.cpu_hz / 1000;
        if khz.abs_diff(real_khz) > real_khz / 100 {
            let rule = format!("IAP was told of a clock of {khz} kHz, which is {real_khz} kHz");
            return Err(Trap::new(Cause::Clock, rule));
        }
        let mut noise = vec![0; self.spec.scratch.len()];
        caller.flash.rng.fill(&mut noise);
        caller.sram.write(self.spec.scratch.start, &noise);
        // The manual leaves open whether sectors that the command did not touch stay prepared.
        (self.prepared, self.holds_flash) = (0, true);
        Ok(())
    }

    fn copy(
        &mut self,
        caller: &mut Caller,
        to: u32,
        from: u32,
        len: u32,
        khz: u32,
    ) -> Outcome<u32> {
        let (spec, page) = (self.spec, self.spec.copy_lens[0]);
        let refusals = [
            (!from.is_multiple_of(4), SRC_ADDR_ERROR),
            (!to.is_multiple_of(page), DST_ADDR_ERROR),
            (!spec.copy_lens.contains(&len), COUNT_ERROR),
            (
                caller.sram.find(from, len as usize).is_none(),
                SRC_ADDR_NOT_MAPPED,
            ),
            (!holds(&spec.flash, to, len as usize), DST_ADDR_NOT_MAPPED),
        ];
        if let Some((_, status)) = refusals.into_iter().find(|refusal| refusal.0) {
            return Ok(status);
        }
        let start = to - spec.flash.start;
        let is_locked = |(number, sector): (usize, Range<u32>)| {
            sector.start < start + len && start < sector.end && self.prepared >> number & 1 == 0
        };
        if spec.sectors().enumerate().any(is_locked) {
            return Ok(NOT_PREPARED);
        }
        self.take_flash(caller, khz)?;
        let mut data = vec![0; len as usize];
        caller.sram.read(from, &mut data);
        for (address, data) in (start..)
            .step_by(page as usize)
            .zip(data.chunks(page as usize))
        {
            let program = caller.flash.page_buffer(page, address, data, data.len());
            if !perform(caller.flash, Work::Program(program), PAGE_NS) {
                return Ok(BUSY);
            }
        }
        Ok(SUCCESS)
    }

    fn erase(&mut self, caller: &mut Caller, first: u32, last: u32, khz: u32) -> Outcome<u32> {
        match self.sector_bits(first, last) {
            None => return Ok(INVALID_SECTOR),
            Some(sectors) if sectors & !self.prepared != 0 => return Ok(NOT_PREPARED),
            Some(_) => self.take_flash(caller, khz)?,
        }
        let count = last - first + 1;
        let mut sectors = self
            .spec
            .sectors()
            .skip(first as usize)
            .take(count as usize);
        let share_ns = ERASE_NS / u64::from(count);
        let is_done = sectors.all(|sector| perform(caller.flash, Work::erase(sector), share_ns));
        Ok(if is_done { SUCCESS } else { BUSY })
    }

    fn blank_check(&self, flash: &mut Die, first: u32, last: u32) -> Reply {
        let sector = |number| self.spec.sectors().nth(number as usize);
        let (Some(low), Some(high), true) = (sector(first), sector(last), first <= last) else {
            return vec![INVALID_SECTOR];
        };
        let mut words = vec![[0; 4]; (high.end - low.start) as usize / 4];
        flash.read_array(low.start, 0, words.as_flattened_mut());
        match words.iter().position(|word| *word != [0xFF; 4]) {
            Some(at) => vec![
                SECTOR_NOT_BLANK,
                4 * at as u32,
                u32::from_le_bytes(words[at]),
            ],
            None => vec![SUCCESS],
        }
    }

    fn compare(&self, caller: &mut Caller, addresses: [u32; 2], len: u32) -> Reply {
        if !(addresses[0] | addresses[1]).is_multiple_of(4) {
            return vec![ADDR_ERROR];
        }
        if !len.is_multiple_of(4) {
            return vec![COUNT_ERROR];
        }
        let len = len as usize;
        let read = |address| {
            let is_flash = holds(&self.spec.flash, address, len);
            if !is_flash {
                caller.sram.find(address, len)?;
            }
            let mut bytes = vec![0; len];
            match is_flash {
                true => caller
                    .flash
                    .read_array(address - self.spec.flash.start, 0, &mut bytes),
                false => caller.sram.read(address, &mut bytes)?,
            }
            Some(bytes)
        };
        let [Some(a), Some(b)] = addresses.map(read) else {
            return vec![ADDR_NOT_MAPPED];
        };
        match a.iter().zip(&b).position(|(a, b)| a != b) {
            Some(at) => vec![COMPARE_ERROR, at as u32 & !3],
            None => vec![SUCCESS],
        }
    }
}

/// Says whether the power lasted. The ROM does not verify, so failing cells go unreported.
fn perform(flash: &mut Die, work: Work, ns: u64) -> bool {
    flash.start(work, ns);
    if !flash.supply.is_cut {
        flash.now += ns;
        flash.settle();
    }
    !flash.supply.is_cut
}
