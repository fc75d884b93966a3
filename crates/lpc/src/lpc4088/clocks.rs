use core::fmt;

use memloft::cpu::Arm;

use crate::Delay;
use crate::registers::Registers;
use crate::registers::syscon::{
    CCLKSEL, CLKSRCSEL, EMCCLKSEL, FLASHCFG, PBOOST, PCLKSEL, PLLCFG0, PLLCON0, PLLFEED0, PLLSTAT0,
    SCS,
};

const MHZ: u32 = 1_000_000;
pub(super) const FASTEST_CPU_HZ: u32 = 120 * MHZ;
const FASTEST_EMC_HZ: u32 = 80 * MHZ;
/// The Display Module's rate, for the serial flash and the peripherals alike.
const FASTEST_BUS_HZ: u32 = 60 * MHZ;
/// What the divider reaches from the fastest processor.
const SLOWEST_SPIFI_HZ: u32 = 4 * MHZ;
/// The PLL's oscillator runs at 156 to 320 MHz, which is 2, 4, 8 or 16 times its output.
const SLOWEST_OSCILLATOR_HZ: u32 = 156 * MHZ;
/// The crystal oscillator's high range starts here.
const HIGH_RANGE_HZ: u32 = 20 * MHZ;
/// A flash access takes one clock for each of these.
const FLASH_CLOCK_HZ: u32 = 20 * MHZ;

const CRYSTAL_LIMIT_US: u32 = 50_000;
const LOCK_LIMIT_US: u32 = 10_000;

/// Why the clocks cannot run as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClockError {
    /// The crystal is not of 10 to 25 MHz, or the processor's rate is not a multiple of it up to
    /// 120 MHz.
    Rate,
    /// The serial flash's limit is not 4 to 60 MHz.
    SpifiRate,
    /// The crystal does not oscillate. The processor goes on without the PLL.
    NoCrystal,
    /// The PLL does not lock. The processor goes on at the crystal's rate.
    NoLock,
}

impl fmt::Display for ClockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rate => {
                "the processor's clock must be a multiple, up to 120 MHz, of a crystal of 10 to 25 MHz"
            }
            Self::SpifiRate => "the serial flash's clock must be limited to 4 to 60 MHz",
            Self::NoCrystal => "the crystal does not oscillate",
            Self::NoLock => "the PLL does not lock",
        })
    }
}

impl core::error::Error for ClockError {}

/// The rates of the processor and of all that is derived from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Clocks {
    crystal_hz: u32,
    cpu_hz: u32,
    spifi_limit_hz: u32,
}

impl Clocks {
    /// The processor at `cpu_hz`: a multiple, up to 120 MHz, of a crystal of 10 to 25 MHz.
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
            crystal_hz,
            cpu_hz,
            spifi_limit_hz: FASTEST_BUS_HZ,
        })
    }

    /// The same with the serial flash at no more than `hz`, which is 4 to 60 MHz.
    pub const fn limit_spifi(mut self, hz: u32) -> Result<Self, ClockError> {
        if hz < SLOWEST_SPIFI_HZ || hz > FASTEST_BUS_HZ {
            return Err(ClockError::SpifiRate);
        }
        self.spifi_limit_hz = hz;
        Ok(self)
    }

    /// The processor's rate.
    pub const fn cpu_hz(&self) -> u32 {
        self.cpu_hz
    }

    /// The rate of UARTs, I2C, SSP and timers: the processor's, or half of it above 60 MHz.
    pub const fn peripheral_hz(&self) -> u32 {
        self.cpu_hz / self.bus_divider()
    }

    /// The serial flash's rate, which is the same unless it is [limited](Self::limit_spifi).
    pub const fn spifi_hz(&self) -> u32 {
        self.cpu_hz / self.spifi_divider()
    }

    /// The SDRAM's rate: the processor's, or half of it above 80 MHz.
    pub const fn emc_hz(&self) -> u32 {
        self.cpu_hz / self.emc_divider()
    }

    pub(super) const fn spifi_divider(&self) -> u32 {
        self.cpu_hz.div_ceil(self.spifi_limit_hz)
    }

    const fn bus_divider(&self) -> u32 {
        if self.cpu_hz > FASTEST_BUS_HZ { 2 } else { 1 }
    }

    const fn emc_divider(&self) -> u32 {
        if self.cpu_hz > FASTEST_EMC_HZ { 2 } else { 1 }
    }

    fn pll_configuration(&self) -> u32 {
        let slow = (0..3).take_while(|shift| (2 * self.cpu_hz) << shift < SLOWEST_OSCILLATOR_HZ);
        PLLCFG0::MSEL.of(self.cpu_hz / self.crystal_hz - 1) | PLLCFG0::PSEL.of(slow.count() as u32)
    }

    pub(super) fn start<A: Arm>(
        &self,
        syscon: &Registers<A>,
        delay: &Delay<A>,
    ) -> Result<(), ClockError> {
        let switch_pll = |on: bool| {
            syscon.write(PLLCON0, PLLCON0::PLLE.of(on.into()));
            // No other access may come between the two.
            syscon.cpu.without_interrupts(|| {
                syscon.write(PLLFEED0, 0xAA);
                syscon.write(PLLFEED0, 0x55);
            });
        };
        // Neither the PLL nor its source may change while it is in use.
        syscon.write(CCLKSEL, CCLKSEL::CCLKDIV.of(1));
        super::spifi::leave_pll(syscon);
        switch_pll(false);

        let range = SCS::OSCRS.of((self.crystal_hz > HIGH_RANGE_HZ).into());
        let stale = SCS::OSCRS.mask() | SCS::OSCSTAT.mask();
        syscon.update(SCS, stale, range | SCS::OSCEN.mask());
        delay
            .until(CRYSTAL_LIMIT_US, || syscon.is_set(SCS, SCS::OSCSTAT))
            .ok_or(ClockError::NoCrystal)?;
        syscon.write(CLKSRCSEL, CLKSRCSEL::CLKSRC.mask());

        syscon.write(PLLCFG0, self.pll_configuration());
        switch_pll(true);
        delay
            .until(LOCK_LIMIT_US, || syscon.is_set(PLLSTAT0, PLLSTAT0::PLOCK))
            .ok_or(ClockError::NoLock)?;

        // All that must be slower than the processor is slowed first.
        syscon.write(PBOOST, PBOOST::BOOST.mask());
        let wait_states = FLASHCFG::FLASHTIM.of((self.cpu_hz - 1) / FLASH_CLOCK_HZ);
        syscon.update(FLASHCFG, FLASHCFG::FLASHTIM.mask(), wait_states);
        syscon.write(EMCCLKSEL, EMCCLKSEL::EMCDIV.of(self.emc_divider() - 1));
        syscon.write(PCLKSEL, PCLKSEL::PCLKDIV.of(self.bus_divider()));
        syscon.write(CCLKSEL, CCLKSEL::CCLKDIV.of(1) | CCLKSEL::CCLKSEL.mask());
        Ok(())
    }
}
