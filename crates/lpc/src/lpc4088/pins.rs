use memloft::cpu::Arm;

use super::Lpc4088;
use crate::registers::iocon::P0_0;
use crate::registers::lpc4088::IOCON;

/// A set of pins: a word for each of the six ports.
#[derive(Clone, Copy, Debug)]
pub struct Pins(pub [u32; 6]);

impl Pins {
    pub const NONE: Self = Self([0; 6]);
    pub const ALL: Self = Self([!0, !0, !0, !0, !0, 0x1F]);

    pub fn contains(&self, port: u8, pin: u8) -> bool {
        let word = self.0.get(usize::from(port));
        word.and_then(|word| word.checked_shr(pin.into()))
            .is_some_and(|bits| bits & 1 != 0)
    }

    pub fn add(&mut self, other: &Self) {
        for (word, more) in self.0.iter_mut().zip(other.0) {
            *word |= more;
        }
    }

    pub fn one(port: u8, pin: u8) -> Self {
        let bit = 1u32.checked_shl(pin.into()).unwrap_or(0);
        Self(core::array::from_fn(|at| {
            if at == port.into() { bit } else { 0 }
        }))
    }

    /// The offset of a pin's configuration register.
    pub const fn register(port: u8, pin: u8) -> u32 {
        P0_0 + 4 * (32 * port as u32 + pin as u32)
    }
}

impl<A: Arm> Lpc4088<A> {
    /// Gives `pins` the function in `setting` and its other bits too. Pull-ups, and the bit that
    /// keeps some pins digital, stay as they are.
    pub(crate) fn configure(&self, pins: &Pins, setting: u32) {
        let iocon = self.registers(IOCON);
        for (port, mut word) in (0..).zip(pins.0) {
            while word != 0 {
                let register = Pins::register(port, word.trailing_zeros() as u8);
                iocon.update(register, P0_0::FUNC.mask(), setting);
                word &= word - 1;
            }
        }
    }
}
