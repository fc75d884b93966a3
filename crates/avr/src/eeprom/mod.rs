//! The on-chip EEPROM.

mod atmega;
mod xmega;

use core::convert::Infallible;
use core::marker::PhantomData;

use memloft::cpu::Avr;
use memloft::{Error, Geometry, Layout, Memory, Operation, ReadMemory};

use crate::Hardware;
use crate::part::{Part, Target};

/// The on-chip EEPROM, as a [`Memory`]. It has no size.
///
/// Any number of these may exist, in interrupt handlers too: each use of the registers is one critical
/// section, which starts by checking that they are idle. An ATmega serves interrupts while a byte is
/// being written. An XMEGA does not, for up to 8 ms a page.
///
/// [`Memory::program`] always erases and writes. [`write`](Self::write) does only what is needed.
#[derive(Debug)]
pub struct Eeprom<P = Target, C = Hardware> {
    cpu: C,
    part: PhantomData<P>,
}

#[cfg(any(target_arch = "avr", doc))]
impl Eeprom {
    /// The EEPROM of the processor that this runs on.
    pub const fn new() -> Self {
        Self {
            cpu: Hardware::new(),
            part: PhantomData,
        }
    }
}

#[cfg(any(target_arch = "avr", doc))]
impl Default for Eeprom {
    fn default() -> Self {
        Self::new()
    }
}

/// What a write cycle does to its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cycle {
    EraseAndWrite,
    Erase,
    Write,
}

impl<P: Part, C: Avr> Eeprom<P, C> {
    const GEOMETRY: Geometry = if P::IS_XMEGA {
        Geometry::eeprom(P::EEPROM_SIZE, xmega::PAGE as u32).with_program_time(8000, 8000)
    } else {
        Geometry::eeprom(P::EEPROM_SIZE, 1).with_program_time(3400, 3400)
    };

    /// The EEPROM of a simulated processor, for tests on a desk.
    pub const fn with_cpu(_part: P, cpu: C) -> Self {
        Self {
            cpu,
            part: PhantomData,
        }
    }

    /// Stores `data` at any address, with the least time and wear. Bytes that already read right are
    /// skipped, and the others are only erased or only written where that suffices.
    ///
    /// A byte whose write was cut short may read right and not last; [`Memory::program`] renews it.
    pub fn write(&mut self, address: u32, data: &[u8]) -> Result<(), Error<Infallible>> {
        let start = Self::locate(address, data.len() as u64)?;
        finished(if P::IS_XMEGA {
            xmega::update(&self.cpu, start, data)
        } else {
            atmega::update(&self.cpu, start, data)
        })
    }

    /// Refuses a range that is not inside. It works in 16 bits, which is half the code.
    #[inline(always)]
    fn locate(address: u32, len: u64) -> Result<u16, Error<Infallible>> {
        if let (Ok(start), Ok(len)) = (u16::try_from(address), u16::try_from(len))
            && let Some(room) = (P::EEPROM_SIZE as u16).checked_sub(start)
            && len <= room
        {
            return Ok(start);
        }
        let len = u32::try_from(len).unwrap_or(u32::MAX);
        Err(Error::OutOfRange { address, len })
    }
}

#[inline(always)]
fn finished(outcome: Option<()>) -> Result<(), Error<Infallible>> {
    match outcome {
        Some(()) => Ok(()),
        None => Err(Error::Timeout(Operation::Program)),
    }
}

impl<P: Part, C: Avr> Layout for Eeprom<P, C> {
    #[inline(always)]
    fn geometry(&self) -> Geometry {
        Self::GEOMETRY
    }
}

impl<P: Part, C: Avr> ReadMemory for Eeprom<P, C> {
    type DeviceError = Infallible;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<Infallible>> {
        let start = Self::locate(address, buffer.len() as u64)?;
        finished(if P::IS_XMEGA {
            xmega::read(&self.cpu, start, buffer)
        } else {
            atmega::read(&self.cpu, start, buffer)
        })
    }
}

impl<P: Part, C: Avr> Memory for Eeprom<P, C> {
    fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<Infallible>> {
        let start = Self::locate(address, data.len() as u64)?;
        finished(if P::IS_XMEGA {
            xmega::program(&self.cpu, start, data)
        } else {
            atmega::program(&self.cpu, start, data)
        })
    }

    fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<Infallible>> {
        let start = Self::locate(address, len.into())?;
        let range = start..start + len as u16;
        let outcome = if P::IS_XMEGA {
            xmega::erase(&self.cpu, range)
        } else {
            atmega::erase(&self.cpu, range)
        };
        outcome.ok_or(Error::Timeout(Operation::Erase))
    }
}
