//! How the boot ROM chooses a program (UM10430, 4.3 and 5.6).

use fastrand::Rng;

use super::cgu::Cgu;
use super::{Lpc18xx, map};
use crate::circuit::Dies;
use crate::die::US;
use crate::lpc::BootSource::{self, *};
use crate::lpc::iap::Vectors;
use crate::lpc::registers::{bit, field};
use crate::lpc::trap::{Cause, Outcome, require};
use crate::lpc::{Boot, ReadProtection};

/// By the boot pins, or by BOOT_SRC less one (tables 15 and 16).
const SOURCES: [BootSource; 9] = [Usart0, Spifi, Emc8, Emc16, Emc32, Usb0, Usb1, Ssp0, Usart3];
/// Places in the OTP memory.
const FIRST_KEY: u32 = 0x10;
const CONTROL_WORD: u32 = 0x30;
/// The longest in table 20.
const START_NS: u64 = 250 * US;

impl Lpc18xx {
    pub(super) fn run_boot_rom(&mut self, dies: &mut Dies) -> Outcome<Boot> {
        dies.advance(START_NS);
        // Its working area (5.4.5.7).
        let mut noise = vec![
            0;
            if self.part.has_flash() {
                40 << 10
            } else {
                32 << 10
            }
        ];
        Rng::with_seed(dies.now()).fill(&mut noise);
        self.sram.write(map::ROM_SRAM.start, &noise);
        if !std::mem::replace(&mut self.has_booted, true) {
            self.find_protection(dies);
        }

        let ignores_pin = matches!(
            self.protection,
            Some(ReadProtection::Crp3 | ReadProtection::NoIsp)
        );
        if ignores_pin || !self.straps.is_isp_pin_low {
            for (bank, source) in [BankA, BankB].into_iter().enumerate().take(self.part.banks) {
                let vectors = Vectors::read(&mut dies.get(self.fitted.banks[bank]).die);
                if vectors.are_valid() {
                    self.creg.shadow = map::BANKS[bank];
                    return Ok(Boot::program(source, false, vectors.0));
                }
            }
        }

        self.cgu = Cgu::after_boot(true, dies.now());
        self.creg.shadow = map::LOCAL_SRAM;
        if self.straps.is_isp_pin_low && !self.part.has_flash() {
            return Ok(Boot::Isp(Usart0));
        }
        let choice = match field(self.otp_word(dies, CONTROL_WORD), 28, 25) {
            0 => self.straps.boot_pins.into(),
            fused => fused as usize - 1,
        };
        Ok(match SOURCES.get(choice).copied() {
            Some(port @ (Usart0 | Usart3)) if self.part.has_flash() => Boot::Isp(port),
            Some(port @ (Usart0 | Usart3 | Usb0 | Usb1)) => Boot::Download(port),
            Some(source @ (Spifi | Emc8 | Emc16 | Emc32)) => {
                let rule = "with key 1 programmed the part boots only encrypted images, \
                    which are not simulated";
                require(!self.has_first_key(dies), Cause::BootLoader, rule)?;
                self.boot_from_memory(dies, source)
            }
            // For SSP0 the data lines of the chip on SPIFI are the wrong way round.
            other => Boot::Failed(other),
        })
    }

    /// The place among the dies of the bank that would boot or, if neither would, of the first
    /// that asks for protection.
    pub(super) fn protecting_bank(&self, dies: &mut Dies) -> Option<usize> {
        let cells = |bank| &dies.look(bank).die;
        let is_valid = |bank: &usize| {
            let mut bytes = [0; 32];
            cells(*bank).cells.peek(0, &mut bytes);
            Vectors::of(&bytes).are_valid()
        };
        let banks = || self.fitted.banks.iter().copied();
        let protects = |bank: &usize| ReadProtection::of(cells(*bank)).is_some();
        banks().find(is_valid).or_else(|| banks().find(protects))
    }

    /// A change counts only after a power cycle (5.6).
    pub(super) fn find_protection(&mut self, dies: &mut Dies) {
        let bank = self.protecting_bank(dies);
        self.protection = bank.and_then(|bank| ReadProtection::of(&dies.look(bank).die));
    }

    /// Whether CRP1, 2 or 3 is in force.
    pub(super) fn is_protected(&self) -> bool {
        self.protection
            .is_some_and(|it| it != ReadProtection::NoIsp)
    }

    pub(super) fn fuses_forbid_debugger(&self, dies: &Dies) -> bool {
        bit(self.otp_word(dies, CONTROL_WORD), 31) || self.has_first_key(dies)
    }

    fn has_first_key(&self, dies: &Dies) -> bool {
        self.part.is_secure && (0..4).any(|word| self.otp_word(dies, FIRST_KEY + 4 * word) != 0)
    }

    fn otp_word(&self, dies: &Dies, offset: u32) -> u32 {
        let mut word = [0; 4];
        dies.look(self.straps.otp).die.cells.peek(offset, &mut word);
        u32::from_le_bytes(word)
    }
}
