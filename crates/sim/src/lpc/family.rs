//! What the families of microcontrollers have in common.

use std::any::Any;
use std::ops::RangeInclusive;

use super::cortex::Core;
use super::emc::SdramSpec;
use super::ram::Sram;
use super::trap::{Cause, Outcome, Trap, require};
use super::{Boot, Clocks, SdramFault};
use crate::circuit::Dies;

/// A GPIO port and a bit of it.
pub(super) type Pin = (u8, u8);

/// A chip on an SSP.
#[derive(Clone, Copy)]
pub(super) struct Attached {
    pub die: usize,
    pub ssp: usize,
    pub chip_select: Pin,
}

/// What is soldered around the microcontroller, and so outlasts a reset. Memories are named by
/// their place among the dies.
#[derive(Clone)]
pub(super) struct Fitted {
    pub banks: Vec<usize>,
    pub eeprom: Option<usize>,
    pub qspi: usize,
    pub config_eeprom: usize,
    pub spi: Vec<Attached>,
    pub sdram: &'static SdramSpec,
    pub sdram_faults: Vec<SdramFault>,
    /// The values of CMDDLY and FBCLKDLY at which the SDRAM works.
    pub delay_window: (RangeInclusive<u8>, RangeInclusive<u8>),
    pub ring_count: u8,
    pub uart_output: Vec<u8>,
}

impl Fitted {
    pub fn eeprom(&self) -> usize {
        self.eeprom.expect("only parts with an EEPROM map one")
    }

    /// The chip on an SSP whose CS# is low.
    pub fn selected(&self, ssp: usize, is_low: impl Fn(Pin) -> bool) -> Outcome<Option<usize>> {
        let chips = self.spi.iter().filter(|chip| chip.ssp == ssp);
        let mut low = chips.filter(|chip| is_low(chip.chip_select));
        let first = low.next().map(|chip| chip.die);
        let rule = "two chips on one SSP are selected";
        require(low.next().is_none(), Cause::Pins, rule).map(|()| first)
    }
}

/// What lies at an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    Memory,
    Registers,
    /// The processor's own registers.
    Core,
}

/// All of a microcontroller but its processor.
pub(super) trait Family: Any + Send {
    fn duplicate(&self) -> Box<dyn Family>;

    fn cpu_id(&self) -> u32;

    fn fitted(&mut self) -> &mut Fitted;

    fn sram(&mut self) -> &mut Sram;

    /// Where a program's stack would start.
    fn stack_top(&self) -> u32;

    fn clocks(&self, now: u64) -> Clocks;

    fn cpu_hz(&self) -> u32;

    /// Whether there is such an SSP, and such a pin for a chip select.
    fn has_spi(&self, ssp: u8, chip_select: Pin) -> bool;

    /// Takes up a change of what is fitted.
    fn refit(&mut self, now: u64);

    fn power_up(&mut self, dies: &mut Dies);

    /// What the reset pin does.
    fn reset(&mut self, dies: &mut Dies);

    /// Carries out the reset that a write to `address` asked for, and says whether the boot ROM
    /// runs after it.
    fn reset_on_request(&mut self, dies: &mut Dies, _address: u32) -> bool {
        self.reset(dies);
        true
    }

    /// What the boot ROM does after a reset.
    fn boot(&mut self, dies: &mut Dies) -> Outcome<Boot>;

    /// Whether fuses or the read protection found at power-up lock a debugger out.
    fn allows_debugger(&mut self, dies: &mut Dies) -> bool;

    /// The place among the dies of the bank whose read protection counts.
    fn leading_bank(&self, dies: &mut Dies) -> Option<usize>;

    /// What holds all `len` bytes at `address`.
    fn space(&self, address: u32, len: usize) -> Outcome<Space>;

    /// Whether software waits by reading this register.
    fn is_status(&self, address: u32) -> bool;

    /// What a register reads after a cut.
    fn read_dead(&self, address: u32) -> u32;

    fn read_register(&mut self, dies: &mut Dies, address: u32, size: usize) -> Outcome<u32>;

    fn write_register(&mut self, dies: &mut Dies, address: u32, size: usize, value: u32)
    -> Outcome;

    fn read_memory(&mut self, dies: &mut Dies, address: u32, buffer: &mut [u8]) -> Outcome;

    fn write_memory(&mut self, dies: &mut Dies, address: u32, data: &[u8]) -> Outcome;

    /// Whether the range is faultless RAM, at its own address.
    fn is_plain_ram(&self, address: u32, len: usize) -> bool;

    /// Refuses a range that software cannot have to itself.
    fn check_claim(&self, address: u32, len: usize) -> Outcome;

    /// Lets the other bus masters work up to the present.
    fn catch_up(&mut self, _dies: &mut Dies) {}

    /// Whether one of them may touch RAM before the next write to a register.
    fn has_active_master(&self) -> bool {
        false
    }

    /// The bytes of stack that a call of the ROM takes.
    fn rom_stack(&mut self, entry: u32, arguments: [u32; 4]) -> u32;

    /// Does all of a ROM function's work, and gives R0 if the function has a result.
    fn enter_rom(
        &mut self,
        dies: &mut Dies,
        core: &Core,
        entry: u32,
        arguments: [u32; 4],
    ) -> Outcome<Option<u32>>;

    /// Whether the function at `entry` answers in a table, as IAP does.
    fn is_iap(&self, entry: u32) -> bool;

    /// Makes flash readable again.
    fn leave_rom(&mut self);
}

impl Clone for Box<dyn Family> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

pub(super) fn unmapped() -> Trap {
    Trap::new(Cause::Unmapped, "nothing that is simulated lies here")
}

pub(super) fn no_function() -> Trap {
    let rule = "the ROM has no simulated function here; bit 0 must be set";
    Trap::new(Cause::Unmapped, rule)
}

pub(super) fn not_memory() -> Trap {
    Trap::new(Cause::AccessSize, "registers were used as memory")
}

pub(super) fn not_writable() -> Trap {
    Trap::new(Cause::Forbidden, "flash cannot be written by a store")
}

pub(super) fn not_ram() -> Trap {
    Trap::new(Cause::Forbidden, "only RAM can be claimed")
}
