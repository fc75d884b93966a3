//! The ATmega644's SPI bus and a delay at 16 MHz, as a HAL would provide them.

use core::arch::asm;
use core::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};

use crate::register::Register;

const SS: u8 = 1 << 4;
const MOSI: u8 = 1 << 5;
const SCK: u8 = 1 << 7;
/// SPE and MSTR: mode 0 at 4 MHz. The AT25M02 takes no more than 5.
const MASTER: u8 = 0x50;
const SPIF: u8 = 1 << 7;

/// A chip on the bus, selected by a pin of port B.
pub struct Device {
    select: u8,
}

impl Device {
    pub fn on_pin(pin: u8) -> Self {
        let select = 1 << pin;
        // SS is an output too: as a low input it would end master mode.
        Register::PORTB.write(Register::PORTB.read() | select | SS);
        Register::DDRB.write(Register::DDRB.read() | select | SS | MOSI | SCK);
        Register::SPCR.write(MASTER);
        Self { select }
    }
}

fn exchange(byte: u8) -> u8 {
    Register::SPDR.write(byte);
    while Register::SPSR.read() & SPIF == 0 {}
    Register::SPDR.read()
}

impl ErrorType for Device {
    type Error = Infallible;
}

impl SpiDevice for Device {
    fn transaction(&mut self, operations: &mut [Operation<u8>]) -> Result<(), Infallible> {
        Register::PORTB.write(Register::PORTB.read() & !self.select);
        for operation in operations {
            match operation {
                Operation::Read(bytes) => bytes.fill_with(|| exchange(0)),
                Operation::Write(bytes) => bytes.iter().for_each(|&byte| _ = exchange(byte)),
                Operation::TransferInPlace(bytes) => {
                    bytes.iter_mut().for_each(|byte| *byte = exchange(*byte));
                }
                Operation::Transfer(incoming, outgoing) => {
                    for index in 0..incoming.len().max(outgoing.len()) {
                        let byte = exchange(outgoing.get(index).copied().unwrap_or(0));
                        if let Some(place) = incoming.get_mut(index) {
                            *place = byte;
                        }
                    }
                }
                Operation::DelayNs(ns) => Delay.delay_ns(*ns),
            }
        }
        Register::PORTB.write(Register::PORTB.read() | self.select);
        Ok(())
    }
}

pub struct Delay;

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        // A round takes at least 17 cycles, which is more than 1,024 ns.
        for _ in 0..=ns >> 10 {
            // SAFETY: it only passes 12 cycles.
            unsafe { asm!("ldi {0}, 4", "1: dec {0}", "brne 1b", out(reg_upper) _) };
        }
    }
}
