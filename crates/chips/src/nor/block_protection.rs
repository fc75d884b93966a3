//! What the block-protection bits mean on each family.
//!
//! The BP bits hold a level: 0 protects nothing, 1 the smallest range, and each further level twice
//! as much, up to the whole chip. Other bits move the range to the bottom, shrink or invert it.

use super::opcode::{READ_STATUS_2, macronix};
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Registers {
    pub status: u8,
    pub second: u8,
}

pub const SPANSION_TBPROT: u8 = 1 << 5;

/// Where a scheme keeps its bits; 0 for one that it lacks.
pub struct Bits {
    /// The opcode that reads the second register.
    pub read_second: u8,
    pub level: u8,
    sectors: u8,
    bottom: u8,
    one_time_bottom: u8,
    invert: u8,
    /// Level 1 covers the chip halved this often, but no less than 2^`least` bytes.
    halvings: u8,
    least: u8,
}

const NONE: Bits = Bits {
    read_second: 0,
    level: 0,
    sectors: 0,
    bottom: 0,
    one_time_bottom: 0,
    invert: 0,
    halvings: 0,
    least: 0,
};
const THREE: Bits = Bits {
    level: 0x1C,
    halvings: 6,
    least: 16,
    ..NONE
};
const FOUR: Bits = Bits {
    level: 0x3C,
    halvings: 14,
    ..THREE
};

/// In the order of [`Scheme`].
const SCHEMES: [Bits; 11] = [
    NONE,
    Bits {
        level: 0x0C,
        halvings: 2,
        ..NONE
    },
    THREE,
    Bits {
        bottom: 1 << 5,
        ..THREE
    },
    Bits {
        read_second: READ_STATUS_2,
        one_time_bottom: SPANSION_TBPROT,
        ..THREE
    },
    Bits {
        read_second: READ_STATUS_2,
        sectors: 1 << 6,
        bottom: 1 << 5,
        invert: 1 << 6,
        ..THREE
    },
    FOUR,
    Bits { least: 17, ..FOUR },
    Bits {
        read_second: macronix::READ_CONFIGURATION,
        one_time_bottom: 1 << 3,
        ..FOUR
    },
    Bits {
        read_second: READ_STATUS_2,
        bottom: 1 << 6,
        invert: 1 << 6,
        ..FOUR
    },
    Bits {
        level: 0x5C,
        bottom: 1 << 5,
        ..FOUR
    },
];

impl Scheme {
    #[inline(always)]
    pub fn bits(self) -> &'static Bits {
        SCHEMES.get(self as usize).unwrap_or(&NONE)
    }

    #[inline(always)]
    pub fn decode(self, size_bits: u8, Registers { status, second }: Registers) -> ProtectedRange {
        let (bits, size_bits) = (self.bits(), u32::from(size_bits));
        let level = u32::from(status & bits.level);
        // Micron's BP3 is not next to the others.
        let level = level >> 2 & 15 | level >> 3 & 8;
        let smallest = size_bits
            .saturating_sub(bits.halvings.into())
            .max(bits.least.into());
        let mut len_bits = (smallest + level).wrapping_sub(1).min(size_bits);
        // Winbond's sector mode stops at 32 KiB; its highest levels still mean everything.
        if status & bits.sectors != 0 && (level < 6 || len_bits < size_bits) {
            len_bits = 11 + level.min(4);
        }
        let size = 1 << size_bits;
        let mut len = u32::from(level != 0) << len_bits;
        let mut bottom = status & bits.bottom | second & bits.one_time_bottom != 0;
        if second & bits.invert != 0 {
            (len, bottom) = (size - len, !bottom);
        }
        ProtectedRange {
            start: if bottom || len == 0 { 0 } else { size - len },
            len,
        }
    }

    /// Every setting that `now` can be changed to without a one-time bit, plainest first.
    pub fn settings(self, now: Registers) -> impl Iterator<Item = Registers> {
        let bits = self.bits();
        // Whatever the scheme, zeros in the usual four bits protect nothing.
        let mask = if self == Self::Unknown {
            FOUR.level
        } else {
            bits.level | bits.sectors | bits.bottom
        };
        [now.second & !bits.invert, now.second | bits.invert]
            .into_iter()
            .flat_map(move |second| {
                (0..=mask).step_by(4).map(move |setting| Registers {
                    status: now.status & !mask | setting,
                    second,
                })
            })
    }
}
