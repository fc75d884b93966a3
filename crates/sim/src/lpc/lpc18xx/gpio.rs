//! General-purpose pins (UM10430, 18.5.3). Nothing outside drives them, and all are pulled high.

use super::scu::Scu;
use crate::lpc::family::Pin;
use crate::lpc::registers::bit;
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const BYTE_PINS_END: u32 = 0x100;
const WORD_PINS: u32 = 0x1000;
const WORD_PINS_END: u32 = 0x1400;
const DIR: u32 = 0x2000;
const MASK: u32 = 0x2080;
const PIN: u32 = 0x2100;
const MPIN: u32 = 0x2180;
const SET: u32 = 0x2200;
const CLR: u32 = 0x2280;
const NOT: u32 = 0x2300;

#[derive(Clone, Copy, Default)]
struct Port {
    direction: u32,
    mask: u32,
    output: u32,
}

#[derive(Clone, Default)]
pub(super) struct Gpio([Port; 8]);

impl Gpio {
    pub fn is_driven_low(&self, scu: &Scu, pin @ (port, number): Pin) -> bool {
        let port = self.0[usize::from(port)];
        bit(port.direction & !port.output, number.into()) && scu.gpio(pin).is_some()
    }

    pub fn read(&self, scu: &Scu, offset: u32, size: usize) -> Outcome<u32> {
        // Without its input buffer a pin reads low.
        let level = |pin| scu.gpio(pin) == Some(true) && !self.is_driven_low(scu, pin);
        match offset {
            ..BYTE_PINS_END => {
                let pins = (offset..offset + size as u32).map(pin_at);
                return Ok(pins.rfold(0, |all, pin| all << 8 | u32::from(level(pin))));
            }
            WORD_PINS..WORD_PINS_END => {
                let ones = u32::MAX >> (32 - 8 * size);
                return Ok(ones * u32::from(level(pin_at((offset - WORD_PINS) / 4))));
            }
            _ => {}
        }
        let index = port_at(offset, size)?;
        let levels = || {
            (0..32).rfold(0, |all, number| {
                all << 1 | u32::from(level((index as u8, number)))
            })
        };
        let port = self.0[index];
        match offset & !0x7F {
            DIR => Ok(port.direction),
            MASK => Ok(port.mask),
            PIN => Ok(levels()),
            MPIN => Ok(levels() & !port.mask),
            SET => Ok(port.output),
            _ => Err(Trap::no_register()),
        }
    }

    pub fn write(&mut self, offset: u32, size: usize, value: u32) -> Outcome {
        match offset {
            ..BYTE_PINS_END => {
                (0..size as u32).for_each(|at| self.set(pin_at(offset + at), bit(value, 8 * at)));
            }
            WORD_PINS..WORD_PINS_END => self.set(pin_at((offset - WORD_PINS) / 4), value != 0),
            _ => {
                let port = &mut self.0[port_at(offset, size)?];
                match offset & !0x7F {
                    DIR => port.direction = value,
                    MASK => port.mask = value,
                    PIN => port.output = value,
                    MPIN => port.output = port.output & port.mask | value & !port.mask,
                    SET => port.output |= value,
                    CLR => port.output &= !value,
                    NOT => port.output ^= value,
                    _ => return Err(Trap::no_register()),
                }
            }
        }
        Ok(())
    }

    fn set(&mut self, (port, number): Pin, is_high: bool) {
        let output = &mut self.0[usize::from(port)].output;
        *output = *output & !(1 << number) | u32::from(is_high) << number;
    }
}

fn pin_at(index: u32) -> Pin {
    ((index / 32) as u8, (index % 32) as u8)
}

fn port_at(offset: u32, size: usize) -> Outcome<usize> {
    require(
        size == 4,
        Cause::AccessSize,
        "the register takes only words",
    )?;
    let index = offset as usize % 0x80 / 4;
    (index < 8).then_some(index).ok_or_else(Trap::no_register)
}
