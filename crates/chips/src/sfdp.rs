//! JESD216 Serial Flash Discoverable Parameters: a chip's description of itself.
//!
//! [`SpiNor::discover`](crate::SpiNor::discover) reads it by itself. This module is for tools that
//! show it. Everything here is what the table says, right or wrong.

use core::convert::Infallible;

use memloft::{Command, CommandBus, IoMode};

use crate::nor::MAX_REGIONS;
use crate::nor::reads::{Descriptor, MULTI_LINE};

/// Words of the basic table that are used; JESD216B has this many.
pub(crate) const BASIC_WORDS: usize = 16;

/// The basic, 4-byte-address and sector-map tables of one chip.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sfdp {
    pub(crate) minor_revision: u8,
    pub(crate) basic_words: u8,
    pub(crate) basic: [[u8; 4]; BASIC_WORDS],
    pub(crate) wide: Option<[[u8; 4]; 2]>,
    pub(crate) map: SectorMap,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum SectorMap {
    /// Every erase type works everywhere.
    #[default]
    Absent,
    /// None matches the chip's configuration, or it has too many regions.
    Unusable,
    Regions(u8, [[u8; 4]; MAX_REGIONS]),
}

/// One of a chip's erase commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Erase {
    /// Its place in the table, 0 to 3, which is also its bit in [`Region::erase_types`].
    pub index: u8,
    /// Bytes erased.
    pub size: u32,
    /// The instruction.
    pub opcode: u8,
    /// The instruction that always takes four address bytes, if the table lists one.
    pub opcode_4_byte: Option<u8>,
    /// Typical time; revision 1.0 has none.
    pub typical_us: Option<u32>,
}

/// A stretch of the sector map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Region {
    /// Length in bytes, at most `u32::MAX`.
    pub len: u32,
    /// A bit for each [`Erase::index`] that works here.
    pub erase_types: u8,
}

/// How many address bytes a chip says it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Addressing {
    /// Three.
    Three,
    /// Three at first, and four on request.
    ThreeOrFour,
    /// Four.
    Four,
}

/// `count` bits of `word`, from bit `low` up.
pub(crate) const fn bits(word: u32, low: u32, count: u32) -> u32 {
    word >> low & ((1 << count) - 1)
}

/// A time field: five bits of count less one, and above them two that choose the unit.
pub(crate) fn time(field: u32, units: [u32; 4]) -> u32 {
    let unit = units.get(bits(field, 5, 2) as usize).copied().unwrap_or(0);
    (bits(field, 0, 5) + 1) * unit
}

impl Sfdp {
    /// Decodes a dump that starts at SFDP address 0; bytes past its end count as `0xFF`. `None` if it
    /// has no signature or no basic table.
    ///
    /// Of several sector maps, a dump cannot tell which applies, and gives that of configuration 0.
    pub fn parse(dump: &[u8]) -> Option<Self> {
        let Ok(sfdp) = crate::read_sfdp(&mut Dump(dump));
        sfdp
    }

    /// A word of the basic table, numbered from 1 as in the standard.
    pub(crate) fn word(&self, number: u8) -> Option<u32> {
        let bytes = self
            .basic
            .get(usize::from(number.wrapping_sub(1)))
            .filter(|_| number <= self.basic_words)?;
        Some(u32::from_le_bytes(*bytes))
    }

    /// One of the nine words that every table has.
    pub(crate) fn required_word(&self, number: u8) -> u32 {
        self.word(number).unwrap_or(0)
    }

    /// The basic table's major and minor revision: 1.0 is JESD216, 1.5 revision A, 1.6 revision B.
    pub fn revision(&self) -> (u8, u8) {
        (1, self.minor_revision)
    }

    /// Capacity in bytes; `None` if it is 4 GiB or more, or less than a byte.
    pub fn size(&self) -> Option<u32> {
        let density = self.required_word(2);
        let size = match density >> 31 {
            0 => (density + 1) / 8,
            _ => 1u32.checked_shl(bits(density, 0, 31).checked_sub(3)?)?,
        };
        (size != 0).then_some(size)
    }

    /// Page size in bytes; revision 1.0 has none.
    pub fn page(&self) -> Option<u32> {
        Some(1 << bits(self.word(11)?, 4, 4))
    }

    /// How many address bytes the chip takes.
    pub fn addressing(&self) -> Addressing {
        match bits(self.required_word(1), 17, 2) {
            1 => Addressing::ThreeOrFour,
            2 => Addressing::Four,
            _ => Addressing::Three,
        }
    }

    /// The erase commands, in the table's order.
    pub fn erases(&self) -> impl Iterator<Item = Erase> {
        (0..4).filter_map(|index| self.erase(index))
    }

    pub(crate) fn erase(&self, index: u8) -> Option<Erase> {
        let place = u32::from(index);
        let [size_bits, opcode, ..] =
            (self.required_word(8 + index / 2) >> (place % 2 * 16)).to_le_bytes();
        let size = 1u32
            .checked_shl(size_bits.into())
            .filter(|_| size_bits != 0)?;
        let opcode_4_byte = self.wide.and_then(|[supported, opcodes]| {
            let listed = bits(u32::from_le_bytes(supported), 9 + place, 1) != 0;
            listed.then_some((u32::from_le_bytes(opcodes) >> (8 * place)) as u8)
        });
        let typical_us = self
            .word(10)
            .map(|word| 1000 * time(word >> (4 + 7 * place), [1, 16, 128, 1000]));
        Some(Erase {
            index,
            size,
            opcode,
            opcode_4_byte,
            typical_us,
        })
    }

    /// The sector map from address 0 up; nothing if there is none that can be used.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let words = match &self.map {
            SectorMap::Regions(count, words) => {
                words.get(..usize::from(*count)).unwrap_or_default()
            }
            _ => &[],
        };
        words.iter().map(|word| {
            let word = u32::from_le_bytes(*word);
            Region {
                len: ((word >> 8) + 1).saturating_mul(256),
                erase_types: bits(word, 0, 4) as u8,
            }
        })
    }

    /// The dual and quad reads, as commands without an address.
    pub fn fast_reads(&self) -> impl Iterator<Item = Command> {
        let reads = self.read_descriptors().into_iter().zip(MULTI_LINE);
        reads.filter_map(|(descriptor, io): (_, IoMode)| descriptor.command(io))
    }

    pub(crate) fn read_descriptors(&self) -> [Descriptor; 4] {
        let (modes, quad, dual) = (
            self.required_word(1),
            self.required_word(3),
            self.required_word(4),
        );
        let pick =
            |bit: u32, descriptor: u32| Descriptor((bits(modes, bit, 1) * descriptor) as u16);
        [
            pick(16, dual),
            pick(20, dual >> 16),
            pick(22, quad >> 16),
            pick(21, quad),
        ]
    }

    /// JESD216's code for how quad mode is enabled, 0 to 7; revision 1.0 has none.
    pub fn quad_enable_code(&self) -> Option<u8> {
        Some(bits(self.word(15)?, 20, 3) as u8)
    }
}

/// Answers SFDP reads from a dump, and all other commands with zeros.
struct Dump<'a>(&'a [u8]);

impl CommandBus for Dump<'_> {
    type Error = Infallible;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Infallible> {
        if command.opcode != crate::nor::opcode::READ_SFDP {
            buffer.fill(0);
            return Ok(());
        }
        let start = usize::try_from(command.address).unwrap_or(usize::MAX);
        let mut bytes = self.0.iter().skip(start);
        buffer.fill_with(|| bytes.next().copied().unwrap_or(0xFF));
        Ok(())
    }

    fn write(&mut self, _: &Command, _: &[u8]) -> Result<(), Infallible> {
        Ok(())
    }

    fn supports(&self, _: &Command) -> bool {
        true
    }
}
