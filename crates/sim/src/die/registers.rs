//! Non-volatile state outside the array.

use std::sync::Arc;

use fastrand::Rng;

use crate::RegisterError;

#[derive(Clone)]
struct Register {
    name: &'static str,
    value: Vec<u8>,
    /// The bits of each byte that exist.
    mask: u8,
}

/// A new value on its way into a register.
#[derive(Clone)]
pub(crate) struct RegisterWrite {
    pub name: &'static str,
    pub value: Vec<u8>,
    /// Bits of each byte that a torn write can leave at any value, even if they were not to change.
    pub at_risk: u8,
}

#[derive(Clone, Default)]
pub(crate) struct Registers(Arc<Vec<Register>>);

impl Registers {
    pub fn add(&mut self, name: &'static str, value: Vec<u8>, mask: u8) {
        Arc::make_mut(&mut self.0).push(Register { name, value, mask });
    }

    /// Empty if the part has no such register.
    pub fn get(&self, name: &str) -> &[u8] {
        let register = self.0.iter().find(|register| register.name == name);
        register.map_or(&[], |register| &register.value)
    }

    pub fn list(&self) -> Vec<(String, Vec<u8>)> {
        let entry = |register: &Register| (register.name.into(), register.value.clone());
        self.0.iter().map(entry).collect()
    }

    pub fn preset(&mut self, name: &str, value: &[u8]) -> Result<(), RegisterError> {
        match self.get(name).len() {
            0 => Err(RegisterError::Unknown { name: name.into() }),
            expected if expected != value.len() => Err(RegisterError::WrongLength {
                name: name.into(),
                expected,
                given: value.len(),
            }),
            _ => {
                self.update(name, value, |_, new| new);
                Ok(())
            }
        }
    }

    pub fn write(&mut self, write: &RegisterWrite) {
        self.update(write.name, &write.value, |_, new| new);
    }

    pub fn tear(&mut self, write: &RegisterWrite, rng: &mut Rng) {
        self.update(write.name, &write.value, |old, new| {
            old ^ (((old ^ new) | write.at_risk) & rng.u8(..))
        });
    }

    fn update(&mut self, name: &str, value: &[u8], mut combine: impl FnMut(u8, u8) -> u8) {
        let mut registers = Arc::make_mut(&mut self.0).iter_mut();
        if let Some(register) = registers.find(|register| register.name == name) {
            for (old, &new) in register.value.iter_mut().zip(value) {
                *old = combine(*old, new) & register.mask;
            }
        }
    }
}
