//! The LPC4088's side of the SPIFI controller: power, clock and pins.

use memloft::Error;
use memloft::cpu::Arm;

use super::clocks::FASTEST_CPU_HZ;
use super::{Lpc4088, Pins, SPIFI_WINDOW};
use crate::hardware::OPEN_WINDOW;
use crate::registers::Registers;
use crate::registers::iocon::P0_0;
use crate::registers::lpc4088::{IOCON, SPIFI, SYSCON};
use crate::registers::syscon::{PCONP0, SPIFICLKSEL};
use crate::spifi::{Controller, Fetch, Sequence, Spifi, SpifiError, SpifiFlash};
use crate::steps::Steps;

const CONTROLLER: Controller = Controller {
    registers: SPIFI,
    window: SPIFI_WINDOW.start,
    window_len: SPIFI_WINDOW.end - SPIFI_WINDOW.start,
    is_booted_from: false,
    has_dma: false,
};

/// IO2, IO3, IO1, IO0 and the clock on port 0, and chip select on port 2.
pub const SPIFI_PINS: Pins = Pins([0b1111 << 15 | 1 << 22, 0, 1 << 7, 0, 0, 0]);
const PIN_SETTING: u32 = P0_0::FUNC.of(5) | P0_0::SLEW.mask();

const FROM_SYSTEM_CLOCK: u32 = SPIFICLKSEL::SPIFIDIV.of(1);
const FROM_PLL: u32 = SPIFICLKSEL::SPIFISEL.of(1);

/// A reset may have come during a sector erase. At the 12 MHz of a reset, this lasts ten times as long.
const FIRST_WAIT_US: u32 = 500_000;

/// Opens the window from the state after a reset, with no other code or data.
#[allow(
    clippy::indexing_slicing,
    reason = "it is only evaluated while compiling"
)]
pub const fn open_window_steps() -> Steps {
    let mut sequence = Sequence::new(&CONTROLLER, FASTEST_CPU_HZ / 1_000_000);
    let steps = &mut sequence.steps;
    steps.update(SYSCON + PCONP0, 0, PCONP0::PCSPIFI.mask());
    steps.write(SYSCON + SPIFICLKSEL, FROM_SYSTEM_CLOCK);
    let mut index = 0;
    while index < 32 * SPIFI_PINS.0.len() {
        let (port, pin) = (index / 32, index % 32);
        if SPIFI_PINS.0[port] >> pin & 1 != 0 {
            let register = IOCON + Pins::register(port as u8, pin as u8);
            steps.update(register, P0_0::FUNC.mask() as u8, PIN_SETTING);
        }
        index += 1;
    }
    sequence.open_window_blindly(FIRST_WAIT_US, &Fetch::UNIVERSAL);
    assert!(sequence.steps.fits());
    sequence.steps
}

/// Moves the controller's clock off the PLL, if a bootloader has left it there.
pub(super) fn leave_pll<A: Arm>(syscon: &Registers<A>) {
    if SPIFICLKSEL::SPIFISEL.mask() & syscon.read(SPIFICLKSEL) == FROM_PLL {
        syscon.write(SPIFICLKSEL, FROM_SYSTEM_CLOCK);
    }
}

impl<A: Arm> Lpc4088<A> {
    fn spifi_clock(&self) -> u32 {
        FROM_PLL | SPIFICLKSEL::SPIFIDIV.of(self.clocks.spifi_divider())
    }

    /// The SPIFI controller as a bus, with the window closed.
    ///
    /// It runs at [`spifi_hz`](super::Clocks::spifi_hz). Most chips allow their plain read only up to
    /// 50 MHz, so choose a [fast one](memloft_chips::SpiNor::use_fast_read).
    pub fn spifi(&self) -> Result<Spifi<A>, SpifiError> {
        self.power_up(PCONP0::PCSPIFI);
        self.syscon().write(SPIFICLKSEL, self.spifi_clock());
        self.configure(&SPIFI_PINS, PIN_SETTING);
        Spifi::new(&self.cpu, CONTROLLER, &self.delay())
    }

    /// The serial flash, of which the running program fills the first `program_len` bytes. Unless
    /// that is 0, no code sees the window closed, even during this call.
    ///
    /// It sets the chip's quad-enable bit, which on most parts stays set.
    pub fn spifi_flash(&self, program_len: u32) -> Result<SpifiFlash<A>, Error<SpifiError>> {
        let bus = match program_len {
            0 => self.spifi().map_err(Error::Device),
            _ => self.spifi_in_use(),
        };
        SpifiFlash::new(bus?, self.delay(), program_len)
    }

    /// The start-up code has opened the window already, but a bootloader or a test may not have.
    fn spifi_in_use(&self) -> Result<Spifi<A>, Error<SpifiError>> {
        let mut spifi = Spifi::open_blindly(&self.cpu, CONTROLLER, &self.delay(), &OPEN_WINDOW)?;
        let clock = self.spifi_clock();
        spifi
            .while_idle(|sequence| sequence.steps.write(SYSCON + SPIFICLKSEL, clock))
            .map_err(Error::Device)?;
        Ok(spifi)
    }
}
