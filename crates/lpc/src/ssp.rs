//! The SSP controller as an SPI master that polls.

use core::fmt;

use embedded_hal::spi::{self, ErrorKind, Mode, Phase, Polarity, SpiBus};
use memloft::cpu::Arm;

use crate::registers::Registers;
use crate::registers::ssp::{CPSR, CR0, CR1, DR, SR};
use crate::{Delay, Hardware};

/// No more frames are under way than the receiver holds, so it cannot overrun.
const FIFO: usize = 8;
/// What goes out while only reading.
const FILLER: u8 = 0xFF;
const SLOWEST_HZ: u32 = 1000;
/// A full FIFO takes 64 ms at that rate.
const LIMIT_US: u32 = 100_000;

/// Why a transfer failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SspError {
    /// The controller did not finish a frame.
    Stalled,
}

impl spi::Error for SspError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }
}

impl fmt::Display for SspError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the SSP controller does not finish; check its clock and power")
    }
}

impl core::error::Error for SspError {}

/// The even prescaler and the divider after it, for a rate close to `hz` and not above.
pub(crate) fn dividers(peripheral_hz: u32, hz: u32) -> Option<(u32, u32)> {
    let total = peripheral_hz.div_ceil((hz >= SLOWEST_HZ).then_some(hz)?);
    let prescaler = total.div_ceil(2 * (CR0::SCR.max() + 1)).max(1) * 2;
    (prescaler <= CPSR::CPSDVSR.max()).then(|| (prescaler, total.div_ceil(prescaler).max(1)))
}

/// An embedded-hal SPI bus with 8-bit frames. Add a chip-select pin, with `embedded-hal-bus` for
/// one, to make the `SpiDevice` that `memloft_chips::Spi` takes.
#[derive(Debug)]
pub struct Ssp<A = Hardware> {
    registers: Registers<A>,
    delay: Delay<A>,
}

impl<A: Arm> Ssp<A> {
    /// Starts a controller that has power, with what [`dividers`] gave.
    pub(crate) fn new(
        registers: Registers<A>,
        delay: Delay<A>,
        mode: Mode,
        (prescaler, divider): (u32, u32),
    ) -> Self {
        let format = CR0::DSS.of(u8::BITS - 1)
            | CR0::CPOL.of((mode.polarity == Polarity::IdleHigh).into())
            | CR0::CPHA.of((mode.phase == Phase::CaptureOnSecondTransition).into());
        registers.write(CR1, 0);
        registers.write(CR0, format | CR0::SCR.of(divider - 1));
        registers.write(CPSR, CPSR::CPSDVSR.of(prescaler));
        registers.write(CR1, CR1::SSE.mask());
        Self { registers, delay }
    }

    fn until(&self, is_done: impl Fn(u32) -> bool) -> Result<(), SspError> {
        self.delay
            .until(LIMIT_US, || is_done(self.registers.read(SR)))
            .ok_or(SspError::Stalled)
    }

    /// Waits for the bus to rest, and drops what a failed transfer left in the receiver.
    fn settle(&self) -> Result<(), SspError> {
        self.until(|status| SR::TFE.get(status) == 1 && SR::BSY.get(status) == 0)?;
        for _ in (0..FIFO).take_while(|_| self.registers.is_set(SR, SR::RNE)) {
            self.registers.read(DR);
        }
        Ok(())
    }

    /// Moves `len` frames. `source` gives the byte to send at a place, and may look in `sink` for it.
    fn exchange(
        &self,
        len: usize,
        sink: &mut [u8],
        source: impl Fn(&[u8], usize) -> Option<u8>,
    ) -> Result<(), SspError> {
        self.settle()?;
        let mut sent = 0;
        for received in 0..len {
            while sent < len && sent - received < FIFO {
                let byte = source(sink, sent).unwrap_or(FILLER);
                self.registers.write(DR, byte.into());
                sent += 1;
            }
            self.until(|status| SR::RNE.get(status) == 1)?;
            let byte = self.registers.read(DR) as u8;
            if let Some(place) = sink.get_mut(received) {
                *place = byte;
            }
        }
        Ok(())
    }
}

impl<A> spi::ErrorType for Ssp<A> {
    type Error = SspError;
}

impl<A: Arm> SpiBus for Ssp<A> {
    fn read(&mut self, words: &mut [u8]) -> Result<(), SspError> {
        self.transfer(words, &[])
    }

    fn write(&mut self, words: &[u8]) -> Result<(), SspError> {
        self.transfer(&mut [], words)
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), SspError> {
        let len = read.len().max(write.len());
        self.exchange(len, read, |_, place| write.get(place).copied())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), SspError> {
        self.exchange(words.len(), words, |words, place| words.get(place).copied())
    }

    fn flush(&mut self) -> Result<(), SspError> {
        self.settle()
    }
}
