//! The two banks of flash as memories.

use memloft::cpu::Arm;
use memloft::{EraseUnit, Geometry, Region, Rewrite};

use super::part::{LARGE_SECTOR, PAGE, SMALL_SECTOR};
use super::{Bank, IoError, Lpc18xx, Program, Unit, rom};
use crate::iap::{Array, Flash};

/// An erase takes as long for a page as for a run of sectors.
const ERASE_US: u32 = 100_000;
const PROGRAM_US: u32 = 1000;

const ONE_PAGE: EraseUnit = EraseUnit::new(PAGE, ERASE_US);
const SMALL: EraseUnit = EraseUnit::new(SMALL_SECTOR, ERASE_US);
const LARGE: EraseUnit = EraseUnit::new(LARGE_SECTOR, ERASE_US);

const SMALL_SECTORS: Region<'_> = Region::new(LARGE_SECTOR, &[SMALL]);
const SMALL_SECTORS_IN_PAGES: Region<'_> = Region::new(LARGE_SECTOR, &[ONE_PAGE, SMALL]);
const LARGE_SECTORS: Region<'_> = Region::new(7 * LARGE_SECTOR, &[LARGE]);
const LARGE_SECTORS_IN_PAGES: Region<'_> = Region::new(7 * LARGE_SECTOR, &[ONE_PAGE, LARGE]);

/// Where a bank lets single pages of 512 bytes be erased. Whole sectors are always erased as such.
///
/// A bank has eight sectors of 8 KiB, then sectors of 64 KiB. A page is thought to bear 10,000
/// erases, but only 1,000 if it is erased by itself in a large sector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PageErase {
    /// Nowhere. A [`Setting`](memloft::Setting) then waits for an erase once in 16 stores and not
    /// in each, but needs two sectors.
    Never,
    /// Wherever that costs no endurance.
    #[default]
    InSmallSectors,
    /// In the large sectors too, for data that seldom changes.
    Everywhere,
}

impl<A: Arm> Lpc18xx<A> {
    /// A bank of flash, with page erase [in its small sectors](PageErase::InSmallSectors).
    ///
    /// These are [protected](memloft::Error::Protected), and [`Flash::free`] gives the rest:
    /// - the sectors of the running program;
    /// - the slots of an [`updater`](Self::updater) that was taken before;
    /// - the first sector of a bank that the ROM tries before the running program: A before B, and
    ///   both before the serial flash. It would boot data whose checksum is valid, as that of zeros is.
    pub fn flash(&mut self, bank: Bank) -> Result<Flash<A>, IoError> {
        self.flash_with(bank, PageErase::default())
    }

    /// The same with page erase where `pages` says.
    pub fn flash_with(&mut self, bank: Bank, pages: PageErase) -> Result<Flash<A>, IoError> {
        let program_len = match self.program {
            Program::Flash { bank: own, len } if own == bank => len,
            Program::Flash { bank: Bank::B, .. } | Program::Spifi { .. } => PAGE,
            _ => 0,
        };
        let flash = self.open_bank(bank, pages, program_len.max(self.slot_len))?;
        self.take(match bank {
            Bank::A => Unit::BankA,
            Bank::B => Unit::BankB,
        })?;
        Ok(flash)
    }

    /// A driver that spares the sectors under the first `protected_len` bytes.
    pub(super) fn open_bank(
        &self,
        bank: Bank,
        pages: PageErase,
        protected_len: u32,
    ) -> Result<Flash<A>, IoError> {
        let range = self.part.bank(bank).ok_or(IoError::Missing)?;
        let (regions, sector): (&[_], _) = match pages {
            PageErase::Never => (&[SMALL_SECTORS, LARGE_SECTORS], LARGE_SECTOR),
            PageErase::InSmallSectors => (&[SMALL_SECTORS_IN_PAGES, LARGE_SECTORS], LARGE_SECTOR),
            PageErase::Everywhere => (&[SMALL_SECTORS_IN_PAGES, LARGE_SECTORS_IN_PAGES], PAGE),
        };
        // The ROM copies no less than a page, and the error-correcting code rules out a second program.
        let geometry = Geometry::flash(range.end - range.start, PAGE, sector)
            .with_write_unit(PAGE)
            .with_rewrite(Rewrite::Once)
            .with_program_time(PROGRAM_US, PROGRAM_US)
            .with_erase_time(ERASE_US);
        let array = Array {
            number: bank as u32,
            start: range.start,
            geometry,
            regions,
        };
        let rom = rom(&self.cpu, self.clocks);
        rom.init();
        Ok(Flash::new(rom, array, protected_len))
    }
}
