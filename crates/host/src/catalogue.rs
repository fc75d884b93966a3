//! The parts that the drivers know, by name.

use std::fmt;

use memloft::{Geometry, Layout};
use memloft_chips::{eeprom, nor};

use crate::text::excerpt;
use crate::{Error, shape};

/// The family of a [`Part`], or of what a target is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PartKind {
    /// Serial NOR flash.
    SpiNor,
    /// A 25-series EEPROM.
    SpiEeprom,
    /// A 24-series EEPROM.
    I2cEeprom,
    /// A microcontroller's own flash.
    InternalFlash,
    /// A microcontroller's own EEPROM.
    InternalEeprom,
    /// A microcontroller's battery-backed registers.
    BackupRam,
    /// A whole [`Board`](crate::Board).
    Board,
}

impl PartKind {
    /// A name for scripts, such as `spi-nor`.
    pub fn id(self) -> &'static str {
        match self {
            Self::SpiNor => "spi-nor",
            Self::SpiEeprom => "spi-eeprom",
            Self::I2cEeprom => "i2c-eeprom",
            Self::InternalFlash => "internal-flash",
            Self::InternalEeprom => "internal-eeprom",
            Self::BackupRam => "backup-ram",
            Self::Board => "board",
        }
    }
}

impl fmt::Display for PartKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::SpiNor => "SPI NOR flash",
            Self::SpiEeprom => "SPI EEPROM",
            Self::I2cEeprom => "I2C EEPROM",
            Self::InternalFlash => "on-chip flash",
            Self::InternalEeprom => "on-chip EEPROM",
            Self::BackupRam => "battery-backed RAM",
            Self::Board => "board",
        })
    }
}

/// A chip that can be named.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// In lower case. Names are matched in any case.
    pub name: String,
    /// Its family.
    pub kind: PartKind,
    /// The JEDEC id. EEPROMs have none.
    pub id: Option<[u8; 3]>,
    /// Size, page and more.
    pub geometry: Geometry,
    /// Smallest first, without the chip erase.
    pub erase_sizes: Vec<u32>,
    /// Whether `sim:` takes it.
    pub simulated: bool,
}

/// Every known chip.
pub fn parts() -> Vec<Part> {
    let describe = |entry: Entry| {
        let (id, geometry, regions) = match entry.description {
            Description::Nor(part) => (Some(part.id()), part.geometry(), shape::regions(part)),
            Description::SpiEeprom(part) | Description::I2cEeprom(part) => {
                (None, part.geometry(), Vec::new())
            }
        };
        Part {
            name: entry.name(),
            kind: entry.kind(),
            id,
            geometry,
            erase_sizes: shape::erase_sizes(&regions),
            simulated: entry.is_simulated(),
        }
    };
    Entry::all().map(describe).collect()
}

/// What a driver needs to start.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Description {
    Nor(&'static nor::Part),
    SpiEeprom(eeprom::Part),
    I2cEeprom(eeprom::Part),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    name: &'static str,
    pub description: Description,
}

impl Entry {
    fn all() -> impl Iterator<Item = Self> {
        let nor = nor::parts::ALL.iter();
        let (spi, i2c) = (eeprom::spi::ALL.iter(), eeprom::i2c::ALL.iter());
        nor.map(|(name, part)| (*name, Description::Nor(part)))
            .chain(spi.map(|&(name, part)| (name, Description::SpiEeprom(part))))
            .chain(i2c.map(|&(name, part)| (name, Description::I2cEeprom(part))))
            .map(|(name, description)| Self { name, description })
    }

    pub fn named(name: &str) -> Result<Self, Error> {
        Self::find(name).ok_or_else(|| unknown(name, Self::all().map(|entry| entry.name())))
    }

    pub fn simulated(name: &str) -> Result<Self, Error> {
        match Self::find(name) {
            Some(entry) if entry.is_simulated() => Ok(entry),
            Some(entry) => Err(Error::Usage(format!(
                "the {} has a driver but no simulation; `memloft parts` shows which have one",
                entry.name()
            ))),
            None => {
                let chips = Self::all()
                    .filter(Self::is_simulated)
                    .map(|entry| entry.name());
                let boards = crate::boards().iter().map(|board| board.name.into());
                Err(unknown(name, chips.chain(boards)))
            }
        }
    }

    /// The names of the parts that give this reply to 9Fh, the most common first.
    pub fn names_with_id(id: &[u8; 6]) -> Vec<String> {
        Self::all()
            .filter(|entry| matches!(entry.description, Description::Nor(part) if part.matches(id)))
            .map(|entry| entry.name())
            .collect()
    }

    pub fn name(&self) -> String {
        self.name.to_ascii_lowercase()
    }

    pub fn kind(&self) -> PartKind {
        match self.description {
            Description::Nor(_) => PartKind::SpiNor,
            Description::SpiEeprom(_) => PartKind::SpiEeprom,
            Description::I2cEeprom(_) => PartKind::I2cEeprom,
        }
    }

    fn find(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_uppercase();
        // The driver's constants put a maker's prefix before names that begin with a digit.
        let is_named = |entry: &Self| {
            ["", "AT", "MCP"].iter().any(|prefix| {
                name.strip_prefix(prefix) == Some(entry.name)
                    && (prefix.is_empty() || entry.name.starts_with('2'))
            })
        };
        Self::all().find(is_named)
    }

    fn is_simulated(&self) -> bool {
        let is_this = |part: &memloft_sim::Part| part.name.eq_ignore_ascii_case(self.name);
        memloft_sim::parts().iter().any(is_this)
    }
}

fn unknown(name: &str, candidates: impl Iterator<Item = String>) -> Error {
    const NEAR: f64 = 0.6;
    let typed: String = name.to_ascii_lowercase().chars().take(40).collect();
    let likeness = |known: &str| {
        // What is printed on a chip has a prefix or a package code around the name.
        let holds = typed.contains(known) || (typed.len() >= 5 && known.contains(&typed));
        strsim::normalized_damerau_levenshtein(&typed, known) + f64::from(u8::from(holds))
    };
    let nearest = candidates
        .map(|name| (likeness(&name), name))
        .filter(|&(likeness, _)| likeness >= NEAR)
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    let hint = nearest.map_or(String::new(), |(_, name)| format!("did you mean {name}? "));
    Error::Usage(format!(
        "no part is named {}; {hint}`memloft parts` lists them all",
        excerpt(name)
    ))
}
