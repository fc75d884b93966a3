//! What the families' pins have in common.

use core::convert::Infallible;
use core::fmt;

use embedded_hal::digital::{self, OutputPin};
use memloft::cpu::Arm;

use crate::Hardware;
use crate::registers::Registers;

/// Why a pin, bus or memory cannot be had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum IoError {
    /// The part has no such pin, function, bus or memory.
    Missing,
    /// One of the board's memories uses it, or it was handed out before.
    Taken,
    /// The bus cannot run at that rate.
    Rate,
}

impl fmt::Display for IoError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Missing => "the part has no such pin, function, bus or memory",
            Self::Taken => "the pin, bus or memory is in use",
            Self::Rate => "the bus cannot run at that rate",
        })
    }
}

impl core::error::Error for IoError {}

/// An embedded-hal output pin.
#[derive(Debug)]
pub struct Output<A = Hardware> {
    registers: Registers<A>,
    /// The registers that clear and set bits.
    offsets: [u32; 2],
    mask: u32,
}

impl<A> Output<A> {
    pub(crate) const fn new(registers: Registers<A>, offsets: [u32; 2], mask: u32) -> Self {
        Self {
            registers,
            offsets,
            mask,
        }
    }
}

impl<A> digital::ErrorType for Output<A> {
    type Error = Infallible;
}

impl<A: Arm> OutputPin for Output<A> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.registers.write(self.offsets[0], self.mask);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.registers.write(self.offsets[1], self.mask);
        Ok(())
    }
}
