use core::fmt;

use memloft::cpu::Arm;

use crate::registers::usart::{DLL, DLM, FCR, FDR, LCR, LSR, RBR, THR};
use crate::registers::{Field, Registers};
use crate::{Delay, Hardware};

const FIFO: usize = 16;
const CLOCKS_PER_BIT: u32 = 16;
/// With start and stop bit.
const BITS_PER_BYTE: u32 = 10;
const SLOWEST_BAUD: u32 = 300;
/// The fractional divider needs a whole one of at least this.
const LEAST_WITH_FRACTION: u32 = 3;

/// Why a UART did not send or receive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum UartError {
    /// No byte came, or left, in time.
    Timeout,
    /// Bytes were lost, because more than 16 came between two reads.
    Overrun,
    /// A byte had no stop bit, and was dropped.
    Framing,
}

impl fmt::Display for UartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "no byte passed the UART in time",
            Self::Overrun => "the UART lost bytes; let the sender wait while flash is written",
            Self::Framing => "a byte had no stop bit; check the baud rate",
        })
    }
}

impl core::error::Error for UartError {}

/// The clock is divided by 16 x `divisor` x (1 + `add` / `multiply`).
#[derive(Clone, Copy, Debug)]
pub(super) struct Rate {
    baud: u32,
    divisor: u32,
    add: u32,
    multiply: u32,
}

impl Rate {
    /// The closest to `baud`, if that is within 1 %.
    pub fn near(clock_hz: u32, baud: u32) -> Option<Self> {
        let ticks = clock_hz / CLOCKS_PER_BIT;
        if !(SLOWEST_BAUD..=ticks).contains(&baud) {
            return None;
        }
        let fractions = (1..=FDR::MULVAL.max()).flat_map(|of| (0..of).map(move |add| (add, of)));
        let rates = fractions.filter_map(|(add, multiply)| {
            let (dividend, step) = (ticks * multiply, baud * (multiply + add));
            let divisor = (dividend + step / 2) / step;
            let least = if add == 0 { 1 } else { LEAST_WITH_FRACTION };
            (least..=u16::MAX.into()).contains(&divisor).then(|| Self {
                baud: dividend / (divisor * (multiply + add)),
                divisor,
                add,
                multiply,
            })
        });
        let closest = rates.min_by_key(|rate| rate.baud.abs_diff(baud));
        closest.filter(|rate| rate.baud.abs_diff(baud) <= baud / 100)
    }
}

/// A UART that polls. It holds 16 received bytes, and a flash erase masks interrupts for 100 ms, so
/// the sender of an update must wait to be asked for each piece.
#[derive(Debug)]
pub struct Uart<A = Hardware> {
    registers: Registers<A>,
    delay: Delay<A>,
    /// Twice the time of a full FIFO.
    limit_us: u32,
    /// Reading the status clears its error bits, so those that a write has seen wait here.
    errors: u32,
}

impl<A: Arm> Uart<A> {
    /// Starts a controller that has just been reset.
    pub(super) fn new(registers: Registers<A>, delay: Delay<A>, rate: Rate) -> Self {
        let eight_bits = LCR::WLS.of(u8::BITS - 5);
        registers.write(LCR, eight_bits | LCR::DLAB.mask());
        registers.write(DLL, DLL::DLLSB.of(rate.divisor));
        registers.write(DLM, DLM::DLMSB.of(rate.divisor >> 8));
        registers.write(LCR, eight_bits);
        let fraction = FDR::DIVADDVAL.of(rate.add) | FDR::MULVAL.of(rate.multiply);
        registers.write(FDR, fraction);
        let clear = FCR::RXFIFORES.mask() | FCR::TXFIFORES.mask();
        registers.write(FCR, FCR::FIFOEN.mask() | clear);
        Self {
            registers,
            delay,
            limit_us: (2_000_000 * FIFO as u32 * BITS_PER_BYTE).div_ceil(rate.baud),
            errors: 0,
        }
    }

    /// Sends `bytes`, and returns when the last has left the pin.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), UartError> {
        for chunk in bytes.chunks(FIFO) {
            self.wait(LSR::THRE, self.limit_us)?;
            for &byte in chunk {
                self.registers.write(THR, byte.into());
            }
        }
        self.wait(LSR::TEMT, self.limit_us)
    }

    /// Fills `buffer`, waiting up to `limit_us` for each byte.
    pub fn read(&mut self, buffer: &mut [u8], limit_us: u32) -> Result<(), UartError> {
        for byte in buffer {
            self.wait(LSR::RDR, limit_us)?;
            *byte = self.registers.read(RBR) as u8;
            match core::mem::take(&mut self.errors) {
                0 => {}
                errors if LSR::OE.get(errors) != 0 => return Err(UartError::Overrun),
                _ => return Err(UartError::Framing),
            }
        }
        Ok(())
    }

    fn wait(&mut self, flag: Field, limit_us: u32) -> Result<(), UartError> {
        // The pauses between polls grow with the wait, and none may be as long as the FIFO lasts.
        let mut left = limit_us;
        loop {
            let slice = left.min(self.limit_us);
            let is_set = || {
                let status = self.registers.read(LSR);
                self.errors |= status & (LSR::OE.mask() | LSR::FE.mask() | LSR::BI.mask());
                flag.get(status) != 0
            };
            left -= slice;
            match self.delay.until(slice, is_set) {
                Some(()) => return Ok(()),
                None if left == 0 => return Err(UartError::Timeout),
                None => {}
            }
        }
    }
}

impl<A: Arm> fmt::Write for Uart<A> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.write(text.as_bytes()).map_err(|_| fmt::Error)
    }
}
