//! The two clock control units, which switch the branches of the base clocks (UM10430, chapter 13).

use super::cgu::{self, Cgu};
use crate::lpc::registers::{bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

/// A branch clock, by the offset of its CFG register from the start of CCU1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Branch(pub u32);

pub(super) const I2C: [Branch; 2] = [Branch(0x210), Branch(0x108)];
pub(super) const SPIFI: Branch = Branch(0x300);
pub(super) const M3_BUS: Branch = Branch(0x400);
pub(super) const M3_SPIFI: Branch = Branch(0x408);
pub(super) const M3_GPIO: Branch = Branch(0x410);
pub(super) const M3_EMC: Branch = Branch(0x430);
pub(super) const M3_SDIO: Branch = Branch(0x438);
pub(super) const M3_DMA: Branch = Branch(0x440);
pub(super) const SDIO: Branch = Branch(0x1800);
const M3_CORE: Branch = Branch(0x448);
pub(super) const M3_EMC_DIV: Branch = Branch(0x478);
pub(super) const M3_FLASH: [Branch; 2] = [Branch(0x480), Branch(0x488)];
pub(super) const M3_EEPROM: Branch = Branch(0x4A0);
pub(super) const M3_UART: [Branch; 4] =
    [Branch(0x508), Branch(0x510), Branch(0x608), Branch(0x610)];
pub(super) const M3_SSP: [Branch; 2] = [Branch(0x518), Branch(0x628)];
pub(super) const M3_SCU: Branch = Branch(0x530);
pub(super) const M3_CREG: Branch = Branch(0x538);
pub(super) const UART: [Branch; 4] = [
    Branch(0x1500),
    Branch(0x1400),
    Branch(0x1300),
    Branch(0x1200),
];
pub(super) const SSP: [Branch; 2] = [Branch(0x1700), Branch(0x1600)];

const RUN: u32 = 1 << 0;
const AUTO: u32 = 1 << 1;
const WAKEUP: u32 = 1 << 2;
const RUN_N: u32 = 1 << 5;

impl Branch {
    /// The number of its base clock, if there is such a branch (tables 140 to 143).
    #[inline]
    fn base(self) -> Option<u32> {
        Some(match self.0 {
            0x400..=0x448 | 0x468..=0x488 | 0x4A0 | 0x500..=0x538 | 0x600..=0x630 => cgu::M3,
            0x100..=0x128 => 10,
            0x200..=0x220 => 9,
            0x300 => cgu::SPIFI,
            0x800 => 1,
            0x900 => 3,
            0x1100 => 25,
            0x1200 => 19,
            0x1300 => 18,
            0x1400 => 17,
            0x1500 => 16,
            0x1600 => 15,
            0x1700 => 14,
            0x1800 => 13,
            _ => return None,
        })
    }
}

#[derive(Clone)]
pub(super) struct Ccu {
    /// RUN, AUTO and WAKEUP, by an eighth of the offset.
    branches: [u8; 0x301],
    pub halves_emc: bool,
}

impl Ccu {
    pub fn new() -> Self {
        Self {
            branches: [RUN as u8; 0x301],
            halves_emc: false,
        }
    }

    /// 0 if it is off.
    #[inline]
    pub fn hz(&self, cgu: &Cgu, branch: Branch, now: u64) -> u32 {
        // What sits on APB1 or APB3 also needs the clock of its bus.
        let bus = Branch(if branch.0 < 0x300 {
            branch.0 & !0xFF
        } else {
            branch.0
        });
        match branch.base() {
            Some(base) if self.get(branch) & self.get(bus) & RUN != 0 => cgu.base_hz(base, now),
            _ => 0,
        }
    }

    pub fn read(&self, cgu: &Cgu, offset: u32, now: u64) -> Outcome<u32> {
        let branch = reach(cgu, offset, now)?;
        let setting = self.get(branch);
        Ok(match bit(offset, 2) {
            true if setting & RUN == 0 => setting & AUTO | RUN_N,
            true => setting & !WAKEUP,
            // DIV reads as 0, and shows in DIVSTAT.
            false => setting | u32::from(branch == M3_EMC_DIV && self.halves_emc) << 27,
        })
    }

    pub fn write(&mut self, cgu: &Cgu, offset: u32, value: u32, now: u64) -> Outcome {
        let branch = reach(cgu, offset, now)?;
        if bit(offset, 2) {
            return Err(Trap::no_register());
        }
        within(value, if branch == M3_EMC_DIV { 0x3800_0027 } else { 7 })?;
        if value & RUN == 0 {
            let rule = "the core's own clock was stopped";
            require(![M3_BUS, M3_CORE].contains(&branch), Cause::Clock, rule)?;
            let rule = "a branch clock needs AUTO set by one write before the next stops it";
            require(
                self.get(branch) & (RUN | AUTO) != RUN,
                Cause::Sequence,
                rule,
            )?;
        }
        if branch == M3_EMC_DIV {
            self.halves_emc = field(value, 7, 5) == 1;
        }
        self.branches[branch.0 as usize / 8] = value as u8 & 7;
        Ok(())
    }

    #[inline]
    fn get(&self, branch: Branch) -> u32 {
        self.branches[branch.0 as usize / 8].into()
    }
}

fn reach(cgu: &Cgu, offset: u32, now: u64) -> Outcome<Branch> {
    let branch = Branch(offset & !7);
    let base = branch.base().ok_or_else(Trap::no_register)?;
    let rule = "a branch clock's registers hang while its base clock is off";
    require(cgu.base_hz(base, now) > 0, Cause::Clock, rule).map(|()| branch)
}
