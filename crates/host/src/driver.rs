//! Any of the drivers, on any of the buses, as one type.

use std::ops::Range;

use embedded_hal::delay::DelayNs;
use memloft::{Block, Command, CommandBus, Geometry, Layout, Memory, ReadMemory};
use memloft_chips::{I2cEeprom, ProtectedRange, Spi, SpiEeprom, SpiNor};
use memloft_link::serprog;
use memloft_sim::Chip;

use crate::catalogue::{Description, Entry};
use crate::{Error, PartKind, Protection};

/// A 24-series EEPROM with all its address pins low.
const I2C_ADDRESS: u8 = 0x50;

pub(crate) type Outcome<T> = Result<T, memloft::Error<Error>>;

#[derive(Debug)]
pub(crate) enum Bus {
    Simulated(Spi<memloft_sim::Spi>),
    Serprog(serprog::Client),
}

#[derive(Debug)]
pub(crate) enum Delay {
    Simulated(memloft_sim::Delay),
    Serprog(serprog::Delay),
}

/// Evaluates `$call` on whichever end a [`Bus`] or a [`Delay`] has.
macro_rules! on_end {
    ($self:ident, $end:ident => $call:expr) => {
        match $self {
            Self::Simulated($end) => $call,
            Self::Serprog($end) => $call,
        }
    };
}

impl CommandBus for Bus {
    type Error = Error;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Error> {
        on_end!(self, bus => Ok(bus.read(command, buffer)?))
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), Error> {
        on_end!(self, bus => Ok(bus.write(command, data)?))
    }

    fn supports(&self, command: &Command) -> bool {
        on_end!(self, bus => bus.supports(command))
    }

    fn max_read(&self) -> u32 {
        on_end!(self, bus => bus.max_read())
    }

    fn max_write(&self) -> u32 {
        on_end!(self, bus => bus.max_write())
    }

    fn deselect(&mut self) -> Result<(), Error> {
        on_end!(self, bus => Ok(bus.deselect()?))
    }
}

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        on_end!(self, delay => delay.delay_ns(ns));
    }

    fn delay_us(&mut self, us: u32) {
        on_end!(self, delay => delay.delay_us(us));
    }
}

#[derive(Debug)]
pub(crate) enum Driver {
    Nor(Box<SpiNor<Bus, Delay>>),
    SpiEeprom(SpiEeprom<Bus, Delay>),
    I2cEeprom(I2cEeprom<memloft_sim::I2c, memloft_sim::Delay>),
}

macro_rules! on_driver {
    ($self:ident, $driver:ident => $call:expr) => {
        match $self {
            Self::Nor($driver) => $call,
            Self::SpiEeprom($driver) => $call,
            Self::I2cEeprom($driver) => $call,
        }
    };
}

fn widen<E: Into<Error>>(error: memloft::Error<E>) -> memloft::Error<Error> {
    error.map_device(Into::into)
}

/// An EEPROM's name cannot be checked, but flash gives itself away by its id.
fn refuse_flash(bus: &mut Bus) -> Result<(), Error> {
    const READ_ID: u8 = 0x9F;
    let mut id = [0; 6];
    bus.read(&Command::new(READ_ID), &mut id)?;
    let [maker, kind, capacity, ..] = id;
    match Entry::names_with_id(&id).is_empty() {
        true => Ok(()),
        false => Err(Error::Chip(memloft::Error::WrongChip {
            id: [maker, kind, capacity],
        })),
    }
}

impl Driver {
    pub fn simulated(chip: &Chip, part: Description) -> Result<Self, Error> {
        if let Description::I2cEeprom(part) = part {
            let eeprom = I2cEeprom::new(chip.i2c(), chip.delay(), part, I2C_ADDRESS)?;
            return Ok(Self::I2cEeprom(eeprom));
        }
        let bus = Bus::Simulated(Spi::new(chip.spi()));
        Self::on_spi(bus, Delay::Simulated(chip.delay()), Some(part))
    }

    pub fn serprog(client: &serprog::Client, part: Option<Description>) -> Result<Self, Error> {
        let mut bus = Bus::Serprog(client.clone());
        if matches!(part, Some(Description::SpiEeprom(_))) {
            refuse_flash(&mut bus)?;
        }
        Self::on_spi(bus, Delay::Serprog(client.delay()), part)
    }

    fn on_spi(bus: Bus, delay: Delay, part: Option<Description>) -> Result<Self, Error> {
        Ok(match part {
            None => Self::Nor(Box::new(SpiNor::discover(bus, delay)?)),
            Some(Description::Nor(part)) => Self::Nor(Box::new(SpiNor::new(bus, delay, *part)?)),
            Some(Description::SpiEeprom(part)) => {
                Self::SpiEeprom(SpiEeprom::new(bus, delay, part)?)
            }
            Some(Description::I2cEeprom(_)) => {
                return Err(Error::Chip(memloft::Error::Unsupported));
            }
        })
    }

    pub fn kind(&self) -> PartKind {
        match self {
            Self::Nor(_) => PartKind::SpiNor,
            Self::SpiEeprom(_) => PartKind::SpiEeprom,
            Self::I2cEeprom(_) => PartKind::I2cEeprom,
        }
    }

    pub fn id(&mut self) -> Result<Option<[u8; 6]>, Error> {
        match self {
            Self::Nor(flash) => Ok(Some(flash.read_id()?)),
            Self::SpiEeprom(_) | Self::I2cEeprom(_) => Ok(None),
        }
    }

    pub fn has_volatile_protection(&self) -> bool {
        matches!(self, Self::Nor(flash) if flash.part().has_volatile_protection())
    }

    pub fn protection(&mut self) -> Result<Protection, Error> {
        let found = match self {
            Self::Nor(flash) => flash.protection(),
            Self::SpiEeprom(eeprom) => eeprom.protection(),
            Self::I2cEeprom(_) => Ok(ProtectedRange::NONE),
        };
        match found {
            Ok(ProtectedRange::NONE) => Ok(Protection::None),
            Ok(range) => Ok(Protection::Range(range.addresses())),
            Err(memloft::Error::Unsupported) => Ok(Protection::Unknown),
            Err(error) => Err(error.into()),
        }
    }

    /// An empty range lifts the protection.
    pub fn protect(&mut self, wanted: Range<u32>) -> Result<(), Error> {
        let range = ProtectedRange::new(wanted.start, wanted.end - wanted.start);
        let outcome = match self {
            Self::Nor(flash) => flash.set_protection(range),
            Self::SpiEeprom(eeprom) => eeprom.set_protection(range),
            Self::I2cEeprom(_) if wanted.is_empty() => Ok(()),
            Self::I2cEeprom(_) => Err(memloft::Error::Unsupported),
        };
        match outcome {
            Err(memloft::Error::Unsupported) => Err(Error::CannotProtect {
                wanted,
                choices: self.protection_choices()?,
            }),
            other => Ok(other?),
        }
    }

    fn protection_choices(&mut self) -> Result<Vec<Range<u32>>, Error> {
        let mut choices: Vec<_> = match self {
            Self::Nor(flash) => match flash.protection_choices() {
                Err(memloft::Error::Unsupported) => Vec::new(),
                choices => choices?.collect(),
            },
            Self::SpiEeprom(eeprom) => eeprom.protection_choices().collect(),
            Self::I2cEeprom(_) => Vec::new(),
        };
        choices.retain(|range| range.len > 0);
        choices.sort_by_key(|range| (range.start > 0, range.len));
        choices.dedup();
        Ok(choices.iter().map(ProtectedRange::addresses).collect())
    }
}

impl Layout for Driver {
    fn geometry(&self) -> Geometry {
        on_driver!(self, driver => driver.geometry())
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        on_driver!(self, driver => driver.erase_block(address, level))
    }
}

impl ReadMemory for Driver {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        on_driver!(self, driver => driver.read(address, buffer).map_err(widen))
    }
}

impl Memory for Driver {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        on_driver!(self, driver => driver.program(address, data).map_err(widen))
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        on_driver!(self, driver => driver.erase(address, len).map_err(widen))
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        on_driver!(self, driver => driver.check_writable(address, len).map_err(widen))
    }
}
