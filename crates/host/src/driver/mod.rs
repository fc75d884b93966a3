//! Any of the drivers, on any of the buses, as one type.

mod bus;

use std::ops::Range;

use memloft::{Block, Command, CommandBus, Geometry, IoMode, Layout, Memory, ReadMemory};
use memloft_chips::{I2cEeprom, ProtectedRange, Spi, SpiEeprom, SpiNor};
use memloft_link::serprog;
use memloft_lpc::display_module::ConfigEeprom;
use memloft_lpc::i2c::I2c;
use memloft_lpc::iap::{self, READ_PROTECTION_OFFSET, is_read_protection};
use memloft_lpc::spifi::Spifi;
use memloft_lpc::{lpc18xx, lpc4088};
use memloft_sim::Chip;
use memloft_sim::lpc::Cpu;

use crate::catalogue::{Description, Entry};
use crate::plan::Plan;
use crate::{Error, PartKind, Protection};
use bus::{Bus, Delay};

/// A 24-series EEPROM with all its address pins low.
const I2C_ADDRESS: u8 = 0x50;

pub(crate) type Outcome<T> = Result<T, memloft::Error<Error>>;

#[derive(Debug)]
pub(crate) enum Driver {
    Nor(Box<SpiNor<Bus, Delay>>),
    SpiEeprom(SpiEeprom<Bus, Delay>),
    I2cEeprom(I2cEeprom<memloft_sim::I2c, memloft_sim::Delay>),
    Flash(iap::Flash<Cpu>),
    Lpc4088Eeprom(lpc4088::Eeprom<Cpu>),
    Lpc18xxEeprom(lpc18xx::Eeprom<Cpu>),
    Backup(lpc18xx::BackupRegisters<Cpu>),
    LpcI2cEeprom(I2cEeprom<I2c<Cpu>, memloft_lpc::Delay<Cpu>>),
    ConfigEeprom(ConfigEeprom<Cpu>),
}

/// Evaluates `$call` on any driver, or `$otherwise` on one that can only read.
macro_rules! on_driver {
    ($self:ident, $driver:ident => $call:expr) => {
        on_driver!($self, $driver => $call, $driver => $call)
    };
    ($self:ident, $driver:ident => $call:expr, $reader:pat => $otherwise:expr) => {
        match $self {
            Self::Nor($driver) => $call,
            Self::SpiEeprom($driver) => $call,
            Self::I2cEeprom($driver) => $call,
            Self::Flash($driver) => $call,
            Self::Lpc4088Eeprom($driver) => $call,
            Self::Lpc18xxEeprom($driver) => $call,
            Self::Backup($driver) => $call,
            Self::LpcI2cEeprom($driver) => $call,
            Self::ConfigEeprom($reader) => $otherwise,
        }
    };
}

fn widen<E: Into<Error>>(error: memloft::Error<E>) -> memloft::Error<Error> {
    error.map_device(Into::into)
}

fn refuse(address: u32) -> Outcome<()> {
    Err(memloft::Error::Protected { address })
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

    pub fn on_spifi(bus: Spifi<Cpu>, delay: memloft_lpc::Delay<Cpu>) -> Result<Self, Error> {
        let mut flash = SpiNor::discover(Bus::Lpc(bus), Delay::Lpc(delay))?;
        // The clock is too fast for the plain read, and a quad one would set a lasting bit.
        flash.use_fast_read(IoMode::Single)?;
        Ok(Self::Nor(flash.into()))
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
            Self::I2cEeprom(_) | Self::LpcI2cEeprom(_) | Self::ConfigEeprom(_) => {
                PartKind::I2cEeprom
            }
            Self::Flash(_) => PartKind::InternalFlash,
            Self::Lpc4088Eeprom(_) | Self::Lpc18xxEeprom(_) => PartKind::InternalEeprom,
            Self::Backup(_) => PartKind::BackupRam,
        }
    }

    pub fn id(&mut self) -> Result<Option<[u8; 6]>, Error> {
        match self {
            Self::Nor(flash) => Ok(Some(flash.read_id()?)),
            _ => Ok(None),
        }
    }

    /// Refuses now what the driver would refuse only after the erase.
    pub fn check_plan(&self, plan: &Plan) -> Result<(), Error> {
        let address = READ_PROTECTION_OFFSET;
        let word = match self {
            Self::Flash(_) => plan.programs(address..address + 4),
            _ => None,
        };
        match word
            .and_then(<[u8]>::first_chunk)
            .copied()
            .map(u32::from_le_bytes)
        {
            Some(value) if is_read_protection(value) => {
                Err(Error::ReadProtection { address, value })
            }
            _ => Ok(()),
        }
    }

    pub fn has_volatile_protection(&self) -> bool {
        matches!(self, Self::Nor(flash) if flash.part().has_volatile_protection())
    }

    pub fn protection(&mut self) -> Result<Protection, Error> {
        let found = match self {
            Self::Nor(flash) => flash.protection(),
            Self::SpiEeprom(eeprom) => eeprom.protection(),
            _ => Ok(ProtectedRange::NONE),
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
            _ if wanted.is_empty() => Ok(()),
            _ => Err(memloft::Error::Unsupported),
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
            _ => Vec::new(),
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
        on_driver!(self,
            driver => driver.program(address, data).map_err(widen),
            _ => refuse(address)
        )
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        on_driver!(self,
            driver => driver.erase(address, len).map_err(widen),
            _ => refuse(address)
        )
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        on_driver!(self,
            driver => driver.check_writable(address, len).map_err(widen),
            _ => refuse(address)
        )
    }
}
