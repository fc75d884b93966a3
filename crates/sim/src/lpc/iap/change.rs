//! The commands that erase and program. Each gives its status.

use std::ops::Range;

use super::{
    BUSY, COUNT_ERROR, Caller, DST_ADDR_ERROR, DST_ADDR_NOT_MAPPED, INVALID_BANK, INVALID_SECTOR,
    Iap, NOT_PREPARED, READ_PROTECTED, SRC_ADDR_ERROR, SRC_ADDR_NOT_MAPPED, SUCCESS,
    USER_CODE_CHECKSUM, Vectors,
};
use crate::die::{Die, MS, Work};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const ERASE_NS: u64 = 100 * MS;
const PAGE_NS: u64 = MS;

impl Iap {
    pub(super) fn copy(
        &mut self,
        caller: &mut Caller,
        to: u32,
        from: u32,
        len: u32,
        khz: u32,
    ) -> Outcome<u32> {
        let page = self.spec.page();
        let is_from_ram = caller.sram.find(from, len as usize).is_some();
        let refusals = [
            (!from.is_multiple_of(4), SRC_ADDR_ERROR),
            (!to.is_multiple_of(page), DST_ADDR_ERROR),
            (!self.spec.copy_lens.contains(&len), COUNT_ERROR),
            (!is_from_ram, SRC_ADDR_NOT_MAPPED),
        ];
        if let Some((_, status)) = refusals.into_iter().find(|refusal| refusal.0) {
            return Ok(status);
        }
        let Some((bank, start)) = self.spec.find(to, len as usize) else {
            return Ok(DST_ADDR_NOT_MAPPED);
        };
        if !self.is_prepared(bank, &(start..start + len)) {
            return Ok(NOT_PREPARED);
        }
        self.take_bank(caller, bank, khz)?;
        let mut data = vec![0; len as usize];
        caller.sram.read(from, &mut data);
        let flash = caller.bank(bank)?;
        let mut pages = (start..)
            .step_by(page as usize)
            .zip(data.chunks(page as usize));
        let is_done = pages.all(|(offset, data)| program(flash, offset, data));
        Ok(if is_done { SUCCESS } else { BUSY })
    }

    /// Erases sector by sector, in the same time however many there are.
    pub(super) fn erase(
        &mut self,
        caller: &mut Caller,
        bank: usize,
        range: Range<u32>,
        khz: u32,
    ) -> Outcome<u32> {
        if !self.is_prepared(bank, &range) {
            return Ok(NOT_PREPARED);
        }
        self.take_bank(caller, bank, khz)?;
        let share_ns = ERASE_NS / u64::from(self.spec.sector_bits(&range).count_ones());
        let flash = caller.bank(bank)?;
        let sectors = self.spec.sectors();
        let is_done = sectors
            .map(|sector| sector.start.max(range.start)..sector.end.min(range.end))
            .filter(|part| !part.is_empty())
            .all(|part| perform(flash, Work::erase(part), share_ns));
        Ok(if is_done { SUCCESS } else { BUSY })
    }

    pub(super) fn erase_pages(
        &mut self,
        caller: &mut Caller,
        first: u32,
        last: u32,
        khz: u32,
    ) -> Outcome<u32> {
        let page = self.spec.page();
        // The ROM has no status for this, and the manual does not say what it does.
        let rule = "IAP's page erase needs the addresses at which pages start";
        require((first | last).is_multiple_of(page), Cause::Unaligned, rule)?;
        let [Some((bank, start)), Some((last_bank, last))] =
            [first, last].map(|address| self.spec.find(address, 1))
        else {
            return Ok(INVALID_BANK);
        };
        let range = start..last + page;
        if bank != last_bank || start > last || self.spec.sector_bits(&range).count_ones() != 1 {
            return Ok(INVALID_SECTOR);
        }
        self.erase(caller, bank, range, khz)
    }

    /// The manual gives only the order. A page takes one program, so each bank's first is erased.
    pub(super) fn set_boot_bank(
        &mut self,
        caller: &mut Caller,
        chosen: usize,
        khz: u32,
    ) -> Outcome<u32> {
        if self.spec.banks.len() < 2 || chosen > 1 {
            return Ok(INVALID_BANK);
        }
        if caller.is_protected {
            return Ok(READ_PROTECTED);
        }
        if Vectors::read(caller.bank(chosen)?).0[..Vectors::CHECKSUM] == [0; 7] {
            return Ok(USER_CODE_CHECKSUM);
        }
        for bank in [chosen, 1 - chosen] {
            self.take_bank(caller, bank, khz)?;
            let (flash, mut page) = (caller.bank(bank)?, vec![0; self.spec.page() as usize]);
            flash.read_array(0, 0, &mut page);
            let vectors = Vectors::of(&page);
            let word = match vectors.checksum() {
                checksum if bank == chosen => checksum,
                _ if !vectors.are_valid() => continue,
                0 => u32::MAX,
                _ => 0,
            };
            page[4 * Vectors::CHECKSUM..][..4].copy_from_slice(&word.to_le_bytes());
            let erase = Work::erase(0..self.spec.page());
            if !(perform(flash, erase, ERASE_NS) && program(flash, 0, &page)) {
                return Ok(BUSY);
            }
        }
        Ok(SUCCESS)
    }

    fn is_prepared(&self, bank: usize, range: &Range<u32>) -> bool {
        self.spec.sector_bits(range) & !self.prepared[bank] == 0
    }

    /// What erasing and programming have in common.
    fn take_bank(&mut self, caller: &mut Caller, bank: usize, khz: u32) -> Outcome {
        let rule = "flash was changed before IAP's command 49";
        require(self.is_initialised, Cause::Sequence, rule)?;
        let rule = "flash was changed with interrupts unmasked and their vectors in it";
        let is_safe = caller.core.masks_interrupts || !caller.has_vectors_in_flash;
        require(is_safe, Cause::FlashBusy, rule)?;
        let real_khz = caller.core.hz() / 1000;
        if khz.abs_diff(real_khz) > real_khz / 100 {
            let rule = format!("IAP was told of a clock of {khz} kHz, which is {real_khz} kHz");
            return Err(Trap::new(Cause::Clock, rule));
        }
        let mut noise = vec![0; self.spec.scratch.len()];
        caller.bank(bank)?.rng.fill(&mut noise);
        caller.sram.write(self.spec.scratch.start, &noise);
        // The manual leaves open whether sectors that the command did not touch stay prepared.
        (self.prepared, self.held[bank]) = ([0; 2], true);
        Ok(())
    }
}

fn program(flash: &mut Die, offset: u32, page: &[u8]) -> bool {
    let program = flash.page_buffer(page.len() as u32, offset, page, page.len());
    perform(flash, Work::Program(program), PAGE_NS)
}

/// Says whether the power lasted. The ROM does not verify, so failing cells go unreported.
pub(in crate::lpc) fn perform(flash: &mut Die, work: Work, ns: u64) -> bool {
    flash.start(work, ns);
    if !flash.supply.is_cut {
        flash.now += ns;
        flash.settle();
    }
    !flash.supply.is_cut
}
