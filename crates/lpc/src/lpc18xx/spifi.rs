//! The LPC18xx's side of the SPIFI controller: clock, pins and the two windows (UM10430, chapter 21).

use core::ops::{Range, RangeInclusive};

use memloft::Error;
use memloft::cpu::Arm;

use super::pins::Pad;
use super::{IoError, Lpc18xx, Pin, Program, SPIFI_WINDOW, Unit, dma};
use crate::registers::ccu1::{CLK_M3_SPIFI_CFG, CLK_SPIFI_CFG};
use crate::registers::cgu::{BASE_SPIFI_CLK, IDIVB_CTRL};
use crate::registers::lpc18xx::{CCU1, SPIFI};
use crate::registers::rgu::RESET_CTRL1;
use crate::spifi::{Controller, Spifi, SpifiError, SpifiFlash};

const HIGH_WINDOW: Range<u32> = 0x8000_0000..0x8800_0000;
/// From what the divider can always reach, to the controller's limit (table 331).
const RATES_HZ: RangeInclusive<u32> = 12_000_000..=104_000_000;
/// P3_3 to P3_8 all have the controller as this function.
const FUNCTION: u8 = 3;
/// The window shows no more until the chip is known.
const LONGEST_PROGRAM: u32 = 16 << 20;

/// Where the processor sees the serial flash. Both show the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SpifiWindow {
    /// 64 MiB at 0x1400_0000, where code is a little faster and can be debugged.
    Low,
    /// 128 MiB at 0x8000_0000.
    High,
}

/// How the serial flash is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct SpifiConfig {
    max_hz: u32,
    window: SpifiWindow,
}

impl SpifiConfig {
    /// At up to 60 MHz, in the [low](SpifiWindow::Low) window.
    pub const fn new() -> Self {
        Self {
            max_hz: 60_000_000,
            window: SpifiWindow::Low,
        }
    }

    /// Sets the highest rate that chip and board allow, from 12 to 104 MHz. The clock is the
    /// processor's, divided by the least whole number that keeps to it.
    pub const fn max_hz(mut self, hz: u32) -> Self {
        self.max_hz = hz;
        self
    }

    /// Sets the window that [`Mapped`](crate::spifi::Mapped) lends slices of and takes addresses in.
    pub const fn window(mut self, window: SpifiWindow) -> Self {
        self.window = window;
        self
    }

    const fn controller(self) -> Controller {
        let window = match self.window {
            SpifiWindow::Low => SPIFI_WINDOW,
            SpifiWindow::High => HIGH_WINDOW,
        };
        Controller {
            registers: SPIFI,
            window: window.start,
            window_len: window.end - window.start,
            is_booted_from: true,
            has_dma: true,
        }
    }
}

impl Default for SpifiConfig {
    fn default() -> Self {
        Self::new()
    }
}

impl<A: Arm> Lpc18xx<A> {
    /// The SPIFI controller as a bus, with the window closed. A program that runs from the window
    /// cannot have it.
    ///
    /// Most chips allow their plain read only up to 50 MHz, so choose a
    /// [fast one](memloft_chips::SpiNor::use_fast_read).
    pub fn spifi(&mut self, config: SpifiConfig) -> Result<Spifi<A>, SpifiError> {
        if let Program::Spifi { .. } = self.program {
            return Err(SpifiError::Io(IoError::Taken));
        }
        let bus = self.spifi_unused(config)?;
        self.take(Unit::Spifi).map_err(SpifiError::Io)?;
        Ok(bus)
    }

    /// The serial flash. If the program runs from it, no code sees the window closed, even during
    /// this call, and the program's sectors are protected.
    ///
    /// It sets the chip's quad-enable bit, which on most parts stays set.
    pub fn spifi_flash(&mut self, config: SpifiConfig) -> Result<SpifiFlash<A>, Error<SpifiError>> {
        let (bus, program_len) = match self.program {
            Program::Spifi { len } => (self.spifi_in_use(config, len)?, len.max(1)),
            _ => (self.spifi_unused(config).map_err(Error::Device)?, 0),
        };
        let flash = SpifiFlash::new(bus, self.delay(), program_len)?;
        self.take(Unit::Spifi)
            .map_err(|error| Error::Device(SpifiError::Io(error)))?;
        Ok(flash)
    }

    fn connect_spifi(&mut self, config: SpifiConfig) -> Result<(), IoError> {
        self.check_unused(Unit::Spifi)?;
        if !RATES_HZ.contains(&config.max_hz) {
            return Err(IoError::Rate);
        }
        // The pull-ups keep HOLD#, WP# and the chip select high while nothing drives them.
        let pins = (3..=8).map(|number| (Pin::new(3, number), FUNCTION));
        self.connect(pins, Pad::FAST_PULLED_UP)?;
        self.enable(CCU1, CLK_M3_SPIFI_CFG);
        self.enable(CCU1, CLK_SPIFI_CFG);
        Ok(())
    }

    fn spifi_unused(&mut self, config: SpifiConfig) -> Result<Spifi<A>, SpifiError> {
        self.connect_spifi(config).map_err(SpifiError::Io)?;
        self.feed_divided(BASE_SPIFI_CLK, IDIVB_CTRL, config.max_hz);
        // The ROM may have copied the program through the cache, which nothing else empties.
        self.reset_peripheral(RESET_CTRL1, RESET_CTRL1::SPIFI_RST);
        Spifi::new(&self.cpu, config.controller(), &self.delay())
    }

    /// The ROM's read may be a slow one, so the clock rises only once that is replaced.
    fn spifi_in_use(
        &mut self,
        config: SpifiConfig,
        len: u32,
    ) -> Result<Spifi<A>, Error<SpifiError>> {
        if len > LONGEST_PROGRAM {
            return Err(Error::OutOfRange { address: 0, len });
        }
        if dma::is_reading_spifi(&self.cpu) {
            return Err(Error::Device(SpifiError::DmaRunning));
        }
        self.connect_spifi(config)
            .map_err(|error| Error::Device(SpifiError::Io(error)))?;
        let bus = Spifi::take_over(&self.cpu, config.controller(), &self.delay())?;
        self.feed_divided(BASE_SPIFI_CLK, IDIVB_CTRL, config.max_hz);
        Ok(bus)
    }
}
