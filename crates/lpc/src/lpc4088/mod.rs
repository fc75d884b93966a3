//! The LPC4088: clocks, power and pins, and each of its memories by itself.
//!
//! On the Display Module, [`Board::init`](crate::display_module::Board::init) does all this safely.
//! Use [`Lpc4088`] for another board, or to start only one memory.
//!
//! ```
//! use memloft::prelude::*;
//! use memloft_chips::SpiNor;
//! use memloft_lpc::lpc4088::{Clocks, Lpc4088};
//!
//! // On a board: `unsafe { Hardware::steal() }`.
//! let cpu = memloft_sim::lpc::Board::new("lpc4088-dm")?.cpu();
//! let mcu = Lpc4088::new(cpu, Clocks::new(12_000_000, 120_000_000)?)?;
//! let mut flash = SpiNor::discover(mcu.spifi()?, mcu.delay())?;
//! flash.use_fast_read(memloft::IoMode::Single)?;
//! assert_eq!(flash.geometry().size(), 16 << 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod clocks;
mod eeprom;
mod i2c0;
mod io;
mod pins;
mod sdram;
mod spifi;

use core::ops::Range;

use memloft::cpu::Arm;
use memloft::{EraseUnit, Geometry, Region, Rewrite};

pub use self::clocks::{ClockError, Clocks};
pub use self::eeprom::{Eeprom, EepromError};
pub(crate) use self::i2c0::I2C0_PINS;
pub use self::io::Io;
pub(crate) use self::pins::Pins;
pub use self::sdram::EmcDelays;
pub(crate) use self::sdram::sdram_pins;
pub(crate) use self::spifi::SPIFI_PINS;
pub(crate) use self::spifi::open_window_steps;
use crate::iap::{Array, Flash, Rom};
pub use crate::io::{IoError, Output};
use crate::registers::syscon::{MEMMAP, PCONP0};
use crate::registers::{Field, Registers, lpc4088};
use crate::{Delay, Hardware};

/// The addresses at which the processor sees the serial flash.
pub const SPIFI_WINDOW: Range<u32> = 0x2800_0000..0x2900_0000;

const IAP_ENTRY: u32 = 0x1FFF_1FF1;
const FLASH_ERASE_US: u32 = 100_000;

/// The ROM copies no less than 256 bytes, and the error-correcting code rules out a second program.
const FLASH: Array = Array {
    number: 0,
    start: 0,
    geometry: Geometry::flash(512 << 10, 256, 32 << 10)
        .with_write_unit(256)
        .with_rewrite(Rewrite::Once)
        .with_program_time(1000, 1000)
        .with_erase_time(FLASH_ERASE_US),
    regions: &[
        Region::new(64 << 10, &[EraseUnit::new(4 << 10, FLASH_ERASE_US)]),
        Region::new(448 << 10, &[EraseUnit::new(32 << 10, FLASH_ERASE_US)]),
    ],
};

/// The microcontroller with its clocks running. Each call powers and starts one peripheral.
#[derive(Debug)]
pub struct Lpc4088<A = Hardware> {
    cpu: A,
    clocks: Clocks,
}

impl<A: Arm> Lpc4088<A> {
    /// Starts the crystal and the PLL, from whatever a bootloader has left.
    pub fn new(cpu: A, clocks: Clocks) -> Result<Self, ClockError> {
        let mcu = Self { cpu, clocks };
        clocks.start(&mcu.syscon(), &mcu.delay())?;
        Ok(mcu)
    }

    /// The rates that it runs at.
    pub const fn clocks(&self) -> Clocks {
        self.clocks
    }

    /// A delay for drivers that need one.
    pub fn delay(&self) -> Delay<A> {
        Delay::new(self.cpu.clone(), self.clocks.cpu_hz())
    }

    /// The on-chip EEPROM.
    pub fn eeprom(&self) -> Eeprom<A> {
        let registers = self.registers(lpc4088::FLASHCTRL);
        Eeprom::new(registers, self.delay(), self.clocks.cpu_hz())
    }

    /// The on-chip flash, of which the running program fills the first `program_len` bytes.
    pub fn flash(&self, program_len: u32) -> Flash<A> {
        // A program that a debugger or the bootloader has started still has the ROM's vectors at 0.
        self.syscon().write(MEMMAP, MEMMAP::MAP.mask());
        let rom = Rom {
            cpu: self.cpu.clone(),
            entry: IAP_ENTRY,
            cpu_khz: self.clocks.cpu_hz() / 1000,
            is_read_by_dma: |_| false,
        };
        Flash::new(rom, FLASH, program_len)
    }

    /// The pins and serial buses.
    pub fn io(self) -> Io<A> {
        Io::new(self)
    }

    fn registers(&self, base: u32) -> Registers<A> {
        Registers::new(&self.cpu, base)
    }

    fn syscon(&self) -> Registers<A> {
        self.registers(lpc4088::SYSCON)
    }

    fn power_up(&self, peripheral: Field) {
        self.syscon().update(PCONP0, 0, peripheral.mask());
    }
}
