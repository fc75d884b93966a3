//! All simulated parts, by name.

use crate::device::Model;
use crate::die::Die;
use crate::eeprom::{self, Family, I2cEeprom, SpiEeprom};
use crate::nor::{self, Nor};

/// The family of a [`Part`], which decides its bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PartKind {
    /// Serial NOR flash.
    SpiNor,
    /// A 25-series EEPROM.
    SpiEeprom,
    /// A 24-series EEPROM.
    I2cEeprom,
}

/// A part that can be simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Its name for [`Chip::new`](crate::Chip::new).
    pub name: &'static str,
    /// Capacity in bytes.
    pub size: u32,
    /// Its family.
    pub kind: PartKind,
}

#[derive(Clone, Copy)]
pub(super) enum Entry {
    Nor(&'static nor::Spec),
    Eeprom(&'static eeprom::Spec),
}

impl Entry {
    pub fn all() -> impl Iterator<Item = Self> {
        nor::SPECS
            .iter()
            .map(Self::Nor)
            .chain(eeprom::SPECS.iter().map(Self::Eeprom))
    }

    pub fn part(self) -> Part {
        let (name, size, kind) = match self {
            Self::Nor(spec) => (spec.name, spec.size, PartKind::SpiNor),
            Self::Eeprom(spec) if spec.family == Family::I2c => {
                (spec.name, spec.size, PartKind::I2cEeprom)
            }
            Self::Eeprom(spec) => (spec.name, spec.size, PartKind::SpiEeprom),
        };
        Part { name, size, kind }
    }

    pub fn max_clock_hz(self) -> u32 {
        match self {
            Self::Nor(spec) => u32::from(spec.max_mhz) * 1_000_000,
            Self::Eeprom(spec) => spec.max_khz * 1000,
        }
    }

    pub fn build(self) -> (Die, Model) {
        match self {
            Self::Nor(spec) => (spec.die(), Model::Nor(Nor::new(spec))),
            Self::Eeprom(spec) if spec.family == Family::I2c => {
                (spec.die(), Model::I2cEeprom(I2cEeprom::new(spec)))
            }
            Self::Eeprom(spec) => (spec.die(), Model::SpiEeprom(SpiEeprom::new(spec))),
        }
    }
}

/// Every part that [`Chip::new`](crate::Chip::new) knows.
pub fn parts() -> Vec<Part> {
    Entry::all().map(Entry::part).collect()
}
