//! What the block-protection bits mean on each family.
//!
//! The BP bits hold a level: 0 protects nothing, 1 the smallest range, and each further level twice
//! as much, up to the whole chip. Other bits move the range to the bottom, shrink or invert it.

use super::opcode::{self, macronix};
use crate::ProtectedRange;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Refusals are found by reading back.
    Unknown,
    /// Two bits: the top quarter, half or all.
    Quarters,
    /// Three bits, from a 64th of the chip but no less than 64 KiB.
    Top,
    /// `Top`, and status bit 5 selects the bottom.
    TopOrBottom,
    /// `Top`, and a one-time bit in CR1 selects the bottom.
    Spansion,
    /// `TopOrBottom`; bit 6 counts in 4 KiB sectors, and CMP inverts.
    Winbond,
    /// Four bits from 64 KiB.
    Top64K,
    /// Four bits from 128 KiB.
    Top128K,
    /// `Top64K`, and a one-time bit in the configuration register selects the bottom.
    Macronix,
    /// `Top64K`; bit 6 selects the bottom, and CMP inverts.
    WinbondLarge,
    /// Four bits from 64 KiB, the highest in bit 6; bit 5 selects the bottom.
    Micron,
}

/// The status register and, where the part has one, the second register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    pub status: u8,
    pub second: u8,
}

const BIT_5: u8 = 1 << 5;
const BIT_6: u8 = 1 << 6;
const WINBOND_CMP: u8 = 1 << 6;
const MACRONIX_TB: u8 = 1 << 3;
pub const SPANSION_TBPROT: u8 = 1 << 5;

impl Scheme {
    /// The opcode that reads the second register, if protection depends on one.
    pub const fn second_register(self) -> Option<u8> {
        match self {
            Self::Spansion | Self::Winbond | Self::WinbondLarge => Some(opcode::READ_STATUS_2),
            Self::Macronix => Some(macronix::READ_CONFIGURATION),
            _ => None,
        }
    }

    /// The bits that choose the range and can be changed back.
    const fn adjustable(self) -> Registers {
        let (status, second) = match self {
            Self::Quarters => (0x0C, 0),
            Self::Top | Self::Spansion | Self::Unknown => (0x1C, 0),
            Self::TopOrBottom | Self::Top64K | Self::Top128K | Self::Macronix => (0x3C, 0),
            Self::Micron => (0x7C, 0),
            Self::Winbond | Self::WinbondLarge => (0x7C, WINBOND_CMP),
        };
        Registers { status, second }
    }

    pub fn decode(self, size: u32, Registers { status, second }: Registers) -> ProtectedRange {
        let (three_bits, four_bits) = (status >> 2 & 7, status >> 2 & 15);
        let sixty_fourth = (size / 64).max(64 << 10);
        let (level, smallest, bottom) = match self {
            Self::Unknown => (0, 0, 0),
            Self::Quarters => (three_bits & 3, size / 4, 0),
            Self::Top => (three_bits, sixty_fourth, 0),
            Self::TopOrBottom | Self::Winbond => (three_bits, sixty_fourth, status & BIT_5),
            Self::Spansion => (three_bits, sixty_fourth, second & SPANSION_TBPROT),
            Self::Top64K => (four_bits, 64 << 10, 0),
            Self::Top128K => (four_bits, 128 << 10, 0),
            Self::Macronix => (four_bits, 64 << 10, second & MACRONIX_TB),
            Self::WinbondLarge => (four_bits, 64 << 10, status & BIT_6),
            Self::Micron => (three_bits | (status & BIT_6) >> 3, 64 << 10, status & BIT_5),
        };
        let mut len = match level.checked_sub(1) {
            None => 0,
            // Winbond's sector mode stops at 32 KiB; its highest levels still mean everything.
            Some(doublings)
                if self == Self::Winbond
                    && status & BIT_6 != 0
                    && (level < 6 || sixty_fourth << doublings < size) =>
            {
                4096 << doublings.min(3)
            }
            Some(doublings) => (smallest << doublings).min(size),
        };
        let mut bottom = bottom != 0;
        if second & self.adjustable().second != 0 {
            (len, bottom) = (size - len, !bottom);
        }
        ProtectedRange::new(if bottom { 0 } else { size - len }, len)
    }

    /// Every setting that `now` can be changed to, plainest first.
    pub fn settings(self, now: Registers) -> impl Iterator<Item = Registers> {
        let mask = self.adjustable();
        let seconds = [now.second & !mask.second, now.second | mask.second];
        seconds.into_iter().flat_map(move |second| {
            (0..=mask.status).step_by(4).map(move |bits| Registers {
                status: now.status & !mask.status | bits,
                second,
            })
        })
    }
}
