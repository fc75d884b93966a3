//! The reset generation unit (UM10430, chapter 14).

use crate::lpc::registers::within;
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const CTRL0: u32 = 0x100;
const CTRL1: u32 = 0x104;
pub(super) const ACTIVE_STATUS0: u32 = 0x150;
pub(super) const ACTIVE_STATUS1: u32 = 0x154;

// Sets of lines.
pub(super) const CORE: u64 = 1 << 0;
pub(super) const PERIPH: u64 = 1 << 1;
pub(super) const MASTER: u64 = 1 << 2;
const BUS: u64 = 1 << 8;
const M3: u64 = 1 << 13;
/// What follows MASTER_RST. All other blocks follow PERIPH_RST.
pub(super) const BELOW_MASTER: u64 = 0x7F << 16;

/// One cycle of the IRC.
const PULSE_NS: u64 = 84;

#[derive(Clone, Default)]
pub(super) struct Rgu {
    /// The lines that were last pulled, and when they let go.
    active: u64,
    until: u64,
    /// The lines of the write that reset the core.
    pub requested: u64,
}

impl Rgu {
    #[inline]
    pub fn check_released(&self, line: u32, now: u64) -> Outcome {
        let rule = "the block was used within one cycle of the IRC after its reset";
        require(self.active_at(now) >> line & 1 == 0, Cause::Sequence, rule)
    }

    pub fn read(&self, offset: u32, now: u64) -> Outcome<u32> {
        // Table 155 shows two reserved bits as 0, so writing the inverse back sets those.
        match offset {
            ACTIVE_STATUS0 => Ok(!self.active_at(now) as u32 & 0xFFFF_EFFF),
            ACTIVE_STATUS1 => Ok(!(self.active_at(now) >> 32) as u32 & 0xFEFF_FFFF),
            _ => Err(Trap::no_register()),
        }
    }

    /// Gives the lines that it pulls.
    pub fn write(&mut self, offset: u32, value: u32, now: u64) -> Outcome<u64> {
        let lines = match offset {
            CTRL0 => u64::from(within(value, 0x3A7F_3337)?),
            CTRL1 => u64::from(within(value, 0x01FF_F7FF)?) << 32,
            _ => return Err(Trap::no_register()),
        };
        require(
            lines & BUS == 0,
            Cause::BadValue,
            "BUS_RST is not for a running part",
        )?;
        if lines & (CORE | PERIPH | MASTER | M3) != 0 {
            self.requested = lines;
            return Err(Trap::new(
                Cause::ResetRequested,
                "the program asked for a reset",
            ));
        }
        (self.active, self.until) = (self.active_at(now) | lines, now + PULSE_NS);
        Ok(lines)
    }

    #[inline]
    fn active_at(&self, now: u64) -> u64 {
        if now < self.until { self.active } else { 0 }
    }
}
