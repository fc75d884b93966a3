//! The LPC40xx's system control: clocks, power, and the delay lines of the SDRAM.

use crate::die::US;
use crate::lpc::registers::{RegisterFile, bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};
use crate::lpc::{Clocks, MHZ, ns_of};

const FLASHCFG: u32 = 0x000;
const MEMMAP: u32 = 0x040;
const PLL0CON: u32 = 0x080;
const PLL0CFG: u32 = 0x084;
const PLL0STAT: u32 = 0x088;
const PLL0FEED: u32 = 0x08C;
const PLL_STRIDE: u32 = 0x20;
const PLL1STAT: u32 = PLL0STAT + PLL_STRIDE;
const PLL1FEED: u32 = PLL0FEED + PLL_STRIDE;
const PCONP: u32 = 0x0C4;
const EMCCLKSEL: u32 = 0x100;
const CCLKSEL: u32 = 0x104;
const CLKSRCSEL: u32 = 0x10C;
const RSID: u32 = 0x180;
const SCS: u32 = 0x1A0;
const PCLKSEL: u32 = 0x1A8;
const PBOOST: u32 = 0x1B0;
const SPIFICLKSEL: u32 = 0x1B4;
const EMCDLYCTL: u32 = 0x1DC;
const EMCCAL: u32 = 0x1E0;

const OSCEN: u32 = 1 << 5;
const OSCSTAT: u32 = 1 << 6;
const PCEMC: u32 = 11;
/// The bits of FLASHCFG that software must leave as they are.
const FLASH_ACCELERATOR: u32 = 0x03A;

pub(in crate::lpc) const IRC_HZ: u32 = 12 * MHZ;
const CRYSTAL_HZ: u32 = 12 * MHZ;
const CRYSTAL_START_NS: u64 = 500 * US;
const PLL_LOCK_NS: u64 = 100 * US;

#[derive(Clone, Copy, Default)]
struct Pll {
    /// PLLCFG, as the last feed passed it on.
    config: u32,
    /// `None` while it is off.
    locks_at: Option<u64>,
}

#[derive(Clone)]
pub(super) struct Syscon {
    pub clocks: Clocks,
    /// PCONP, which each access to a peripheral needs.
    power: u32,
    registers: RegisterFile,
    plls: [Pll; 2],
    /// The feed register that got 0xAA in the latest access to this block.
    half_fed: Option<u32>,
    crystal_ready_at: Option<u64>,
    calibrated_at: Option<u64>,
}

impl Syscon {
    /// As the boot ROM leaves it.
    pub fn new() -> Self {
        let registers = RegisterFile::new([
            (FLASHCFG, 0x3000 | FLASH_ACCELERATOR, 0xFFFF),
            (MEMMAP, 1, 1),
            (PLL0CON, 0, 1),
            (PLL0CFG, 0, 0x7F),
            (PLL0CON + PLL_STRIDE, 0, 1),
            (PLL0CFG + PLL_STRIDE, 0, 0x7F),
            (0x0C0, 0, 0xF1F), // PCON
            (PCONP, 0x0408_829E, u32::MAX),
            (0x0C8, 8, 8), // PCONP1
            (EMCCLKSEL, 0, 1),
            (CCLKSEL, 1, 0x11F),
            (0x108, 0, 0x31F), // USBCLKSEL
            (CLKSRCSEL, 0, 1),
            (RSID, 1, 0x3F),
            (0x188, 0xD, 0x1_3FFF), // MATRIXARB
            (SCS, 9, 0x3F),
            (PCLKSEL, 4, 0x1F),
            (PBOOST, 3, 3),
            (SPIFICLKSEL, 0, 0x31F),
            (0x1C8, 0, 0x3FF), // CLKOUTCFG
            (EMCDLYCTL, 0x210, 0x1F1F_1F1F),
        ]);
        let mut syscon = Self {
            clocks: Clocks::default(),
            power: 0,
            registers,
            plls: [Pll::default(); 2],
            half_fed: None,
            crystal_ready_at: None,
            calibrated_at: None,
        };
        syscon.adopt(0).expect("the reset values are valid");
        syscon
    }

    /// Whether bit `index` of PCONP is set.
    #[inline]
    pub fn powers(&self, index: u32) -> bool {
        bit(self.power, index)
    }

    pub fn shows_boot_rom(&self) -> bool {
        self.registers.get(MEMMAP) == 0
    }

    /// CMDDLY and FBCLKDLY.
    pub fn delays(&self) -> (u8, u8) {
        let [command, feedback, ..] = self.registers.get(EMCDLYCTL).to_le_bytes();
        (command, feedback)
    }

    pub fn read(&mut self, offset: u32, ring_count: u8, now: u64) -> Outcome<u32> {
        self.half_fed = None;
        let has_come = |time: Option<u64>| u32::from(time.is_some_and(|time| time <= now));
        Ok(match offset {
            PLL0STAT | PLL1STAT => {
                let Pll { config, locks_at } = self.plls[usize::from(offset == PLL1STAT)];
                config | u32::from(locks_at.is_some()) << 8 | has_come(locks_at) << 10
            }
            SCS => self.registers.get(SCS) | (OSCSTAT * has_come(self.crystal_ready_at)),
            EMCCAL => has_come(self.calibrated_at) * (1 << 15 | u32::from(ring_count)),
            _ => self.registers.read(offset)?,
        })
    }

    pub fn write(&mut self, offset: u32, value: u32, now: u64) -> Outcome {
        let half_fed = self.half_fed.take();
        match offset {
            PLL0FEED | PLL1FEED if value == 0xAA => self.half_fed = Some(offset),
            PLL0FEED | PLL1FEED if value == 0x55 && half_fed == Some(offset) => {
                self.feed(u32::from(offset == PLL1FEED), now)?;
            }
            PLL0FEED | PLL1FEED => {}
            EMCCAL if bit(within(value, 0xC0FF)?, 14) => {
                self.calibrated_at = Some(now + ns_of(32, IRC_HZ));
            }
            EMCCAL => {}
            RSID => self
                .registers
                .write(RSID, self.registers.get(RSID) & !value)?,
            SCS => {
                let rule = "OSCRS is set for 15 to 25 MHz, and the crystal has 12";
                require(!bit(value, 4), Cause::BadValue, rule)?;
                self.registers.write(SCS, value & !OSCSTAT)?;
                let ready_at = self.crystal_ready_at.unwrap_or(now + CRYSTAL_START_NS);
                self.crystal_ready_at = (value & OSCEN != 0).then_some(ready_at);
            }
            FLASHCFG => {
                let rule = "bits 11:0 of FLASHCFG must keep their value";
                require(value & 0xFFF == FLASH_ACCELERATOR, Cause::BadValue, rule)?;
                self.registers.write(offset, value)?;
            }
            CLKSRCSEL => {
                let is_safe =
                    self.plls[0].locks_at.is_none() || value == self.registers.get(offset);
                require(
                    is_safe,
                    Cause::Clock,
                    "the clock's source changed under PLL0",
                )?;
                self.registers.write(offset, value)?;
            }
            _ => self.registers.write(offset, value)?,
        }
        self.adopt(now)
    }

    fn feed(&mut self, index: u32, now: u64) -> Outcome {
        let config = self.registers.get(PLL0CFG + index * PLL_STRIDE);
        let is_enabled = self.registers.get(PLL0CON + index * PLL_STRIDE) == 1;
        let pll = &mut self.plls[index as usize];
        let locks_at = pll.locks_at.filter(|_| pll.config == config);
        let locks_at = is_enabled.then(|| locks_at.unwrap_or(now + PLL_LOCK_NS));
        *pll = Pll { config, locks_at };
        let oscillator_mhz =
            (CRYSTAL_HZ / MHZ * (field(config, 4, 0) + 1)) << (1 + field(config, 6, 5));
        let rule = "a PLL's oscillator must run at 156 to 320 MHz";
        require(
            !is_enabled || (156..=320).contains(&oscillator_mhz),
            Cause::Clock,
            rule,
        )
    }

    fn crystal_hz(&self, now: u64) -> Outcome<u32> {
        let is_ready = self.crystal_ready_at.is_some_and(|time| time <= now);
        require(
            is_ready,
            Cause::Clock,
            "the crystal is in use while it is off or starting",
        )?;
        Ok(CRYSTAL_HZ)
    }

    fn system_hz(&self, now: u64) -> Outcome<u32> {
        match self.registers.get(CLKSRCSEL) {
            0 => Ok(IRC_HZ),
            _ => self.crystal_hz(now),
        }
    }

    /// The system clock, PLL0 or PLL1, as the selection registers number them.
    fn source_hz(&self, source: u32, now: u64) -> Outcome<u32> {
        let (input_hz, pll) = match source {
            0 => return self.system_hz(now),
            1 => (self.system_hz(now)?, self.plls[0]),
            2 => (self.crystal_hz(now)?, self.plls[1]),
            _ => return Err(Trap::new(Cause::BadValue, "clock source 3 is reserved")),
        };
        let is_locked = pll.locks_at.is_some_and(|time| time <= now);
        require(
            is_locked,
            Cause::Clock,
            "a PLL is in use while it is not locked",
        )?;
        Ok(input_hz * (field(pll.config, 4, 0) + 1))
    }

    /// Works out the clocks, and holds them against their limits.
    fn adopt(&mut self, now: u64) -> Outcome {
        let get = |offset| self.registers.get(offset);
        let divided = |hz: u32, offset| hz.checked_div(field(get(offset), 4, 0)).unwrap_or(0);
        let main_hz = self.source_hz(get(CCLKSEL) >> 8, now)?;
        let cpu_hz = divided(main_hz, CCLKSEL);
        let clocks = Clocks {
            cpu_hz,
            peripheral_hz: divided(main_hz, PCLKSEL),
            emc_hz: (cpu_hz >> get(EMCCLKSEL)) * u32::from(bit(get(PCONP), PCEMC)),
            spifi_hz: match field(get(SPIFICLKSEL), 4, 0) {
                0 => 0,
                divider => self.source_hz(get(SPIFICLKSEL) >> 8, now)? / divider,
            },
        };
        let most_hz = if get(PBOOST) == 3 { 120 } else { 100 } * MHZ;
        let flash_hz = (field(get(FLASHCFG), 15, 12) + 1) * 20 * MHZ;
        let limit = |holds, rule| require(holds, Cause::Clock, rule);
        limit(cpu_hz > 0, "CCLKDIV 0 stops the processor")?;
        let rule = "a clock is above 120 MHz, or above 100 MHz without the power boost";
        limit(cpu_hz.max(clocks.peripheral_hz) <= most_hz, rule)?;
        limit(
            cpu_hz <= flash_hz,
            "flash needs one clock for each 20 MHz of the processor",
        )?;
        limit(clocks.emc_hz <= 80 * MHZ, "the EMC's clock is above 80 MHz")?;
        (self.clocks, self.power) = (clocks, get(PCONP));
        Ok(())
    }
}
