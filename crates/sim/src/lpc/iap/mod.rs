//! The boot ROM's commands for on-chip flash (UM10430, 5.4 to 5.9).

mod change;
mod flash;

use std::ops::Range;

use super::cortex::Core;
use super::ram::Sram;
use super::trap::{Cause, Outcome, Trap, require};
use crate::circuit::Dies;
use crate::die::Die;
pub(super) use change::perform;
pub use flash::ReadProtection;
pub(super) use flash::{RomSpec, Vectors};

const INIT: u32 = 49;
const PREPARE: u32 = 50;
const COPY: u32 = 51;
const ERASE: u32 = 52;
const BLANK_CHECK: u32 = 53;
const PART_ID: u32 = 54;
const BOOT_VERSION: u32 = 55;
const COMPARE: u32 = 56;
const REINVOKE_ISP: u32 = 57;
const SERIAL_NUMBER: u32 = 58;
const ERASE_PAGES: u32 = 59;
pub(super) const SET_BOOT_BANK: u32 = 60;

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
const READ_PROTECTED: u32 = 19;
const INVALID_BANK: u32 = 20;
const USER_CODE_CHECKSUM: u32 = 21;

/// What a command finds when it is called.
pub(super) struct Caller<'a> {
    pub dies: &'a mut Dies,
    /// The place of each bank among the dies.
    pub banks: &'a [usize],
    pub sram: &'a mut Sram,
    pub core: &'a Core,
    /// Whether an interrupt would fetch its vector from flash.
    pub has_vectors_in_flash: bool,
    /// Whether CRP1, 2 or 3 was found at power-up.
    pub is_protected: bool,
    /// Whether a bank can be worked on.
    pub check_bank: &'a dyn Fn(usize) -> Outcome,
}

impl Caller<'_> {
    fn bank(&mut self, bank: usize) -> Outcome<&mut Die> {
        (self.check_bank)(bank)?;
        Ok(&mut self.dies.get(self.banks[bank]).die)
    }
}

/// The status, and the results after it.
type Reply = Vec<u32>;

#[derive(Clone)]
pub(super) struct Iap {
    pub spec: RomSpec,
    is_initialised: bool,
    /// For each bank, one bit for each sector.
    prepared: [u64; 2],
    /// The banks that are unreadable, from the start of an erase or a copy until the ROM returns.
    held: [bool; 2],
}

impl Iap {
    pub fn new(spec: RomSpec) -> Self {
        Self {
            is_initialised: !spec.knows_banks,
            spec,
            prepared: [0; 2],
            held: [false; 2],
        }
    }

    #[inline]
    pub fn check_readable(&self, bank: usize) -> Outcome {
        let rule = "flash was read while IAP was changing it";
        require(!self.held[bank], Cause::FlashBusy, rule)
    }

    pub fn leave(&mut self) {
        self.held = [false; 2];
    }

    /// Carries out the command in the table at `command`, and fills the table at `result`.
    pub fn call(&mut self, caller: &mut Caller, command: u32, result: u32) -> Outcome {
        let rule = "IAP was called while it was changing flash";
        require(self.held == [false; 2], Cause::FlashBusy, rule)?;
        let misplaced = || Trap::new(Cause::Unmapped, "an IAP table is not in on-chip RAM");
        let rule = "an IAP table is not aligned";
        require((command | result).is_multiple_of(4), Cause::Unaligned, rule)?;
        // Where commands name no bank, the word for it stays 0.
        let (mut words, bank_word) = ([0; 5], usize::from(self.spec.knows_banks));
        let code = caller.sram.read_words(command, &mut words[..1]);
        let len = match code.map(|()| words[0]).ok_or_else(misplaced)? {
            COPY => 5,
            ERASE => 4 + bank_word,
            COMPARE | ERASE_PAGES => 4,
            PREPARE | BLANK_CHECK => 3 + bank_word,
            SET_BOOT_BANK => 3,
            _ => 1,
        };
        let read = caller.sram.read_words(command, &mut words[..len]);
        read.ok_or_else(misplaced)?;
        let reply = self.answer(caller, words)?;
        let written = caller.sram.write_words(result, &reply);
        written.ok_or_else(misplaced)
    }

    fn answer(&mut self, caller: &mut Caller, words: [u32; 5]) -> Outcome<Reply> {
        Ok(match words {
            [INIT | ERASE_PAGES | SET_BOOT_BANK, ..] if !self.spec.knows_banks => {
                vec![INVALID_COMMAND]
            }
            [INIT, ..] => {
                self.is_initialised = true;
                // Some ROMs leave the status as it was.
                Vec::new()
            }
            [PREPARE, first, last, bank, _] => match self.sectors(bank, first, last) {
                Ok((bank, range)) => {
                    self.prepared[bank] |= self.spec.sector_bits(&range);
                    vec![SUCCESS]
                }
                Err(status) => vec![status],
            },
            [COPY, to, from, len, khz] => vec![self.copy(caller, to, from, len, khz)?],
            [ERASE, first, last, khz, bank] => match self.sectors(bank, first, last) {
                Ok((bank, range)) => vec![self.erase(caller, bank, range, khz)?],
                Err(status) => vec![status],
            },
            [ERASE_PAGES, first, last, khz, _] => vec![self.erase_pages(caller, first, last, khz)?],
            [SET_BOOT_BANK, bank, khz, ..] => {
                vec![self.set_boot_bank(caller, bank as usize, khz)?]
            }
            [BLANK_CHECK, first, last, bank, _] => match self.sectors(bank, first, last) {
                Ok((bank, range)) => blank_check(caller.bank(bank)?, range),
                Err(status) => vec![status],
            },
            [PART_ID, ..] => [&[SUCCESS], self.spec.part_id].concat(),
            [BOOT_VERSION, ..] => vec![SUCCESS, self.spec.version],
            // It is made up.
            [SERIAL_NUMBER, ..] => vec![SUCCESS, 0x6C6D_656D, 0x2074_666F, 0x206D_6973, 1],
            [COMPARE, a, b, len, _] => self.compare(caller, [a, b], len)?,
            [REINVOKE_ISP, ..] => {
                return Err(Trap::new(Cause::BootLoader, "the program started ISP"));
            }
            _ => vec![INVALID_COMMAND],
        })
    }

    /// The bank and the offsets that a command names, or the status that refuses it.
    fn sectors(&self, bank: u32, first: u32, last: u32) -> Result<(usize, Range<u32>), u32> {
        self.spec.banks.get(bank as usize).ok_or(INVALID_BANK)?;
        let range = self.spec.span(first, last).ok_or(INVALID_SECTOR)?;
        Ok((bank as usize, range))
    }

    fn compare(&self, caller: &mut Caller, addresses: [u32; 2], len: u32) -> Outcome<Reply> {
        if !(addresses[0] | addresses[1]).is_multiple_of(4) {
            return Ok(vec![ADDR_ERROR]);
        }
        if !len.is_multiple_of(4) {
            return Ok(vec![COUNT_ERROR]);
        }
        let (len, mut sides) = (len as usize, [Vec::new(), Vec::new()]);
        for (address, bytes) in addresses.into_iter().zip(&mut sides) {
            if let Some((bank, offset)) = self.spec.find(address, len) {
                bytes.resize(len, 0);
                caller.bank(bank)?.read_array(offset, 0, bytes);
            } else if let Some((ram, offset)) = caller.sram.find(address, len) {
                bytes.resize(len, 0);
                ram.read(offset, bytes);
            } else {
                return Ok(vec![ADDR_NOT_MAPPED]);
            }
        }
        let mismatch = sides[0].iter().zip(&sides[1]).position(|(a, b)| a != b);
        Ok(mismatch.map_or(vec![SUCCESS], |at| vec![COMPARE_ERROR, at as u32 & !3]))
    }
}

fn blank_check(flash: &mut Die, range: Range<u32>) -> Reply {
    let mut words = vec![[0; 4]; range.len() / 4];
    flash.read_array(range.start, 0, words.as_flattened_mut());
    match words.iter().position(|word| *word != [0xFF; 4]) {
        Some(at) => vec![
            SECTOR_NOT_BLANK,
            4 * at as u32,
            u32::from_le_bytes(words[at]),
        ],
        None => vec![SUCCESS],
    }
}
