//! The boot ROM's tables and entry points. Where they lie is made up, as software must not know.

use super::Lpc18xx;
use super::map::{Area, ROM};
use crate::circuit::Dies;
use crate::lpc::cortex::Core;
use crate::lpc::family::{Family, unmapped};
use crate::lpc::iap::{Caller, SET_BOOT_BANK};
use crate::lpc::trap::{Cause, Outcome, require};

pub(super) const IAP_ENTRY: u32 = ROM.start + 0x1001;

impl Lpc18xx {
    /// The word at an offset in the ROM, if the model has it.
    fn rom_word(&self, offset: u32) -> Option<u32> {
        match (offset, self.part.has_flash()) {
            (0x100, true) => Some(IAP_ENTRY),
            // No function is there.
            (0x100, false) => Some(0x1234_5678),
            // Version 11.2 (4.1.1).
            (0x7FFC, false) => Some(0x000B_0002),
            _ => super::rom_drivers::table_word(offset),
        }
    }

    pub(super) fn read_rom(&self, offset: u32, buffer: &mut [u8]) -> Outcome {
        for (at, byte) in (offset..).zip(buffer) {
            let word = self.rom_word(at & !3).ok_or_else(unmapped)?;
            *byte = word.to_le_bytes()[at as usize % 4];
        }
        Ok(())
    }

    /// Section 5.4.5.8. The manual has no figure for other functions than IAP.
    pub(super) fn stack_of_call(&mut self, entry: u32, [table, ..]: [u32; 4]) -> u32 {
        let mut command = [0];
        self.sram.read_words(table, &mut command);
        if self.is_iap(entry) && command == [SET_BOOT_BANK] {
            2456
        } else {
            256
        }
    }

    /// Gives R0, if the function has a result.
    pub(super) fn call_rom(
        &mut self,
        dies: &mut Dies,
        core: &Core,
        entry: u32,
        arguments: [u32; 4],
    ) -> Outcome<Option<u32>> {
        if self.is_iap(entry) {
            return self.call_iap(dies, core, arguments).map(|()| None);
        }
        self.call_driver(dies, entry, arguments).map(Some)
    }

    fn call_iap(
        &mut self,
        dies: &mut Dies,
        core: &Core,
        [command, result, ..]: [u32; 4],
    ) -> Outcome {
        let verdicts = [0, 1].map(|bank| {
            let rule = "IAP used a bank while its signature was being made";
            let is_free = dies.now() >= self.blocks.signatures[bank].done_at;
            require(is_free, Cause::FlashBusy, rule).and(self.check_bank(bank, dies.now()))
        });
        let vectors = self.locate(core.vector_table(), 4);
        let mut caller = Caller {
            dies,
            banks: &self.fitted.banks,
            is_protected: self.is_protected(),
            sram: &mut self.sram,
            core,
            has_vectors_in_flash: matches!(vectors, Ok((Area::Bank(_), _))),
            check_bank: &|bank| verdicts[bank].clone(),
        };
        self.iap.call(&mut caller, command, result)
    }
}
