//! The LPC18xx and LPC18Sxx: one [`Lpc18xx::init`], then each memory, pin and bus once.
//!
//! Link with one of the crate's scripts, such as `-Tlpc1857-bank-a.x` or `-Tlpc1850-spifi.x`.
//!
//! ```
//! use memloft::{Setting, Writer};
//! use memloft_lpc::lpc18xx::{Bank, Clocks, Config, Lpc18xx};
//!
//! let config = Config::new(Clocks::new(12_000_000, 180_000_000)?);
//! // On the part itself: `Lpc18xx::init(config)`.
//! let model = memloft_sim::lpc::Board::new("lpc1857")?;
//! let mut mcu = Lpc18xx::init_on(model.cpu(), config)?;
//! assert_eq!(mcu.part().name(), "LPC1857");
//!
//! let mut eeprom = mcu.eeprom()?;
//! Setting::<u32>::new(0..1024).store(&mut eeprom, &7)?;
//!
//! let mut bank_b = mcu.flash(Bank::B)?;
//! Writer::new().write(&mut bank_b, 0x2000, b"calibration")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod aes;
mod backup;
mod banks;
mod boot;
mod buses;
mod clocks;
mod config;
pub mod dma;
mod eeprom;
mod emc;
mod emc_pins;
mod matrix;
pub mod otp;
mod part;
mod pins;
mod rom_driver;
pub mod sd;
mod signature;
mod spifi;
mod uart;
mod update;

use memloft::cpu::Arm;

pub use self::backup::BackupRegisters;
pub use self::banks::PageErase;
pub use self::boot::bit_band;
pub use self::clocks::{ClockError, Clocks};
pub use self::config::{Config, InitError, Program};
pub use self::eeprom::Eeprom;
pub use self::emc::{ClockDelay, Emc, EmcRate};
pub use self::part::{Bank, IAP_RAM, Part, SPIFI_WINDOW};
pub use self::pins::Pin;
use self::pins::TakenPins;
pub use self::signature::Signature;
pub use self::spifi::{SpifiConfig, SpifiWindow};
pub use self::uart::{Uart, UartError};
pub use self::update::{Update, UpdateError, Updater};
use crate::iap::Rom;
pub use crate::io::{IoError, Output};
use crate::registers::Registers;
use crate::registers::creg::CHIPID;
use crate::registers::lpc18xx::{CREG, OTP};
use crate::registers::otp::UNIQUE_ID;
use crate::{Delay, Hardware};

/// The ROM's table of drivers, whose first word is the IAP entry (UM10430, figure 20).
const ROM_DRIVERS: u32 = 0x1040_0100;
/// The chip ids of flashless parts (UM10430, table 97).
const FLASHLESS_CHIPS: [u32; 2] = [0x5284_E02B, 0x6284_E02B];

/// What is handed out only once.
#[derive(Clone, Copy, Debug)]
enum Unit {
    BankA,
    BankB,
    Updater,
    Eeprom,
    BackupRegisters,
    Otp,
    Aes,
    Spifi,
    Sdram,
    Static0,
    Static1,
    Static2,
    Static3,

    I2c0,
    I2c1,
    Ssp0,
    Ssp1,
    Dma,
    Sd,
    ClockPins,

    Uart0,
    Uart1,
    Uart2,
    Uart3,
}

/// The microcontroller with its clocks running. It hands out each memory, pin and bus once.
#[derive(Debug)]
pub struct Lpc18xx<A = Hardware> {
    cpu: A,
    clocks: Clocks,
    part: &'static Part,
    program: Program,
    /// The bytes at the start of each bank that belong to the updater.
    slot_len: u32,
    /// A bit for each [`Unit`].
    taken: u64,
    taken_pins: TakenPins,
}

impl Lpc18xx {
    /// Finds out which part this is, and sets its clocks and flash wait states. It succeeds only
    /// once, and links only with one of the crate's scripts, such as `lpc1857-bank-a.x`.
    ///
    /// The program must run in privileged mode, as it does after a reset, whenever it calls a driver.
    pub fn init(config: Config) -> Result<Self, InitError> {
        Hardware::take_lpc18xx(|cpu, image| Self::init_on(cpu, config.program(Program::at(image))))
            .unwrap_or(Err(InitError::Unavailable))
    }
}

impl<A: Arm> Lpc18xx<A> {
    /// The same on a processor of the caller's, such as that of `memloft_sim::lpc::Board`.
    pub fn init_on(cpu: A, config: Config) -> Result<Self, InitError> {
        let id = if FLASHLESS_CHIPS.contains(&cpu.read32(CREG + CHIPID)) {
            [cpu.read32(OTP + UNIQUE_ID), 0]
        } else {
            rom(&cpu, config.clocks).part_id().map_err(InitError::Rom)?
        };
        let part = Part::by_id(id).or(config.part);
        let mut mcu = Self {
            cpu,
            clocks: config.clocks,
            part: part.ok_or(InitError::UnknownPart(id))?,
            program: config.program,
            slot_len: 0,
            taken: 0,
            taken_pins: TakenPins::default(),
        };
        if let Program::Spifi { .. } = mcu.program {
            // The ROM has set these up, and the program comes through them.
            (3..=8).for_each(|number| mcu.taken_pins.add(Pin::new(3, number)));
        }
        mcu.start_clocks().map_err(InitError::Clock)?;
        Ok(mcu)
    }

    /// The part that it is.
    pub const fn part(&self) -> &'static Part {
        self.part
    }

    /// The rates that it runs at.
    pub const fn clocks(&self) -> Clocks {
        self.clocks
    }

    /// Where the running program lies.
    pub const fn program(&self) -> Program {
        self.program
    }

    /// A delay for drivers that need one.
    pub fn delay(&self) -> Delay<A> {
        Delay::new(self.cpu.clone(), self.clocks.cpu_hz())
    }

    fn registers(&self, base: u32) -> Registers<A> {
        Registers::new(&self.cpu, base)
    }

    /// Refuses a unit that was handed out before.
    fn check_unused(&self, unit: Unit) -> Result<(), IoError> {
        if self.taken >> unit as u8 & 1 != 0 {
            return Err(IoError::Taken);
        }
        Ok(())
    }

    /// The same, and from now on it is handed out.
    fn take(&mut self, unit: Unit) -> Result<(), IoError> {
        self.check_unused(unit)?;
        self.taken |= 1 << unit as u8;
        Ok(())
    }
}

/// Only for a part with flash.
fn rom<A: Arm>(cpu: &A, clocks: Clocks) -> Rom<A> {
    Rom {
        cpu: cpu.clone(),
        entry: cpu.read32(ROM_DRIVERS),
        cpu_khz: clocks.cpu_hz() / 1000,
        is_read_by_dma: dma::is_reading_flash,
    }
}
