use core::convert::Infallible;

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;
use memloft::{Error, Geometry, Layout, Memory, Operation, ReadMemory};

use super::part::EEPROM;
use super::{IoError, Lpc18xx, Unit};
use crate::pages::{pieces, read_by_words};
use crate::registers::ccu1::CLK_M3_EEPROM_CFG;
use crate::registers::eeprom::{
    AUTOPROG, CLKDIV, CMD, INTSTAT, INTSTATCLR, PWRDWN, RWSTATE, WSTATE,
};
use crate::registers::{Registers, lpc18xx};
use crate::{Delay, Hardware};

const PAGE: u32 = 128;
/// Each write erases and programs a whole page. Parts are thought to leave the factory with zeros.
const GEOMETRY: Geometry = Geometry::eeprom(EEPROM.end - EEPROM.start, PAGE)
    .with_tear_unit(PAGE)
    .with_erased_value(0)
    .with_program_time(2900, 2900);

const ERASE_AND_PROGRAM: u32 = 6;
const CLOCK_HZ: u32 = 1_500_000;
const WAKE_US: u32 = 100;
const PROGRAM_LIMIT_US: u32 = 20_000;

type Outcome = Result<(), Error<Infallible>>;

/// The 16,256 bytes of on-chip EEPROM before its protected page, as a [`Memory`], blank at 0x00.
///
/// A power cut during a write can ruin all of that 128-byte page. Interrupts run meanwhile.
#[derive(Debug)]
pub struct Eeprom<A = Hardware> {
    registers: Registers<A>,
    delay: Delay<A>,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Asleep,
    Ready,
    /// A program was begun and not seen to end.
    Programming,
}

impl<A: Arm> Lpc18xx<A> {
    /// The EEPROM, on a part with flash.
    pub fn eeprom(&mut self) -> Result<Eeprom<A>, IoError> {
        self.part.eeprom().ok_or(IoError::Missing)?;
        self.take(Unit::Eeprom)?;
        self.enable(lpc18xx::CCU1, CLK_M3_EEPROM_CFG);
        let (registers, delay) = (self.registers(lpc18xx::EEPROM), self.delay());
        // LPCOpen's fixed values leave the first phases at one clock, which is too short.
        let waits = |ns: u32| delay.cycles(ns).div_ceil(1000).saturating_sub(1);
        let divider = self.clocks.cpu_hz().div_ceil(CLOCK_HZ);
        registers.write(CLKDIV, CLKDIV::CLKDIV.of(divider - 1));
        registers.write(
            RWSTATE,
            RWSTATE::RPHASE1.of(waits(70)) | RWSTATE::RPHASE2.of(waits(35)),
        );
        registers.write(
            WSTATE,
            WSTATE::PHASE1.of(waits(20))
                | WSTATE::PHASE2.of(waits(40))
                | WSTATE::PHASE3.of(waits(10)),
        );
        registers.write(AUTOPROG, 0);
        Ok(Eeprom {
            registers,
            delay,
            state: State::Asleep,
        })
    }
}

impl<A: Arm> Eeprom<A> {
    /// Switches the EEPROM off to save power. The next access switches it on again.
    pub fn power_down(&mut self) -> Result<(), Error<Infallible>> {
        if let State::Programming = self.state {
            self.make_ready()?;
        }
        self.registers.write(PWRDWN, PWRDWN::PWRDWN.mask());
        self.state = State::Asleep;
        Ok(())
    }

    fn make_ready(&mut self) -> Outcome {
        match self.state {
            State::Ready => {}
            State::Asleep => {
                self.registers.write(PWRDWN, 0);
                self.delay.delay_us(WAKE_US);
            }
            State::Programming => {
                let is_done = || self.registers.is_set(INTSTAT, INTSTAT::END_OF_PROG);
                self.delay
                    .until(PROGRAM_LIMIT_US, is_done)
                    .ok_or(Error::Timeout(Operation::Program))?;
            }
        }
        self.state = State::Ready;
        Ok(())
    }

    /// Always loads the whole page, so that all of it is dependable again after a cut.
    fn store(&mut self, address: u32, len: u32, mut bytes: impl Iterator<Item = u8>) -> Outcome {
        self.make_ready()?;
        for piece in pieces::<{ PAGE as usize }>(address, len) {
            let page = piece.merge(&mut bytes, |page| self.read(piece.start, page))?;
            let addresses = (EEPROM.start + piece.start..).step_by(4);
            for (&word, at) in page.as_chunks().0.iter().zip(addresses) {
                self.registers.cpu.write32(at, u32::from_le_bytes(word));
            }
            // The array is normal memory, so its stores could else arrive after the command.
            self.registers.cpu.without_interrupts(|| ());
            self.registers
                .write(INTSTATCLR, INTSTATCLR::PROG_CLR_ST.mask());
            self.registers.write(CMD, CMD::CMD.of(ERASE_AND_PROGRAM));
            self.state = State::Programming;
            self.make_ready()?;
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
    type DeviceError = Infallible;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        GEOMETRY.check_read(address, buffer)?;
        self.make_ready()?;
        let cpu = &self.registers.cpu;
        read_by_words(address, buffer, |at| cpu.read32(EEPROM.start + at));
        Ok(())
    }
}

impl<A: Arm> Memory for Eeprom<A> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        let len = GEOMETRY.check_program(address, data)?;
        self.store(address, len, data.iter().copied())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        self.store(address, len, core::iter::repeat(GEOMETRY.erased_value()))
    }
}
