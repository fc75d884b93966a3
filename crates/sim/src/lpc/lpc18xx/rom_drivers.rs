//! The ROM's driver tables for the OTP memory and the AES engine (figures 9 and 24).

use super::map::ROM;
use super::{Lpc18xx, Revision, ccu};
use crate::circuit::Dies;
use crate::lpc::Board;
use crate::lpc::aes::Surroundings;
use crate::lpc::family::no_function;
use crate::lpc::matrix::Port;
use crate::lpc::otp::Fuses;
use crate::lpc::trap::Outcome;

// Offsets in the ROM. Each function lies `CODE` after its word in a table.
const OTP_TABLE: u32 = 0x2000;
const AES_TABLE: u32 = 0x3000;
const TABLE_LEN: u32 = 0x38;
const CODE: u32 = 0x801;

pub(super) fn table_word(offset: u32) -> Option<u32> {
    match offset {
        0x104 => Some(ROM.start + OTP_TABLE),
        0x108 => Some(ROM.start + AES_TABLE),
        _ => slot(offset).map(|_| ROM.start + offset + CODE),
    }
}

/// The table that has a word at `offset`, and where in it.
fn slot(offset: u32) -> Option<(u32, u32)> {
    let (table, place) = (offset & !0xFFF, offset & 0xFFF);
    let is_word = place < TABLE_LEN && place.is_multiple_of(4);
    (matches!(table, OTP_TABLE | AES_TABLE) && is_word).then_some((table, place))
}

impl Lpc18xx {
    pub(super) fn fuses(&self) -> Fuses {
        Fuses {
            die: self.straps.otp,
            is_secure: self.part.is_secure,
            has_flash: self.part.has_flash(),
            is_first_revision: self.straps.revision == Revision::Initial,
            has_vpp: self.straps.has_vpp,
        }
    }

    pub(super) fn call_driver(
        &mut self,
        dies: &mut Dies,
        entry: u32,
        arguments: [u32; 4],
    ) -> Outcome<u32> {
        let (table, place) = slot(entry.wrapping_sub(ROM.start + CODE)).ok_or_else(no_function)?;
        let (fuses, mut otp) = (self.fuses(), self.blocks.otp.clone());
        if table == OTP_TABLE {
            let outcome = otp.call(&mut Port::new(self, dies), fuses, place, arguments);
            self.blocks.otp = otp;
            return outcome;
        }
        let has_dma = self.branch_hz(ccu::M3_DMA, dies.now()) > 0;
        self.with_masters(|mcu, masters| {
            let around = Surroundings {
                fuses,
                otp: &otp,
                dma: has_dma.then_some(&mut masters.dma),
                hz: mcu.cgu.cpu_hz,
            };
            masters
                .aes
                .call(&mut Port::new(mcu, dies), around, place, arguments)
        })
    }
}

impl Board {
    /// Connects VPP, as a new board has it, or leaves it open. Without it no OTP bit can be set.
    ///
    /// # Panics
    ///
    /// If the microcontroller is no LPC18xx.
    #[track_caller]
    pub fn set_vpp(&self, is_connected: bool) {
        self.with_lpc18xx(|mcu, _| mcu.straps.has_vpp = is_connected);
    }
}
