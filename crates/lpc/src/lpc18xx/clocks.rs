//! Clock generation (UM10430, chapter 12), branch clocks (13) and resets (14).
//!
//! PLL1 runs at the processor's rate and feeds all else: the serial flash through divider B, and
//! the serial buses directly.

use core::fmt;

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;

use super::{Bank, Lpc18xx, Program};
use crate::Delay;
use crate::registers::Field;
use crate::registers::ccu1::CLK_M3_GPIO_CFG::RUN;
use crate::registers::cgu::{
    BASE_M3_CLK, BASE_SPIFI_CLK, IDIVB_CTRL, IDIVC_CTRL, PLL1_CTRL, PLL1_STAT, XTAL_OSC_CTRL,
};
use crate::registers::creg::{FLASHCFGA, FLASHCFGB};
use crate::registers::lpc18xx::{CGU, CREG, RGU};

const MHZ: u32 = 1_000_000;
const IRC_HZ: u32 = 12 * MHZ;
const IRC_TOLERANCE_PERCENT: u32 = 3;
const FASTEST_CPU_HZ: u32 = 180 * MHZ;
/// Above this the processor must get to its rate in two steps (12.2.1).
const RAMP_ABOVE_HZ: u32 = 110 * MHZ;
/// The PLL's oscillator runs at 156 to 320 MHz, which is 1, 2, 4, 8 or 16 times its output.
const SLOWEST_OSCILLATOR_HZ: u32 = 156 * MHZ;
/// The crystal oscillator's two ranges overlap from here to 20 MHz.
const HIGH_RANGE_HZ: u32 = 15 * MHZ;
/// The ROM boots from any serial flash at this rate (4.3.6.4).
const SAFE_SPIFI_HZ: u32 = 18 * MHZ;
/// The fastest rate for each number of flash wait states (table 93).
const WAIT_STATE_LIMITS_MHZ: [u32; 8] = [21, 43, 64, 86, 107, 129, 150, 172];

/// The ROM's own clocks: 288 MHz from the internal oscillator, and a third of that (table 110).
const ROM_MULTIPLIER: u32 = 24;
const ROM_DIVIDER: u32 = 3;

/// The manual's 250 and 50 us, and some more for the internal oscillator's tolerance.
const CRYSTAL_START_US: u32 = 300;
const RAMP_US: u32 = 60;
/// A crystal that is slow to start delays the lock too.
const LOCK_LIMIT_US: u32 = 50_000;

// Sources of a clock (table 130).
const FROM_IRC: u32 = 0x01;
const FROM_CRYSTAL: u32 = 0x06;
const FROM_PLL1: u32 = 0x09;
const FROM_IDIVB: u32 = 0x0D;

/// Why the clocks cannot run as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClockError {
    /// The crystal is not of 10 to 25 MHz, or the processor's rate is not a multiple of it up to
    /// 180 MHz.
    Rate,
    /// The PLL does not lock, most likely for want of a crystal. The processor goes on at 12 MHz.
    NoLock,
}

impl fmt::Display for ClockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rate => {
                "the processor's clock must be a multiple, up to 180 MHz, of a crystal of 10 to 25 MHz"
            }
            Self::NoLock => "the PLL does not lock; check the crystal",
        })
    }
}

impl core::error::Error for ClockError {}

/// The processor's rate and where it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Clocks {
    /// `None` for the internal oscillator.
    crystal_hz: Option<u32>,
    cpu_hz: u32,
}

impl Clocks {
    /// The processor at `cpu_hz`: a multiple, up to 180 MHz, of a crystal of 10 to 25 MHz.
    pub const fn new(crystal_hz: u32, cpu_hz: u32) -> Result<Self, ClockError> {
        if crystal_hz < 10 * MHZ
            || crystal_hz > 25 * MHZ
            || cpu_hz == 0
            || cpu_hz > FASTEST_CPU_HZ
            || !cpu_hz.is_multiple_of(crystal_hz)
        {
            return Err(ClockError::Rate);
        }
        Ok(Self {
            crystal_hz: Some(crystal_hz),
            cpu_hz,
        })
    }

    /// The same from the internal oscillator of 12 MHz, on a board without a crystal. It can be
    /// a few percent fast, so stay at 168 MHz or below to keep within the part's limit.
    pub const fn without_crystal(cpu_hz: u32) -> Result<Self, ClockError> {
        match Self::new(IRC_HZ, cpu_hz) {
            Ok(_) => Ok(Self {
                crystal_hz: None,
                cpu_hz,
            }),
            error => error,
        }
    }

    /// The processor's rate, which is also that of the UARTs, I2C and SSP.
    pub const fn cpu_hz(&self) -> u32 {
        self.cpu_hz
    }

    /// The clocks that a flash access takes beyond the first.
    pub fn flash_wait_states(&self) -> u8 {
        let margin = self.crystal_hz.map_or(IRC_TOLERANCE_PERCENT, |_| 0);
        let fastest_hz = self.cpu_hz + self.cpu_hz / 100 * margin;
        let limits = WAIT_STATE_LIMITS_MHZ.iter();
        limits.filter(|&&mhz| fastest_hz > mhz * MHZ).count() as u8
    }
}

/// The PLL's oscillator at `multiplier` times its source, and halved `halvings` times on the way
/// out. The feedback is taken before that, so a change of `halvings` alone keeps the lock.
const fn pll_setting(source: u32, multiplier: u32, halvings: u32) -> u32 {
    let output = match halvings.checked_sub(1) {
        Some(divider) => PLL1_CTRL::PSEL.of(divider),
        None => PLL1_CTRL::DIRECT.mask(),
    };
    PLL1_CTRL::CLK_SEL.of(source)
        | PLL1_CTRL::MSEL.of(multiplier - 1)
        | PLL1_CTRL::AUTOBLOCK.mask()
        | output
}

/// What selects `source` in a base clock or a divider, without a glitch.
const fn selecting(source: u32) -> u32 {
    BASE_M3_CLK::CLK_SEL.of(source) | BASE_M3_CLK::AUTOBLOCK.mask()
}

impl<A: Arm> Lpc18xx<A> {
    /// Starts the PLL, from whatever the ROM or a bootloader has left.
    pub(super) fn start_clocks(&self) -> Result<(), ClockError> {
        let (cgu, Clocks { crystal_hz, cpu_hz }) = (self.registers(CGU), self.clocks);
        self.leave_pll(self.clocks);
        let source = crystal_hz.map_or(FROM_IRC, |hz| {
            let range = XTAL_OSC_CTRL::HF.of((hz > HIGH_RANGE_HZ).into());
            // Table 112 forbids a change of the bypass bit together with this one.
            let is_off = cgu.read(XTAL_OSC_CTRL) & XTAL_OSC_CTRL::ENABLE.mask();
            cgu.write(XTAL_OSC_CTRL, range | is_off);
            cgu.write(XTAL_OSC_CTRL, range);
            Delay::new(self.cpu.clone(), IRC_HZ).delay_us(CRYSTAL_START_US);
            FROM_CRYSTAL
        });

        let too_slow = (0..4).take_while(|shift| cpu_hz << shift < SLOWEST_OSCILLATOR_HZ);
        let halvings = too_slow.count() as u32;
        let multiplier = (cpu_hz << halvings) / crystal_hz.unwrap_or(IRC_HZ);
        let ramps = cpu_hz > RAMP_ABOVE_HZ;
        self.lock_pll(pll_setting(source, multiplier, halvings + u32::from(ramps)))?;
        self.feed(BASE_M3_CLK);
        if ramps {
            Delay::new(self.cpu.clone(), cpu_hz / 2).delay_us(RAMP_US);
            cgu.write(PLL1_CTRL, pll_setting(source, multiplier, halvings));
        }
        if let Program::Spifi { .. } = self.program {
            self.feed_divided(BASE_SPIFI_CLK, IDIVB_CTRL, SAFE_SPIFI_HZ);
        }
        Ok(())
    }

    /// Puts back the clocks that the ROM starts with, which its serial bootloader counts on.
    pub(super) fn start_rom_clocks(&self) -> Result<(), ClockError> {
        self.leave_pll(Clocks::without_crystal(
            IRC_HZ * ROM_MULTIPLIER / ROM_DIVIDER,
        )?);
        self.lock_pll(pll_setting(FROM_IRC, ROM_MULTIPLIER, 0))?;
        let cgu = self.registers(CGU);
        let third = selecting(FROM_PLL1) | IDIVB_CTRL::IDIV.of(ROM_DIVIDER - 1);
        cgu.write(IDIVC_CTRL, third);
        cgu.write(BASE_M3_CLK, selecting(FROM_IDIVB + 1));
        Ok(())
    }

    /// Moves all that code is fetched with to the internal oscillator, where any number of wait
    /// states will do, and sets those for `next`.
    fn leave_pll(&self, next: Clocks) {
        for base in [BASE_SPIFI_CLK, BASE_M3_CLK] {
            self.registers(CGU).write(base, selecting(FROM_IRC));
        }
        let wait_states = FLASHCFGA::FLASHTIM.of(next.flash_wait_states().into());
        for (bank, register) in [(Bank::A, FLASHCFGA), (Bank::B, FLASHCFGB)] {
            if self.part.bank(bank).is_some() {
                self.registers(CREG)
                    .update(register, FLASHCFGA::FLASHTIM.mask(), wait_states);
            }
        }
    }

    fn lock_pll(&self, setting: u32) -> Result<(), ClockError> {
        let cgu = self.registers(CGU);
        // Powering down drops the lock flag, which would otherwise be that of the old setting.
        cgu.write(PLL1_CTRL, setting | PLL1_CTRL::PD.mask());
        cgu.write(PLL1_CTRL, setting);
        Delay::new(self.cpu.clone(), IRC_HZ)
            .until(LOCK_LIMIT_US, || cgu.is_set(PLL1_STAT, PLL1_STAT::LOCK))
            .ok_or(ClockError::NoLock)
    }

    /// Runs the base clock with the register `base` at the processor's rate.
    pub(super) fn feed(&self, base: u32) {
        self.registers(CGU).write(base, selecting(FROM_PLL1));
    }

    /// Runs it through `divider`, which is B, C or D, at the fastest rate up to `limit_hz` or else at
    /// a sixteenth of the processor's, and gives that rate. The clock never stops or overshoots.
    pub(super) fn feed_divided(&self, base: u32, divider: u32, limit_hz: u32) -> u32 {
        let (cgu, cpu_hz) = (self.registers(CGU), self.clocks.cpu_hz);
        let by = cpu_hz.div_ceil(limit_hz.max(1));
        let by = by.min(IDIVB_CTRL::IDIV.max() + 1);
        cgu.write(base, selecting(FROM_IRC));
        cgu.write(divider, selecting(FROM_PLL1) | IDIVB_CTRL::IDIV.of(by - 1));
        cgu.write(base, selecting(FROM_IDIVB + (divider - IDIVB_CTRL) / 4));
        cpu_hz / by
    }

    /// Lets a branch clock of `ccu` run. Its base clock must be running.
    pub(super) fn enable(&self, ccu: u32, branch: u32) {
        self.registers(ccu).write(branch, RUN.mask());
    }

    /// Resets the peripheral on `line` of the reset control register `register`.
    pub(super) fn reset_peripheral(&self, register: u32, line: Field) {
        self.registers(RGU).write(register, line.mask());
        // The line lets go by itself after a few clocks of the internal oscillator (14.4.1).
        self.delay().delay_us(1);
    }
}
