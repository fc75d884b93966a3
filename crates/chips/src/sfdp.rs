//! JESD216 Serial Flash Discoverable Parameters: a chip's description of itself.
//!
//! [`SpiNor::discover`](crate::SpiNor::discover) reads it by itself. This module is for tools that
//! show it. Everything here is what the table says, right or wrong.

use core::convert::Infallible;

use memloft::{Command, CommandBus, IoMode};

use crate::nor::MAX_REGIONS;
use crate::nor::reads::{Descriptor, MULTI_LINE};

/// The region that stands for a missing sector map: as long as can be, with every erase type.
pub(crate) const WHOLE_CHIP: u32 = u32::MAX;

/// The basic, 4-byte-address and sector-map tables of one chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Sfdp {
    pub(crate) minor_revision: u16,
    /// How many words of `basic` are the table's; 0 if there is none.
    pub(crate) basic_words: u16,
    /// As many words as JESD216B has.
    pub(crate) basic: [u32; 16],
    /// Zeros if there is no such table.
    pub(crate) wide: [u32; 2],
    /// Followed by zeros.
    pub(crate) regions: [u32; MAX_REGIONS],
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
pub(crate) fn time(field: u32, units: &[u16; 4]) -> u32 {
    let unit = units.get(bits(field, 5, 2) as usize).copied().unwrap_or(0);
    (bits(field, 0, 5) + 1) * u32::from(unit)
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

    pub(crate) const fn empty() -> Self {
        Self {
            minor_revision: 0,
            basic_words: 0,
            basic: [0; 16],
            wide: [0; 2],
            regions: [0; MAX_REGIONS],
        }
    }

    pub(crate) fn is_present(&self) -> bool {
        self.basic_words != 0
    }

    /// Whether the basic table has words 10 to 16, which JESD216A added.
    pub(crate) fn has_later_words(&self) -> bool {
        self.basic_words >= 16
    }

    /// A word of the basic table, numbered from 1 as in the standard.
    pub(crate) fn word<const NUMBER: usize>(&self) -> u32 {
        self.basic.get(NUMBER - 1).copied().unwrap_or(0)
    }

    /// The basic table's major and minor revision: 1.0 is JESD216, 1.5 revision A, 1.6 revision B.
    pub fn revision(&self) -> (u8, u8) {
        (1, self.minor_revision as u8)
    }

    /// Capacity in bytes; `None` if it is 4 GiB or more, or less than a byte.
    pub fn size(&self) -> Option<u32> {
        let density = self.word::<2>();
        let size = match density >> 31 {
            0 => (density + 1) / 8,
            _ => 1u32.checked_shl(bits(density, 0, 31).checked_sub(3)?)?,
        };
        (size != 0).then_some(size)
    }

    /// log2 of the capacity, rounded down; 0 unless it is from 256 bytes to 2 GiB.
    pub(crate) fn size_bits(&self) -> u8 {
        let density = self.word::<2>();
        let bits = if density >> 31 != 0 {
            bits(density, 0, 31)
        } else {
            31 - (density + 1).leading_zeros()
        };
        if (11..=34).contains(&bits) {
            bits as u8 - 3
        } else {
            0
        }
    }

    /// Page size in bytes; revision 1.0 has none.
    pub fn page(&self) -> Option<u32> {
        self.has_later_words()
            .then(|| 1 << bits(self.word::<11>(), 4, 4))
    }

    /// How many address bytes the chip takes.
    pub fn addressing(&self) -> Addressing {
        match bits(self.word::<1>(), 17, 2) {
            1 => Addressing::ThreeOrFour,
            2 => Addressing::Four,
            _ => Addressing::Three,
        }
    }

    /// The erase commands, in the table's order.
    pub fn erases(&self) -> impl Iterator<Item = Erase> {
        (0..4).filter_map(|index| {
            let (size_bits, opcode) = self.erase_type(index);
            Some(Erase {
                index: index as u8,
                size: 1u32
                    .checked_shl(size_bits.into())
                    .filter(|_| size_bits != 0)?,
                opcode,
                opcode_4_byte: Some(self.wide_erase_opcode(index)).filter(|&opcode| opcode != 0),
                typical_us: self.has_later_words().then(|| self.erase_time_us(index)),
            })
        })
    }

    /// log2 of the size, and the opcode, of erase type 0 to 3.
    pub(crate) fn erase_type(&self, index: u32) -> (u8, u8) {
        let word = if index < 2 {
            self.word::<8>()
        } else {
            self.word::<9>()
        };
        let [size_bits, opcode, ..] = (word >> (index % 2 * 16)).to_le_bytes();
        (size_bits, opcode)
    }

    pub(crate) fn erase_time_us(&self, index: u32) -> u32 {
        1000 * time(self.word::<10>() >> (4 + 7 * index), &[1, 16, 128, 1000])
    }

    /// 0 if none is listed.
    pub(crate) fn wide_erase_opcode(&self, index: u32) -> u8 {
        let [listed, opcodes] = self.wide;
        (bits(listed, 9 + index, 1) * (opcodes >> (8 * index))) as u8
    }

    /// The sector map from address 0 up; nothing if there is none that can be used.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let words = self
            .regions
            .iter()
            .take_while(|&&word| word != 0 && word != WHOLE_CHIP);
        words.map(|&word| Region {
            len: (word | 0xFF).saturating_add(1),
            erase_types: bits(word, 0, 4) as u8,
        })
    }

    /// The dual and quad reads, as commands without an address.
    pub fn fast_reads(&self) -> impl Iterator<Item = Command> {
        let reads = self.read_descriptors().into_iter().zip(MULTI_LINE);
        reads.filter_map(|(descriptor, io): (_, IoMode)| descriptor.command(io))
    }

    pub(crate) fn read_descriptors(&self) -> [Descriptor; 4] {
        let (modes, quad, dual) = (self.word::<1>(), self.word::<3>(), self.word::<4>());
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
        self.has_later_words()
            .then(|| bits(self.word::<15>(), 20, 3) as u8)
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
