//! The LPC4088's side of the SDRAM: power, pins and the delay lines.

use memloft::cpu::Arm;

use super::{Lpc4088, Pins};
use crate::emc::{ChipSelect, Controller, Ram, SdramChip, SdramError, SdramSettings, middle};
use crate::registers::iocon::P0_0;
use crate::registers::syscon::{EMCCAL, EMCDLYCTL, PCONP0};
use crate::registers::{Registers, lpc4088};
use crate::{Delay, Hardware};

const CONTROLLER: Controller = Controller {
    registers: lpc4088::EMC,
    select: ChipSelect::Cs0,
    memory: 0xA000_0000,
};

const PIN_SETTING: u32 = P0_0::FUNC.of(1) | P0_0::SLEW.mask();
/// The middle of a delay line, where Embedded Artists start too.
const FIRST_DELAY: u32 = 16;
/// The ring oscillator is counted for 32 clocks of 12 MHz.
const COUNT_LIMIT_US: u32 = 100;
const COUNTS: u32 = 10;

/// A0 to A14 and WE on port 4, data on port 3, and on port 2 CAS, RAS, CLK0, DYCS0, CKE0 and DQM.
pub fn sdram_pins(chip: &SdramChip) -> Pins {
    let (data, masks) = match chip.bus_width {
        16 => (0xFFFF, 0b11),
        _ => (!0, 0b1111),
    };
    let control = 0b111 << 16 | 1 << 20 | 1 << 24 | masks << 28;
    Pins([0, 0, control, data, 0x7FFF | 1 << 25, 0])
}

/// The calibrated delays of the SDRAM's command lines and feedback clock, in steps of about 250 ps.
#[derive(Debug)]
pub struct EmcDelays<A = Hardware> {
    syscon: Registers<A>,
    delay: Delay<A>,
    command: u32,
    feedback: u32,
    /// The ring oscillator's count at the calibration.
    reference: u32,
}

impl<A: Arm> EmcDelays<A> {
    /// The command delay and the feedback delay in force, each from 0 to 31.
    pub fn steps(&self) -> [u8; 2] {
        let setting = self.syscon.read(EMCDLYCTL);
        [EMCDLYCTL::CMDDLY, EMCDLYCTL::FBCLKDLY].map(|line| line.get(setting) as u8)
    }

    /// Makes up for a change of temperature or supply since the calibration, while the memory is in
    /// use. A step shortens as a ring oscillator on the chip speeds up, so more are taken. (Embedded
    /// Artists scale the other way. Neither has been confirmed on a module.)
    pub fn follow_drift(&mut self) -> Result<(), SdramError> {
        let now = self.count()?;
        let scale = |steps: u32| {
            // Setting n delays by n + 1 steps.
            let scaled = ((steps + 1) * now + self.reference / 2) / self.reference.max(1);
            scaled.saturating_sub(1).min(EMCDLYCTL::CMDDLY.max())
        };
        self.set(scale(self.command), scale(self.feedback));
        Ok(())
    }

    fn set(&self, command: u32, feedback: u32) {
        let setting = EMCDLYCTL::CMDDLY.of(command) | EMCDLYCTL::FBCLKDLY.of(feedback);
        self.syscon
            .cpu
            .without_interrupts(|| self.syscon.write(EMCDLYCTL, setting));
    }

    /// The sum of several counts of the ring oscillator.
    fn count(&self) -> Result<u32, SdramError> {
        let sum = (0..COUNTS).try_fold(0, |sum, _| {
            self.syscon.write(EMCCAL, EMCCAL::START.mask());
            let is_done = || self.syscon.is_set(EMCCAL, EMCCAL::DONE);
            self.delay.until(COUNT_LIMIT_US, is_done)?;
            Some(sum + EMCCAL::CALVALUE.get(self.syscon.read(EMCCAL)))
        });
        sum.filter(|&sum| sum != 0).ok_or(SdramError::Calibration)
    }

    /// Finds the middle of each line's working range, with the other line at a setting that works.
    fn calibrate(&mut self, sdram: &Ram<A>) -> Option<()> {
        let mut round = 0;
        let mut works = |command, feedback| {
            self.set(command, feedback);
            round += 1;
            sdram.keeps_bursts(round)
        };
        // Outwards from the middle, in case the feedback delay does not work there.
        let mut feedbacks =
            (0..FIRST_DELAY).flat_map(|by| [FIRST_DELAY + by, FIRST_DELAY - 1 - by]);
        let command = feedbacks.find_map(|feedback| {
            middle(EMCDLYCTL::CMDDLY.max(), |command| works(command, feedback))
        })?;
        let feedback = middle(EMCDLYCTL::FBCLKDLY.max(), |feedback| {
            works(command, feedback)
        })?;
        (self.command, self.feedback) = (command, feedback);
        Some(())
    }
}

impl<A: Arm> Lpc4088<A> {
    /// Starts SDRAM on the first dynamic chip select, calibrates the delay lines, tests the wiring,
    /// and makes it normal memory through region 0 of the MPU.
    pub fn sdram(&self, chip: &SdramChip) -> Result<(Ram<A>, EmcDelays<A>), SdramError> {
        let settings = SdramSettings::new(chip, self.clocks.emc_hz())?;
        self.power_up(PCONP0::PCEMC);
        self.configure(&sdram_pins(chip), PIN_SETTING);
        let mut delays = EmcDelays {
            syscon: self.syscon(),
            delay: self.delay(),
            command: FIRST_DELAY,
            feedback: FIRST_DELAY,
            reference: 0,
        };
        let start = |delays: &EmcDelays<A>| {
            delays.set(delays.command, delays.feedback);
            CONTROLLER.start(&self.cpu, &mut self.delay(), &settings)
        };
        let sdram = start(&delays);
        let calibrated = delays.calibrate(&sdram);

        // A command that was garbled on the way may have changed the chip's mode.
        CONTROLLER.drain(&self.cpu, &self.delay());
        let mut sdram = start(&delays);
        sdram.judge(calibrated.is_some())?;
        delays.reference = delays.count()?;
        sdram.map_as_normal_memory(lpc4088::MPU);
        Ok((sdram, delays))
    }
}
