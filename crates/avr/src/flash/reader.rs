//! Reading flash, which needs neither a loader nor link settings.

use core::convert::Infallible;
use core::marker::PhantomData;

use memloft::cpu::Avr;
use memloft::{Error, Geometry, Layout, ReadMemory, Rewrite};

use super::Outcome;
use crate::Hardware;
use crate::part::{Part, Target};

/// Reads any of the flash, above 64 KiB too. It has no size.
///
/// Addresses count bytes, and words are little-endian at any address. A boot section that the lock
/// bits hide, as on an Arduino, reads as noise.
#[derive(Clone, Debug)]
pub struct FlashReader<P = Target, C = Hardware> {
    pub(super) cpu: C,
    part: PhantomData<P>,
}

#[cfg(any(target_arch = "avr", doc))]
impl FlashReader {
    /// The flash of the processor that this runs on.
    pub const fn new() -> Self {
        Self::on(Hardware::new())
    }
}

#[cfg(any(target_arch = "avr", doc))]
impl Default for FlashReader {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Part, C: Avr> FlashReader<P, C> {
    /// The datasheets promise nothing of a page that is written twice, so a page is the write unit.
    pub(super) const GEOMETRY: Geometry = {
        let time_us = if P::IS_XMEGA { 4000 } else { 4100 };
        Geometry::flash(P::FLASH_SIZE, P::PAGE_SIZE, P::PAGE_SIZE)
            .with_write_unit(P::PAGE_SIZE)
            .with_rewrite(Rewrite::Once)
            .with_checked_programs(true)
            .with_program_time(time_us, time_us)
            .with_erase_time(time_us)
    };

    pub(super) const fn on(cpu: C) -> Self {
        Self {
            cpu,
            part: PhantomData,
        }
    }

    /// The flash of a simulated processor, for tests on a desk.
    pub const fn with_cpu(_part: P, cpu: C) -> Self {
        Self::on(cpu)
    }

    /// The byte at `address`.
    pub fn read_byte(&self, address: u32) -> Outcome<u8> {
        Self::GEOMETRY.check_range(address, 1)?;
        Ok(self.cpu.load_program(address))
    }

    /// The word at `address`.
    pub fn read_word(&self, address: u32) -> Outcome<u16> {
        Self::GEOMETRY.check_range(address, 2)?;
        Ok(self.word(address))
    }

    /// Fills `buffer` from `address` on.
    pub fn read_bytes(&self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        Self::GEOMETRY.check_read(address, buffer)?;
        for (byte, address) in buffer.iter_mut().zip(address..) {
            *byte = self.cpu.load_program(address);
        }
        Ok(())
    }

    /// Fills `buffer` with the words from `address` on.
    pub fn read_words(&self, mut address: u32, buffer: &mut [u16]) -> Outcome<()> {
        let len = u32::try_from(size_of_val(buffer)).unwrap_or(u32::MAX);
        Self::GEOMETRY.check_range(address, len)?;
        for word in buffer {
            *word = self.word(address);
            address += 2;
        }
        Ok(())
    }

    pub(super) fn word(&self, address: u32) -> u16 {
        u16::from_le_bytes([
            self.cpu.load_program(address),
            self.cpu.load_program(address + 1),
        ])
    }
}

impl<P: Part, C: Avr> Layout for FlashReader<P, C> {
    #[inline(always)]
    fn geometry(&self) -> Geometry {
        Self::GEOMETRY
    }
}

impl<P: Part, C: Avr> ReadMemory for FlashReader<P, C> {
    type DeviceError = Infallible;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<Infallible>> {
        self.read_bytes(address, buffer)
    }
}
