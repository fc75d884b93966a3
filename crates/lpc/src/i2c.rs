//! The I2C controller as a master that polls.

use core::fmt;

use embedded_hal::i2c::{self, ErrorKind, NoAcknowledgeSource, Operation};
use memloft::cpu::Arm;

use crate::registers::Registers;
use crate::registers::i2c::{CONCLR, CONSET, DAT, SCLH, SCLL, STAT};
use crate::{Delay, Hardware};

// The master's states, as the status register shows them.
const STARTED: u32 = 0x08;
const RESTARTED: u32 = 0x10;
const WRITE_ADDRESS_TAKEN: u32 = 0x18;
const WRITE_ADDRESS_REFUSED: u32 = 0x20;
const BYTE_TAKEN: u32 = 0x28;
const BYTE_REFUSED: u32 = 0x30;
const ARBITRATION_LOST: u32 = 0x38;
const READ_ADDRESS_TAKEN: u32 = 0x40;
const READ_ADDRESS_REFUSED: u32 = 0x48;
const BYTE_RECEIVED: u32 = 0x50;
const LAST_BYTE_RECEIVED: u32 = 0x58;

/// How long a slave may hold the clock: SMBus's limit.
const LIMIT_US: u32 = 35_000;
/// Each half of a clock lasts at least this many peripheral clocks.
const SHORTEST_HALF: u32 = 4;
const RATES_HZ: core::ops::RangeInclusive<u32> = 1000..=1_000_000;

/// Why a transaction failed. The bus is released in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum I2cError {
    /// No slave acknowledged the address.
    AddressRefused,
    /// The slave did not acknowledge a byte.
    DataRefused,
    /// Another master won the bus.
    ArbitrationLost,
    /// A start or stop came out of place.
    Bus,
    /// A line was held low for 35 ms.
    Timeout,
    /// The address has more than seven bits, or belongs to a memory that must not be written.
    ForbiddenAddress,
}

impl i2c::Error for I2cError {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::AddressRefused => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address),
            Self::DataRefused => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Data),
            Self::ArbitrationLost => ErrorKind::ArbitrationLoss,
            Self::Bus => ErrorKind::Bus,
            Self::Timeout | Self::ForbiddenAddress => ErrorKind::Other,
        }
    }
}

impl fmt::Display for I2cError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AddressRefused => "nothing answers at this I2C address",
            Self::DataRefused => "the I2C slave refused a byte",
            Self::ArbitrationLost => "another master won the I2C bus",
            Self::Bus => "a start or stop came out of place on the I2C bus",
            Self::Timeout => "an I2C line stays low; check the pins and their pull-ups",
            Self::ForbiddenAddress => "this I2C address is reserved or has more than seven bits",
        })
    }
}

impl core::error::Error for I2cError {}

/// The clocks of the high and the low half of a bit, for the fastest rate up to `hz`.
pub(crate) fn halves(peripheral_hz: u32, hz: u32) -> Option<(u32, u32)> {
    let period = peripheral_hz.div_ceil(RATES_HZ.contains(&hz).then_some(hz)?);
    // At 400 kHz the low half must last 1.3 us, which is more than half.
    let low = (period * 13).div_ceil(25).max(SHORTEST_HALF);
    let high = period.saturating_sub(low).max(SHORTEST_HALF);
    (low <= SCLL::SCLL.max()).then_some((high, low))
}

/// An embedded-hal I2C bus with 7-bit addresses.
#[derive(Debug)]
pub struct I2c<A = Hardware> {
    registers: Registers<A>,
    delay: Delay<A>,
    /// An address that transactions may not use.
    pub(crate) forbidden: Option<u8>,
}

impl<A: Arm> I2c<A> {
    /// Starts a controller that has power, with what [`halves`] gave.
    pub(crate) fn new(registers: Registers<A>, delay: Delay<A>, (high, low): (u32, u32)) -> Self {
        registers.write(SCLH, SCLH::SCLH.of(high));
        registers.write(SCLL, SCLL::SCLL.of(low));
        let i2c = Self {
            registers,
            delay,
            forbidden: None,
        };
        i2c.restart_controller();
        i2c
    }

    /// Lets go of the bus, whatever state it is in.
    fn restart_controller(&self) {
        let all =
            CONCLR::AAC.mask() | CONCLR::SIC.mask() | CONCLR::STAC.mask() | CONCLR::I2ENC.mask();
        self.registers.write(CONCLR, all);
        self.registers.write(CONSET, CONSET::I2EN.mask());
    }

    /// Waits for the next state, which is to be one of `expected`.
    fn expect(&self, expected: [u32; 2]) -> Result<(), I2cError> {
        self.delay
            .until(LIMIT_US, || self.registers.is_set(CONSET, CONSET::SI))
            .ok_or(I2cError::Timeout)?;
        Err(match self.registers.read(STAT) & STAT::STATUS.mask() {
            state if expected.contains(&state) => return Ok(()),
            WRITE_ADDRESS_REFUSED | READ_ADDRESS_REFUSED => I2cError::AddressRefused,
            BYTE_REFUSED => I2cError::DataRefused,
            ARBITRATION_LOST => I2cError::ArbitrationLost,
            _ => I2cError::Bus,
        })
    }

    fn go_on(&self) {
        self.registers.write(CONCLR, CONCLR::SIC.mask());
    }

    fn address(&self, address: u8, is_read: bool, is_repeated: bool) -> Result<(), I2cError> {
        self.registers.write(CONSET, CONSET::STA.mask());
        if is_repeated {
            self.go_on();
        }
        self.expect([STARTED, RESTARTED])?;
        self.registers.write(CONCLR, CONCLR::STAC.mask());
        self.send(address << 1 | u8::from(is_read));
        self.expect([WRITE_ADDRESS_TAKEN, READ_ADDRESS_TAKEN])
    }

    fn send(&self, byte: u8) {
        self.registers.write(DAT, byte.into());
        self.go_on();
    }

    fn receive(&self, is_last: bool) -> Result<u8, I2cError> {
        if is_last {
            self.registers.write(CONCLR, CONCLR::AAC.mask());
        } else {
            self.registers.write(CONSET, CONSET::AA.mask());
        }
        self.go_on();
        self.expect([BYTE_RECEIVED, LAST_BYTE_RECEIVED])?;
        Ok(self.registers.read(DAT) as u8)
    }

    /// Neighbouring operations of one direction, which share a start.
    fn transfer(&self, run: &mut [Operation<'_>]) -> Result<(), I2cError> {
        let lens = run.iter().map(|operation| match operation {
            Operation::Read(buffer) => buffer.len(),
            Operation::Write(_) => 0,
        });
        let mut to_read: usize = lens.sum();
        if to_read == 0 && run.first().is_some_and(is_read) {
            // A slave that is addressed for reading drives the line until a byte is refused.
            return self.receive(true).map(drop);
        }
        for operation in run {
            match operation {
                Operation::Write(bytes) => bytes.iter().try_for_each(|&byte| {
                    self.send(byte);
                    self.expect([BYTE_TAKEN; 2])
                })?,
                Operation::Read(buffer) => buffer.iter_mut().try_for_each(|byte| {
                    to_read -= 1;
                    self.receive(to_read == 0).map(|value| *byte = value)
                })?,
            }
        }
        Ok(())
    }

    fn stop(&self) -> Result<(), I2cError> {
        self.registers.write(CONSET, CONSET::STO.mask());
        self.go_on();
        self.delay
            .until(LIMIT_US, || !self.registers.is_set(CONSET, CONSET::STO))
            .ok_or(I2cError::Timeout)
    }
}

fn is_read(operation: &Operation<'_>) -> bool {
    matches!(operation, Operation::Read(_))
}

impl<A> i2c::ErrorType for I2c<A> {
    type Error = I2cError;
}

impl<A: Arm> i2c::I2c for I2c<A> {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), I2cError> {
        if address > 0x7F || Some(address) == self.forbidden {
            return Err(I2cError::ForbiddenAddress);
        }
        if operations.is_empty() {
            return Ok(());
        }
        let runs = operations.chunk_by_mut(|one, next| is_read(one) == is_read(next));
        let result = runs.enumerate().try_for_each(|(place, run)| {
            self.address(address, run.first().is_some_and(is_read), place != 0)?;
            self.transfer(run)
        });
        let released = match result {
            Ok(()) | Err(I2cError::AddressRefused | I2cError::DataRefused) => self.stop(),
            // The bus is not ours to stop.
            Err(error) => Err(error),
        };
        if released.is_err() {
            self.restart_controller();
        }
        result.and(released)
    }
}
