//! Embedded Artists' LPC4088 Display Module.
//!
//! A program uses cortex-m-rt and names one of this crate's linker scripts in its `build.rs`, in
//! place of `link.x` and a `memory.x`:
//!
//! ```
//! println!("cargo::rustc-link-arg-bins=-Tlpc4088-dm.x");
//! ```
//!
//! Statics and functions with `#[unsafe(link_section = ".qspi.NAME")]` then lie in the QSPI flash.
//! `-Tlpc4088-dm-rodata-in-qspi.x` puts all read-only data there too. Either way the window opens
//! before `main`.
//!
//! ```no_run
//! use memloft_lpc::display_module::{Board, Config, DEFAULT_SPLIT};
//!
//! let mut board = Board::init(Config::new())?;
//! let qspi = board.qspi.split(DEFAULT_SPLIT)?;
//! let mut buffers = memloft_fs::Buffers::new();
//! let fs = memloft_fs::FileSystem::new(qspi.file_system, &mut buffers);
//! fs.mount()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod config_eeprom;

use core::fmt;

use memloft::Error;
use memloft::cpu::Arm;

pub use self::config_eeprom::ConfigEeprom;
use crate::emc::{Ram, SdramChip, SdramError};
use crate::hardware::Linked;
use crate::iap::Flash;
use crate::lpc4088::{
    ClockError, Clocks, Eeprom, EmcDelays, I2C0_PINS, Io, Lpc4088, SPIFI_PINS, sdram_pins,
};
use crate::spifi::{SpifiError, SpifiFlash, Split};
use crate::{Delay, Hardware};

const CRYSTAL_HZ: u32 = 12_000_000;
const SDRAM: SdramChip = SdramChip::IS42S32800D;

/// How much of the top of the QSPI flash the file system has, in [`DEFAULT_SPLIT`] and for the
/// `memloft` command.
pub const FILE_SYSTEM_LEN: u32 = 8 << 20;

/// 4 MiB for code and data, a raw area of 4 MiB, and 8 MiB for the file system.
pub const DEFAULT_SPLIT: Split = Split::new()
    .code(4 << 20)
    .raw(4 << 20)
    .file_system(FILE_SYSTEM_LEN);

/// The choices for [`Board::init`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config {
    cpu_hz: u32,
    program_in_flash: u32,
    program_in_qspi: u32,
}

impl Config {
    /// 120 MHz, and only what the linker has filled is protected.
    pub const fn new() -> Self {
        Self {
            cpu_hz: 120_000_000,
            program_in_flash: 0,
            program_in_qspi: 0,
        }
    }

    /// Sets the processor's rate: a multiple of 12 MHz up to 120 MHz.
    pub const fn cpu_hz(mut self, hz: u32) -> Self {
        self.cpu_hz = hz;
        self
    }

    /// Takes the program to fill at least `len` bytes of the on-chip flash. A test has no linker to
    /// say so, and a program may want to guard data that was flashed behind it.
    pub const fn program_in_flash(mut self, len: u32) -> Self {
        self.program_in_flash = len;
        self
    }

    /// The same for the QSPI flash.
    pub const fn program_in_qspi(mut self, len: u32) -> Self {
        self.program_in_qspi = len;
        self
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

/// Why the board did not start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum InitError {
    /// [`Board::init`] has succeeded before, or was not called on a Cortex-M.
    Unavailable,
    /// The clocks.
    Clock(ClockError),
    /// The QSPI flash.
    Qspi(Error<SpifiError>),
    /// The SDRAM.
    Sdram(SdramError),
}

impl fmt::Display for InitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unavailable => {
                f.write_str("the board can be taken only once, and in a test only by `init_on`")
            }
            Self::Clock(error) => error.fmt(f),
            Self::Qspi(error) => write!(f, "the QSPI flash did not start: {error}"),
            Self::Sdram(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for InitError {}

/// Every memory of the module, ready for use.
#[derive(Debug)]
#[non_exhaustive]
pub struct Board<A: Arm = Hardware> {
    /// 16 MiB of serial flash, to use whole or to [split](SpifiFlash::split).
    pub qspi: SpifiFlash<A>,
    /// 32 MiB, calibrated and with its wiring tested.
    pub sdram: Ram<A>,
    /// For a module whose temperature changes much while it runs.
    pub emc_delays: EmcDelays<A>,
    /// 4,032 bytes on the chip.
    pub eeprom: Eeprom<A>,
    /// 512 KiB on the chip.
    pub flash: Flash<A>,
    /// 8 KiB on I2C0, and that bus.
    pub config_eeprom: ConfigEeprom<A>,
    /// The pins and serial buses that the memories leave free.
    pub io: Io<A>,
    /// The rates that it all runs at.
    pub clocks: Clocks,
    /// A delay for drivers that need one.
    pub delay: Delay<A>,
}

impl Board {
    /// Sets clocks, power and pins, and starts every memory. It succeeds only once.
    ///
    /// The program must run in privileged mode, as it does after a reset, whenever it calls a driver.
    pub fn init(config: Config) -> Result<Self, InitError> {
        let init = |cpu, linked: Linked| {
            let config = config
                .program_in_flash(config.program_in_flash.max(linked.flash))
                .program_in_qspi(config.program_in_qspi.max(linked.qspi));
            Self::init_on(cpu, config)
        };
        Hardware::take_display_module(init).unwrap_or(Err(InitError::Unavailable))
    }
}

impl<A: Arm> Board<A> {
    /// The same on a processor of the caller's, such as that of `memloft_sim::lpc::Board`.
    pub fn init_on(cpu: A, config: Config) -> Result<Self, InitError> {
        let clocks = Clocks::new(CRYSTAL_HZ, config.cpu_hz).map_err(InitError::Clock)?;
        let mcu = Lpc4088::new(cpu, clocks).map_err(InitError::Clock)?;
        let (sdram, emc_delays) = mcu.sdram(&SDRAM).map_err(InitError::Sdram)?;
        Ok(Self {
            qspi: mcu
                .spifi_flash(config.program_in_qspi)
                .map_err(InitError::Qspi)?,
            sdram,
            emc_delays,
            eeprom: mcu.eeprom(),
            flash: mcu.flash(config.program_in_flash),
            config_eeprom: ConfigEeprom::new(&mcu),
            clocks,
            delay: mcu.delay(),
            io: mcu
                .io()
                .reserving(&[SPIFI_PINS, sdram_pins(&SDRAM), I2C0_PINS]),
        })
    }
}
