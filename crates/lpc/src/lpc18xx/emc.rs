//! The LPC18xx's side of the external memory controller: clock, pins and addresses (UM10430, 22.2).

use memloft::Error;
use memloft::cpu::Arm;

use super::pins::Pad;
use super::{IoError, Lpc18xx, Unit, emc_pins};
use crate::Hardware;
use crate::emc::{
    ChipSelect, Controller, NorError, ParallelNor, Ram, SdramChip, SdramError, SdramSettings,
    StaticChip, StaticError, StaticSettings, middle,
};
use crate::registers::ccu1::{CLK_M3_EMC_CFG, CLK_M3_EMCDIV_CFG};
use crate::registers::creg::{CREG6, M3MEMMAP};
use crate::registers::lpc18xx::{CCU1, CREG, EMC, SCU};
use crate::registers::scu::{EMCDELAYCLK, SFSCLK_0};

/// Each chip select's first address and size (table 345).
const DYNAMIC: [(u32, u32); 4] = [
    (0x2800_0000, 128 << 20),
    (0x3000_0000, 256 << 20),
    (0x6000_0000, 256 << 20),
    (0x7000_0000, 256 << 20),
];
const STATIC: [u32; 4] = [0x1C00_0000, 0x1D00_0000, 0x1E00_0000, 0x1F00_0000];
const STATIC_LEN: u32 = 16 << 20;
const STATIC_UNITS: [Unit; 4] = [Unit::Static0, Unit::Static1, Unit::Static2, Unit::Static3];

const FASTEST_SDRAM_HZ: u32 = 120_000_000;
/// Above this most chips need a delay (22.2), so none is not tried.
const FASTEST_UNDELAYED_HZ: u32 = 96_000_000;
const LONGEST_DELAY: u32 = 7;
/// The register has the same digit for each of the four clocks (table 185).
const EVERY_CLOCK: u32 = 0x1111;

/// The controller's clock, which all its memories share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EmcRate {
    /// The processor's.
    Full,
    /// Half of it, as SDRAM needs when the processor runs at over 120 MHz.
    Half,
}

/// How long the SDRAM's clock is delayed, in steps of about 0.5 ns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClockDelay {
    /// The middle of the settings that work at the temperature of the moment.
    Calibrated,
    /// From 0 to 7, as worked out from the data sheets.
    Steps(u8),
}

/// The external memory controller with its clock running. It starts each memory once.
///
/// ```
/// use memloft_lpc::emc::{ChipSelect, SdramChip, StaticChip};
/// use memloft_lpc::lpc18xx::{ClockDelay, Clocks, Config, EmcRate, Lpc18xx};
/// # let board = memloft_sim::lpc::Board::new("lpc1857")?;
/// # board.attach_nor("s29gl064n-bottom", 0, memloft_sim::lpc::Lanes::Halfword)?;
/// # board.attach_sram(2, 512 << 10, 16, 10);
///
/// let clocks = Clocks::new(12_000_000, 180_000_000)?;
/// let mut mcu = Lpc18xx::init_on(board.cpu(), Config::new(clocks))?;
/// let mut emc = mcu.emc(EmcRate::Half)?;
///
/// let heap = memloft_heap::LocalHeap::new();
/// let sdram = emc.sdram(ChipSelect::Cs0, &SdramChip::IS42S32800D, ClockDelay::Calibrated)?;
/// heap.add_region(sdram.into_ram())?;
/// heap.add_region(emc.sram(ChipSelect::Cs2, &StaticChip::sram(512 << 10, 16, 10))?.into_ram())?;
///
/// let mut nor = emc.parallel_nor(ChipSelect::Cs0, &StaticChip::nor(8 << 20, 16, 90))?;
/// memloft::Writer::new().write(&mut nor, 0x100, b"pump 7")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Emc<'m, A = Hardware> {
    mcu: &'m mut Lpc18xx<A>,
    clock_hz: u32,
}

impl<A: Arm> Lpc18xx<A> {
    /// The external memory controller. Once a memory runs, another rate is [`IoError::Taken`].
    pub fn emc(&mut self, rate: EmcRate) -> Result<Emc<'_, A>, IoError> {
        let halvings = u32::from(rate == EmcRate::Half);
        let (creg, selector) = (self.registers(CREG), CREG6::EMC_CLK_SEL);
        let mut memories = STATIC_UNITS.into_iter().chain([Unit::Sdram]);
        match memories.try_for_each(|memory| self.check_unused(memory)) {
            Ok(()) => {
                let divider = CLK_M3_EMCDIV_CFG::RUN.mask() | CLK_M3_EMCDIV_CFG::DIV.of(halvings);
                self.registers(CCU1).write(CLK_M3_EMCDIV_CFG, divider);
                creg.update(CREG6, selector.mask(), selector.of(halvings));
                self.enable(CCU1, CLK_M3_EMC_CFG);
            }
            Err(_) if selector.get(creg.read(CREG6)) == halvings => {}
            Err(taken) => return Err(taken),
        }
        Ok(Emc {
            clock_hz: self.clocks.cpu_hz() >> halvings,
            mcu: self,
        })
    }
}

impl<A: Arm> Emc<'_, A> {
    /// The rate of its clock.
    pub const fn clock_hz(&self) -> u32 {
        self.clock_hz
    }

    /// The delay of the SDRAM's clock that is in force, in steps.
    pub fn clock_delay(&self) -> u8 {
        self.mcu.registers(SCU).read(EMCDELAYCLK) as u8 & LONGEST_DELAY as u8
    }

    /// Starts SDRAM on a dynamic chip select and the clock enable of the same number, and tests the
    /// wiring. There can be one only, since all share the start-up commands. It takes the four pins
    /// CLK0 to CLK3, whether they are wired or not.
    pub fn sdram(
        &mut self,
        select: ChipSelect,
        chip: &SdramChip,
        delay: ClockDelay,
    ) -> Result<Ram<A>, SdramError> {
        let settings = SdramSettings::new(chip, self.clock_hz)?;
        let (memory, room) = select.pick(DYNAMIC);
        if settings.size() > room {
            return Err(SdramError::Organisation);
        }
        if self.clock_hz > FASTEST_SDRAM_HZ {
            return Err(SdramError::Timing { name: "tCK" });
        }
        let first_delay = match delay {
            ClockDelay::Calibrated => LONGEST_DELAY,
            ClockDelay::Steps(steps) if u32::from(steps) <= LONGEST_DELAY => steps.into(),
            ClockDelay::Steps(_) => {
                return Err(SdramError::Timing {
                    name: "clock delay",
                });
            }
        };
        self.connect_sdram(select, chip).map_err(SdramError::Io)?;

        let controller = Controller {
            registers: EMC,
            select,
            memory,
        };
        // A command that was garbled on the way may have changed the chip's mode, so each delay
        // gets a start of its own.
        let start = |steps| {
            let mcu = &*self.mcu;
            controller.drain(&mcu.cpu, &mcu.delay());
            mcu.registers(SCU)
                .write(EMCDELAYCLK, EMCDELAYCLK::CLK_DELAY.of(steps * EVERY_CLOCK));
            controller.start(&mcu.cpu, &mut mcu.delay(), &settings)
        };
        let works = |steps| {
            (steps != 0 || self.clock_hz <= FASTEST_UNDELAYED_HZ)
                && start(steps).keeps_bursts(steps)
        };
        let steps = match delay {
            ClockDelay::Calibrated => middle(LONGEST_DELAY, works),
            ClockDelay::Steps(_) => Some(first_delay),
        };
        let mut sdram = start(steps.unwrap_or(first_delay));
        sdram.judge(steps.is_some())?;
        for unit in [Unit::Sdram, Unit::ClockPins] {
            self.mcu.take(unit).map_err(SdramError::Io)?;
        }
        Ok(sdram)
    }

    fn connect_sdram(&mut self, select: ChipSelect, chip: &SdramChip) -> Result<(), IoError> {
        self.mcu.check_unused(Unit::Sdram)?;
        self.mcu.check_unused(Unit::ClockPins)?;
        self.mcu
            .connect(emc_pins::of_sdram(select, chip), Pad::FAST)?;
        // Each byte of a read is clocked in by the echo of one of these. Their function is 0.
        for pin in 0..4 {
            self.mcu
                .registers(SCU)
                .write(SFSCLK_0 + 4 * pin, Pad::FAST.0);
        }
        Ok(())
    }

    /// Starts SRAM on a static chip select, and tests the wiring, which overwrites parts of it.
    pub fn sram(&mut self, select: ChipSelect, chip: &StaticChip) -> Result<Ram<A>, StaticError> {
        let settings = self.connect_static(select, chip, true)?;
        let mut sram = settings.start_ram(&self.mcu.registers(EMC), select, select.pick(STATIC));
        sram.test_wiring().map_err(StaticError::Fault)?;
        self.take_static(select).map(|()| sram)
    }

    /// Finds the NOR flash on a static chip select, in whatever state a reset has left it.
    pub fn parallel_nor(
        &mut self,
        select: ChipSelect,
        chip: &StaticChip,
    ) -> Result<ParallelNor<A>, Error<NorError>> {
        let refused = |error| Error::Device(NorError::Bus(error));
        let settings = self.connect_static(select, chip, false).map_err(refused)?;
        let (emc, delay) = (self.mcu.registers(EMC), self.mcu.delay());
        let bus = settings.start_bus(&emc, select, select.pick(STATIC), delay);
        let nor = ParallelNor::discover(bus)?;
        self.take_static(select).map(|()| nor).map_err(refused)
    }

    fn connect_static(
        &mut self,
        select: ChipSelect,
        chip: &StaticChip,
        is_ram: bool,
    ) -> Result<StaticSettings, StaticError> {
        let settings = StaticSettings::new(chip, self.clock_hz)?;
        // The ROM maps the memory that it has booted from, and that the program then runs from, to 0.
        let shadowed = self.mcu.registers(CREG).read(M3MEMMAP);
        if shadowed.wrapping_sub(select.pick(STATIC)) < STATIC_LEN {
            return Err(StaticError::Io(IoError::Taken));
        }
        let pins = emc_pins::of_static(select, chip, is_ram);
        self.mcu
            .check_unused(select.pick(STATIC_UNITS))
            .and_then(|()| self.mcu.connect(pins, Pad::FAST_PULLED_UP))
            .map_err(StaticError::Io)?;
        Ok(settings)
    }

    fn take_static(&mut self, select: ChipSelect) -> Result<(), StaticError> {
        let unit = select.pick(STATIC_UNITS);
        self.mcu.take(unit).map_err(StaticError::Io)
    }
}
