//! How a slot is connected (UM10430, table 172), and the start of its clocks.

use memloft::cpu::Arm;

use super::Slot;
use super::controller::Controller;
use crate::lpc18xx::pins::Pad;
use crate::lpc18xx::{IoError, Lpc18xx, Pin, Unit};
use crate::registers::ccu1::CLK_M3_SDIO_CFG;
use crate::registers::ccu2::CLK_SDIO_CFG;
use crate::registers::cgu::{BASE_SDIO_CLK, IDIVD_CTRL};
use crate::registers::lpc18xx::{CCU1, CCU2, SCU, SDMMC};
use crate::registers::rgu::RESET_CTRL0;
use crate::registers::scu::{SDDELAY, SFSCLK_0, SFSP0_0};

/// Every card takes this rate until it has an address, and no faster one.
pub(super) const IDENTIFICATION_HZ: u32 = 400_000;
/// The default speed of SD cards.
const FASTEST_HZ: u32 = 25_000_000;

/// The function of each line in [`BusPins`].
const BUS_FUNCTION: u8 = 7;
const DETECT_PINS: [(Pin, u8); 2] = [(Pin::new(1, 13), 7), (Pin::new(0xC, 8), 7)];
const PROTECT_PINS: [(Pin, u8); 2] = [(Pin::new(0xD, 15), 5), (Pin::new(0xF, 10), 6)];
const POWER_PINS: [(Pin, u8); 3] = [
    (Pin::new(1, 5), 7),
    (Pin::new(0xC, 9), 7),
    (Pin::new(0xD, 1), 5),
];
/// That of CLK0 and CLK2.
const CLOCK_FUNCTION: u32 = 4;

/// Where the card's clock is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClockPin {
    /// PC_0.
    PC0,
    /// CLK0, which SDRAM needs too.
    Clk0,
    /// CLK2, which SDRAM needs too.
    Clk2,
}

/// Where the command and data lines are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BusPins {
    /// CMD on P1_6 and the data on P1_9 to P1_12. The external memory bus needs these too.
    P1,
    /// CMD on PC_10 and the data on PC_4 to PC_7.
    PC,
}

/// How a [`Slot`] is connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Wiring {
    bus: BusPins,
    clock: ClockPin,
    pub(super) detect: Option<Pin>,
    pub(super) protect: Option<Pin>,
    pub(super) power: Option<Pin>,
    pub(super) data_lines: u8,
    pub(super) max_hz: u32,
    delays: [u8; 2],
}

impl Wiring {
    /// Four data lines at up to 25 MHz, with no switches.
    pub const fn new(bus: BusPins, clock: ClockPin) -> Self {
        Self {
            bus,
            clock,
            detect: None,
            protect: None,
            power: None,
            data_lines: 4,
            max_hz: FASTEST_HZ,
            delays: [8, 15],
        }
    }

    /// A switch on P1_13 or PC_8 that a card closes to ground.
    pub const fn card_detect(mut self, pin: Pin) -> Self {
        self.detect = Some(pin);
        self
    }

    /// A switch on PD_15 or PF_10 that a writable card closes to ground.
    pub const fn write_protect(mut self, pin: Pin) -> Self {
        self.protect = Some(pin);
        self
    }

    /// P1_5, PC_9 or PD_1 powers the card while it is high. Each identification then starts by
    /// switching the card off and on. The lines' pull-ups still feed it a little, so choose a
    /// switch that discharges its output. Drive one that is active low with [`Lpc18xx::output`].
    pub const fn power(mut self, pin: Pin) -> Self {
        self.power = Some(pin);
        self
    }

    /// Uses only DAT0, and leaves the other three pins free.
    pub const fn one_data_line(mut self) -> Self {
        self.data_lines = 1;
        self
    }

    /// Limits the card's clock, for long wires. It counts as 400 kHz at least and 25 MHz at most.
    pub const fn max_hz(mut self, hz: u32) -> Self {
        self.max_hz = match hz {
            ..IDENTIFICATION_HZ => IDENTIFICATION_HZ,
            FASTEST_HZ.. => FASTEST_HZ,
            _ => hz,
        };
        self
    }

    /// Delays the sampling of inputs by 0 to 15 half nanoseconds, and outputs by 2 to 15, in place
    /// of 8 and 15. Other values count as the nearest of those.
    pub const fn delays(mut self, sample: u8, drive: u8) -> Self {
        self.delays = [sample, drive];
        self
    }

    fn bus_lines(&self) -> impl Iterator<Item = (Pin, u8)> + Clone + use<> {
        let (group, command, data) = match self.bus {
            BusPins::P1 => (1, 6, 9),
            BusPins::PC => (0xC, 10, 4),
        };
        let numbers = (data..data + self.data_lines).chain([command]);
        numbers.map(move |number| (Pin::new(group, number), BUS_FUNCTION))
    }
}

/// `pin` with its function, if it is one of `choices`.
fn among(choices: &[(Pin, u8)], pin: Option<Pin>) -> Result<Option<(Pin, u8)>, IoError> {
    let find = |pin| choices.iter().copied().find(|choice| choice.0 == pin);
    pin.map(|pin| find(pin).ok_or(IoError::Missing)).transpose()
}

impl<A: Arm> Lpc18xx<A> {
    /// The SD/MMC controller, with or without a card in its slot. It takes clock divider D.
    ///
    /// A pin that lacks the function is [`IoError::Missing`], and one in use [`IoError::Taken`].
    pub fn sd(&mut self, wiring: Wiring) -> Result<Slot<A>, IoError> {
        self.check_unused(Unit::Sd)?;
        let (clock, dedicated_clock) = match wiring.clock {
            ClockPin::PC0 => (Some((Pin::new(0xC, 0), BUS_FUNCTION)), None),
            ClockPin::Clk0 => (None, Some(SFSCLK_0)),
            ClockPin::Clk2 => (None, Some(SFSCLK_0 + 2 * 4)),
        };
        if dedicated_clock.is_some() {
            self.check_unused(Unit::ClockPins)?;
        }
        let slow = [
            among(&DETECT_PINS, wiring.detect)?,
            among(&PROTECT_PINS, wiring.protect)?,
            among(&POWER_PINS, wiring.power)?,
        ];
        let slow = slow.into_iter().flatten();
        // All are taken at once, or none. Then the fast lines get their own settings.
        self.connect(slow.chain(clock).chain(wiring.bus_lines()), Pad::SLOW)?;
        self.connect(wiring.bus_lines(), Pad::FAST_PULLED_UP)?;
        self.connect(clock, Pad::FAST)?;
        if let Some(register) = dedicated_clock {
            self.take(Unit::ClockPins)?;
            let setting = Pad::FAST.0 | SFSP0_0::MODE.of(CLOCK_FUNCTION);
            self.registers(SCU).write(register, setting);
        }
        self.take(Unit::Sd)?;

        let [sample, drive] = wiring.delays.map(|delay| u32::from(delay.min(15)));
        // Table 186 forbids the drive delays 0 and 1.
        let delays = SDDELAY::SAMPLE_DELAY.of(sample) | SDDELAY::DRV_DELAY.of(drive.max(2));
        self.registers(SCU).write(SDDELAY, delays);
        // At full speed the controller's own divider is bypassed, as 20.7.4.3 asks.
        let base_hz = self.feed_divided(BASE_SDIO_CLK, IDIVD_CTRL, wiring.max_hz);
        self.enable(CCU1, CLK_M3_SDIO_CFG);
        self.enable(CCU2, CLK_SDIO_CFG);
        self.reset_peripheral(RESET_CTRL0, RESET_CTRL0::SDIO_RST);
        let controller = Controller::new(self.registers(SDMMC), self.delay(), base_hz);
        Ok(Slot::new(controller, wiring))
    }
}
