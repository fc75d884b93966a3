//! Registers that only hold what was written.

use super::trap::{Cause, Outcome, Trap};

/// Offset, value at reset, and the bits that exist.
pub(super) type Register = (u32, u32, u32);

#[derive(Clone)]
pub(super) struct RegisterFile(Vec<Register>);

impl RegisterFile {
    pub fn new(registers: impl IntoIterator<Item = Register>) -> Self {
        Self(registers.into_iter().collect())
    }

    /// The value of a register that the model knows to exist.
    pub fn get(&self, offset: u32) -> u32 {
        self.read(offset).expect("the register is in the table")
    }

    pub fn read(&self, offset: u32) -> Outcome<u32> {
        let register = self.0.iter().find(|register| register.0 == offset);
        Ok(register.ok_or_else(Trap::no_register)?.1)
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Outcome {
        let register = self.0.iter_mut().find(|register| register.0 == offset);
        let (_, held, bits) = register.ok_or_else(Trap::no_register)?;
        *held = within(value, *bits)?;
        Ok(())
    }
}

/// Refuses a value with ones outside `bits`.
pub(super) fn within(value: u32, bits: u32) -> Outcome<u32> {
    match value & !bits {
        0 => Ok(value),
        reserved => Err(Trap::new(
            Cause::BadValue,
            format!("{value:#x} sets the reserved bits {reserved:#x}"),
        )),
    }
}

/// Bits `high` to `low` of `value`.
#[inline]
pub(super) const fn field(value: u32, high: u32, low: u32) -> u32 {
    value >> low & u32::MAX >> (31 - high + low)
}

#[inline]
pub(super) const fn bit(value: u32, index: u32) -> bool {
    value >> index & 1 != 0
}
