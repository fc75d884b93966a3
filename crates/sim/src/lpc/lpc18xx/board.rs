//! What a board has only if its microcontroller is an LPC18xx.

use std::any::Any;

use super::Lpc18xx;
use crate::Device;
use crate::circuit::Dies;
use crate::lpc::Board;

/// The die revision of an LPC18xx with flash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Revision {
    /// The first, marked `-`.
    Initial,
    /// The second.
    #[default]
    A,
}

/// These panic if the microcontroller is no LPC18xx, or lacks the memory.
impl Board {
    /// The second bank of the on-chip flash.
    #[track_caller]
    pub fn flash_b(&self) -> &Device {
        self.on_chip("flash-b")
    }

    /// The 256 bytes of battery-backed registers. Each store is a point for a power cut.
    #[track_caller]
    pub fn backup_registers(&self) -> &Device {
        self.on_chip("backup")
    }

    /// The 64 bytes of one-time programmable memory. It is blank at `0x00`.
    #[track_caller]
    pub fn otp(&self) -> &Device {
        self.on_chip("otp")
    }

    /// Fits the battery, which a new board has, or takes it out. Without it the backup registers
    /// hold noise after each power cycle.
    #[track_caller]
    pub fn set_battery(&self, is_fitted: bool) {
        self.with_lpc18xx(|mcu, _| mcu.straps.has_battery = is_fitted);
    }

    /// Chooses the die revision.
    #[track_caller]
    pub fn set_revision(&self, revision: Revision) {
        self.with_lpc18xx(|mcu, _| mcu.straps.revision = revision);
    }

    /// Holds P2_7 low at each boot, which asks for ISP, or lets it go.
    #[track_caller]
    pub fn set_isp_pin_low(&self, is_low: bool) {
        self.with_lpc18xx(|mcu, _| mcu.straps.is_isp_pin_low = is_low);
    }

    /// Sets P2_9, P2_8, P1_2 and P1_1 to bits 3 to 0 of `levels`, which must have no others. From 0
    /// they choose USART0, SPIFI (the default), the EMC with 8, 16 and 32 bits, USB0, USB1, SSP0
    /// and USART3.
    #[track_caller]
    pub fn set_boot_pins(&self, levels: u8) {
        assert!(levels < 16, "there are four boot pins");
        self.with_lpc18xx(|mcu, _| mcu.straps.boot_pins = levels);
    }

    #[track_caller]
    pub(in crate::lpc) fn with_lpc18xx<T>(
        &self,
        action: impl FnOnce(&mut Lpc18xx, &mut Dies) -> T,
    ) -> T {
        let result = self.bus().with(|machine, dies| {
            let family: &mut dyn Any = &mut *machine.family;
            family.downcast_mut().map(|mcu| action(mcu, dies))
        });
        result.expect("the board needs an LPC18xx for this")
    }
}
