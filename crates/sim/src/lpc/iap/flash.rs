//! The layout of on-chip flash, and the words in it that the boot ROM looks at.

use std::ops::Range;

use memloft::{Geometry, Rewrite};

use crate::cells::Cells;
use crate::die::Die;
use crate::lpc::ram::holds;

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
    pub(in crate::lpc) fn of(flash: &Die) -> Option<Self> {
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

/// The first eight words of a program.
#[derive(Clone, Copy)]
pub(in crate::lpc) struct Vectors(pub [u32; 8]);

impl Vectors {
    /// The place of the word that makes them add up to 0.
    pub const CHECKSUM: usize = 7;

    pub fn of(bytes: &[u8]) -> Self {
        let words = bytes.as_chunks().0;
        Self(std::array::from_fn(|at| u32::from_le_bytes(words[at])))
    }

    pub fn read(flash: &mut Die) -> Self {
        let mut bytes = [0; 32];
        flash.read_array(0, 0, &mut bytes);
        Self::of(&bytes)
    }

    pub fn checksum(self) -> u32 {
        let others = self.0[..Self::CHECKSUM].iter();
        others.fold(0, |sum, word| sum.wrapping_sub(*word))
    }

    /// All that the ROM asks of a program, so eight zeros pass (UM10430, 4.3.1).
    pub fn are_valid(self) -> bool {
        self.0[Self::CHECKSUM] == self.checksum()
    }
}

/// One part's flash and boot ROM.
#[derive(Clone)]
pub(in crate::lpc) struct RomSpec {
    /// Whether commands name a bank, and commands 49, 59 and 60 exist.
    pub knows_banks: bool,
    /// Where each bank starts.
    pub banks: &'static [u32],
    pub bank_len: u32,
    /// How many sectors of which size the largest part has.
    pub sectors: &'static [(u32, u32)],
    /// What can be programmed only once, and the least that can be erased.
    pub write_unit: u32,
    pub erase_unit: u32,
    /// The lengths that a copy can have. It is aligned to the first.
    pub copy_lens: &'static [u32],
    /// The RAM that erasing and programming overwrite.
    pub scratch: Range<u32>,
    pub part_id: &'static [u32],
    pub version: u32,
}

impl RomSpec {
    pub fn bank_die(&self) -> Die {
        let largest = self.sectors[self.sectors.len() - 1].1;
        let geometry = Geometry::flash(self.bank_len, self.page(), largest)
            .with_write_unit(self.write_unit)
            .with_rewrite(Rewrite::Once);
        let mut die = Die::new(Cells::new(geometry, self.erase_unit));
        die.cells.corrects_errors = true;
        die
    }

    pub fn page(&self) -> u32 {
        self.copy_lens[0]
    }

    /// The bank that holds all `len` bytes at `address`, and their offset in it.
    pub fn find(&self, address: u32, len: usize) -> Option<(usize, u32)> {
        let has_them = |&start: &u32| holds(&(start..start + self.bank_len), address, len);
        let bank = self.banks.iter().position(has_them)?;
        Some((bank, address - self.banks[bank]))
    }

    /// Their offsets in a bank.
    pub(super) fn sectors(&self) -> impl Iterator<Item = Range<u32>> {
        let sizes = self.sectors.iter();
        let sizes = sizes.flat_map(|&(count, size)| (0..count).map(move |_| size));
        let all = sizes.scan(0, |end, size| {
            *end += size;
            Some(*end - size..*end)
        });
        all.take_while(|sector| sector.end <= self.bank_len)
    }

    /// The sectors from `first` to `last`, as one range of offsets.
    pub(super) fn span(&self, first: u32, last: u32) -> Option<Range<u32>> {
        let sector = |number| self.sectors().nth(number as usize);
        (first <= last).then_some(sector(first)?.start..sector(last)?.end)
    }

    /// One bit for each sector that `range` touches.
    pub(super) fn sector_bits(&self, range: &Range<u32>) -> u64 {
        let sectors = self.sectors().enumerate();
        let touched = sectors.filter(|(_, it)| it.start < range.end && range.start < it.end);
        touched.map(|(number, _)| 1 << number).sum()
    }
}
