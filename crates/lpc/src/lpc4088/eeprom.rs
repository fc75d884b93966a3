use core::fmt;

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;
use memloft::{Error, Geometry, Layout, Memory, Operation, ReadMemory};

use crate::pages::pieces;
use crate::registers::Registers;
use crate::registers::flashctrl::{
    EEADDR, EECLKDIV, EECMD, EEPWRDWN, EERDATA, EEWDATA, EEWSTATE, STAT, STATCLR,
};
use crate::{Delay, Hardware};

const PAGE: u32 = 64;
/// Each write erases and programs a whole page. Parts are thought to leave the factory with zeros.
const GEOMETRY: Geometry = Geometry::eeprom(63 * PAGE, PAGE)
    .with_tear_unit(PAGE)
    .with_erased_value(0)
    .with_program_time(2900, 2900);

const READ_WORD: u32 = 2;
const WRITE_WORD: u32 = 5;
const ERASE_AND_PROGRAM: u32 = 6;

const CLOCK_HZ: u32 = 375_000;
const WAKE_US: u32 = 100;
const ACCESS_LIMIT_US: u32 = 100;
const PROGRAM_LIMIT_US: u32 = 20_000;

type Outcome<T = ()> = Result<T, Error<EepromError>>;

/// What the EEPROM's controller can report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum EepromError {
    /// It did not finish reading or loading a word.
    Stalled,
}

impl fmt::Display for EepromError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the EEPROM's controller does not finish an access")
    }
}

impl core::error::Error for EepromError {}

/// The 4,032 bytes of on-chip EEPROM as a [`Memory`], blank at 0x00.
///
/// A power cut during a write can ruin all of that 64-byte page. Interrupts are never masked.
#[derive(Debug)]
pub struct Eeprom<A = Hardware> {
    registers: Registers<A>,
    delay: Delay<A>,
    is_awake: bool,
    /// A program was begun and not seen to end.
    is_programming: bool,
}

impl<A: Arm> Eeprom<A> {
    pub(super) fn new(registers: Registers<A>, delay: Delay<A>, cpu_hz: u32) -> Self {
        // Rounded up and, as in NXP's drivers, a clock longer than the least.
        let clocks = |ns: u32| delay.cycles(ns).div_ceil(1000);
        let wait_states = EEWSTATE::PHASE1.of(clocks(35))
            | EEWSTATE::PHASE2.of(clocks(55))
            | EEWSTATE::PHASE3.of(clocks(15));
        registers.write(EECLKDIV, EECLKDIV::CLKDIV.of(cpu_hz.div_ceil(CLOCK_HZ) - 1));
        registers.write(EEWSTATE, wait_states);
        Self {
            registers,
            delay,
            is_awake: false,
            is_programming: false,
        }
    }

    /// Switches the EEPROM off to save power. The next access switches it on again.
    pub fn power_down(&mut self) -> Result<(), Error<EepromError>> {
        self.finish()?;
        self.registers.write(EEPWRDWN, EEPWRDWN::PWRDWN.mask());
        self.is_awake = false;
        Ok(())
    }

    fn make_ready(&mut self) -> Outcome {
        if !self.is_awake {
            self.registers.write(EEPWRDWN, 0);
            self.delay.delay_us(WAKE_US);
            self.is_awake = true;
        }
        self.finish()
    }

    fn finish(&mut self) -> Outcome {
        if self.is_programming {
            let is_done = || self.registers.is_set(STAT, STAT::END_OF_PROG1);
            self.delay
                .until(PROGRAM_LIMIT_US, is_done)
                .ok_or(Error::Timeout(Operation::Program))?;
            self.is_programming = false;
        }
        Ok(())
    }

    fn command(&self, command: u32, address: u32) {
        self.registers.write(EEADDR, EEADDR::ADDR.of(address));
        self.registers.write(EECMD, EECMD::CMD.of(command));
    }

    /// Waits for the access that `start` begins.
    fn access(&self, start: impl FnOnce()) -> Outcome {
        self.registers.write(STATCLR, STATCLR::RDWR_CLR_ST.mask());
        start();
        let is_done = || self.registers.is_set(STAT, STAT::END_OF_RDWR);
        self.delay
            .until(ACCESS_LIMIT_US, is_done)
            .ok_or(Error::Device(EepromError::Stalled))
    }

    /// Without prefetching, which would run past the last page.
    fn fetch(&self, address: u32, buffer: &mut [u8]) -> Outcome {
        let mut word = [0; 4];
        for (byte, at) in buffer.iter_mut().zip(address..) {
            if at == address || at.is_multiple_of(4) {
                self.access(|| self.command(READ_WORD, at & !3))?;
                word = self.registers.read(EERDATA).to_le_bytes();
            }
            *byte = word.get(at as usize % 4).copied().unwrap_or(0);
        }
        Ok(())
    }

    /// Always loads the whole page register: NXP does not say what becomes of the other bytes, and
    /// a failed call may have left some there.
    fn store(&mut self, address: u32, len: u32, mut bytes: impl Iterator<Item = u8>) -> Outcome {
        self.make_ready()?;
        for piece in pieces::<{ PAGE as usize }>(address, len) {
            let page = piece.merge(&mut bytes, |page| self.fetch(piece.start, page))?;
            self.command(WRITE_WORD, 0);
            for &word in page.as_chunks().0 {
                self.access(|| self.registers.write(EEWDATA, u32::from_le_bytes(word)))?;
            }
            self.registers.write(STATCLR, STATCLR::PROG1_CLR_ST.mask());
            self.command(ERASE_AND_PROGRAM, piece.start);
            self.is_programming = true;
            self.finish()?;
        }
        Ok(())
    }
}

impl<A> Layout for Eeprom<A> {
    fn geometry(&self) -> Geometry {
        GEOMETRY
    }
}

impl<A: Arm> ReadMemory for Eeprom<A> {
    type DeviceError = EepromError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        GEOMETRY.check_read(address, buffer)?;
        self.make_ready()?;
        self.fetch(address, buffer)
    }
}

impl<A: Arm> Memory for Eeprom<A> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        let len = GEOMETRY.check_program(address, data)?;
        self.store(address, len, data.iter().copied())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        let blank = core::iter::repeat_n(GEOMETRY.erased_value(), len as usize);
        self.store(address, len, blank)
    }
}
