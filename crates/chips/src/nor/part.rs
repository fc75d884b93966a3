use memloft::{Block, Geometry, Layout, Operation, Rewrite};

use super::block_protection::Scheme;
use super::family::{Erases, Family, QuadEnable, Quirks, Times};
use super::opcode;
use super::reads::Descriptor;
use super::work::Work;

pub(crate) const MAX_REGIONS: usize = 8;
/// The chip erase's place after SFDP's four erase types.
const CHIP_ERASE: usize = 4;

/// One erase command.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EraseType {
    /// log2 of the size; 0 if the type is absent.
    pub size_bits: u8,
    pub opcode: u8,
    /// The form with four address bytes; 0 if there is none.
    pub wide_opcode: u8,
    pub typical_us: u32,
}

impl EraseType {
    pub const ABSENT: Self = Self {
        size_bits: 0,
        opcode: 0,
        wide_opcode: 0,
        typical_us: 0,
    };

    /// With the customary 4-byte opcode and the family's time.
    pub const fn new(size_bits: u8, opcode: u8, quirks: Quirks, times: &Times) -> Self {
        let wide_opcode = match opcode {
            0x20 => 0x21,
            0x52 if quirks.has(Quirks::WIDE_32K_ERASE) => 0x5C,
            0xD8 => 0xDC,
            _ => 0,
        };
        let typical_ms = match size_bits {
            ..=13 => times.erase_ms[0] as u32,
            14 | 15 => times.erase_ms[1] as u32,
            _ => (times.erase_ms[2] as u32) << (size_bits - 16),
        };
        Self {
            size_bits,
            opcode,
            wide_opcode,
            typical_us: typical_ms.saturating_mul(1000),
        }
    }
}

/// Which of the Spansion parts that share three id bytes is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sectors {
    Any,
    Uniform,
    Hybrid,
}

/// All that the driver knows about a kind of chip. It comes from [`parts`](super::parts) or from
/// [`SpiNor::discover`](crate::SpiNor::discover).
#[derive(Clone, Copy, Debug)]
pub struct Part {
    id: [u8; 3],
    /// Bits of the second id byte that only tell ordering options apart.
    id_options: u8,
    sectors: Sectors,
    pub(crate) size_bits: u8,
    pub(crate) page_bits: u8,
    pub(crate) quirks: Quirks,
    pub(crate) quad_enable: QuadEnable,
    pub(crate) protection: Scheme,
    pub(crate) reads: [Descriptor; 4],
    pub(crate) shortest_program_us: u16,
    pub(crate) page_program_us: u16,
    pub(crate) program_factor: u8,
    pub(crate) erase_factor: u8,
    /// Smallest first.
    pub(crate) erases: [EraseType; 5],
    /// Each region's end address, with a bit for each usable erase type in the low byte. 0 is unused.
    pub(crate) regions: [u32; MAX_REGIONS],
    /// log2 of the largest sector.
    sector_bits: u8,
}

/// A source of a [`Part`]: either the value itself, or one of the names in [`parts`](super::parts).
///
/// The names are types, so the compiler drops all code for other chips' habits.
pub trait NorPart {
    /// The description.
    fn part(&self) -> &Part;
}

impl NorPart for Part {
    fn part(&self) -> &Part {
        self
    }
}

#[allow(
    clippy::indexing_slicing,
    reason = "const fn has no `get`; each index is below its loop's bound"
)]
impl Part {
    pub(crate) const fn new(id: [u8; 3], size_bits: u8, family: Family) -> Self {
        let (quirks, times) = (family.quirks, family.speed.times());
        let (small, medium, large_bits) = match family.erases {
            Erases::K4K32K64 => (true, true, 16),
            Erases::K4K64 | Erases::Parameters128K | Erases::Parameters64K => (true, false, 16),
            Erases::K4K32 => (true, false, 15),
            Erases::K4 => (true, false, 0),
            Erases::K32 => (false, false, 15),
            Erases::K64 => (false, false, 16),
            Erases::K256 => (false, false, 18),
        };
        let mut erases = [EraseType::ABSENT; 5];
        if small {
            erases[0] = EraseType::new(12, 0x20, quirks, &times);
        }
        if medium {
            erases[1] = EraseType::new(15, 0x52, quirks, &times);
        }
        erases[2] = EraseType::new(large_bits, 0xD8, quirks, &times);

        let mut regions = [0; MAX_REGIONS];
        let parameters = match family.erases {
            Erases::Parameters128K => 128 << 10,
            Erases::Parameters64K => 64 << 10,
            _ => 0,
        };
        // D8h works on parameter sectors too, but takes as long as erasing them one by one.
        (regions[0], regions[1]) = match parameters {
            0 => (1 << size_bits | 0b1111, 0),
            _ => (parameters | 0b0001, 1 << size_bits | 0b0100),
        };
        let sectors = match family.erases {
            Erases::K256 => Sectors::Uniform,
            _ if parameters != 0 && size_bits >= 24 => Sectors::Hybrid,
            _ => Sectors::Any,
        };
        let mut part = Self {
            id,
            id_options: 0,
            sectors,
            size_bits,
            page_bits: if quirks.has(Quirks::PAGE_512) { 9 } else { 8 },
            quirks,
            quad_enable: family.quad_enable,
            protection: family.protection,
            reads: family.reads.descriptors(),
            shortest_program_us: times.shortest_program_us,
            page_program_us: times.page_program_us,
            program_factor: times.program_factor,
            erase_factor: times.erase_factor,
            erases,
            regions,
            sector_bits: 0,
        };
        part.finish(
            (times.chip_erase_ms_per_mib as u32 * 1000).saturating_mul(1 << size_bits >> 20),
        );
        part
    }

    /// Derives what follows from the erase types and regions. False if a region cannot be erased.
    pub(crate) const fn finish(&mut self, chip_erase_us: u32) -> bool {
        let (mut region, mut fastest_us) = (0, u32::MAX);
        self.sector_bits = 0;
        while region < MAX_REGIONS && self.regions[region] != 0 {
            let (mut index, mut smallest) = (CHIP_ERASE, 0);
            while index > 0 {
                index -= 1;
                let erase = self.erases[index];
                if erase.size_bits != 0 && self.regions[region] & 1 << index != 0 {
                    smallest = erase.size_bits;
                    let whole_chip_us = erase
                        .typical_us
                        .saturating_mul(1 << self.size_bits >> smallest);
                    if whole_chip_us < fastest_us {
                        fastest_us = whole_chip_us;
                    }
                }
            }
            if smallest == 0 {
                return false;
            }
            if smallest > self.sector_bits {
                self.sector_bits = smallest;
            }
            region += 1;
        }
        // The chip erase is offered only where it beats erasing block by block.
        let size_bits = if chip_erase_us != 0 && chip_erase_us < fastest_us {
            self.size_bits
        } else {
            0
        };
        self.erases[CHIP_ERASE] = EraseType {
            size_bits,
            opcode: opcode::ERASE_CHIP,
            wide_opcode: opcode::ERASE_CHIP,
            typical_us: chip_erase_us,
        };
        true
    }

    pub(crate) const fn with_id_options(mut self, bits: u8) -> Self {
        self.id_options = bits;
        self
    }

    /// The SST26's layout, in which D8h erases 8, 32 or 64 KiB depending on the address.
    pub(crate) const fn with_sst26_blocks(mut self) -> Self {
        let (size, block) = (1 << self.size_bits, self.erases[2]);
        self.erases[1] = EraseType {
            size_bits: 13,
            ..block
        };
        self.erases[2] = EraseType {
            size_bits: 15,
            ..block
        };
        self.erases[3] = block;
        self.regions = [
            0x8000 | 0b0011,
            0x1_0000 | 0b0101,
            (size - 0x1_0000) | 0b1001,
            (size - 0x8000) | 0b0101,
            size | 0b0011,
            0,
            0,
            0,
        ];
        self
    }
}

impl Part {
    /// The JEDEC id: maker, type and capacity.
    pub const fn id(&self) -> [u8; 3] {
        self.id
    }

    /// Whether a chip whose reply to 9Fh begins with `id` can be this part.
    pub fn matches(&self, id: &[u8; 6]) -> bool {
        let [maker, kind, capacity, _, sectors, family] = *id;
        let [own_maker, own_kind, own_capacity] = self.id;
        // Spansion's fifth byte is 0 for uniform sectors. A sixth of 81h is the FS-S, another command set.
        (maker, capacity) == (own_maker, own_capacity)
            && (kind ^ own_kind) & !self.id_options == 0
            && (self.sectors == Sectors::Any
                || (family != 0x81 && (sectors == 0) == (self.sectors == Sectors::Uniform)))
    }

    pub(crate) const fn size(&self) -> u32 {
        1 << self.size_bits
    }

    pub(crate) const fn has(&self, quirks: Quirks) -> bool {
        self.quirks.has(quirks)
    }

    /// Whether a configuration bit can move the small sectors to the top.
    pub(crate) const fn has_parameter_sectors(&self) -> bool {
        matches!(self.protection, Scheme::Spansion) && self.regions[1] != 0
    }

    /// The erase block around `address` and its command. `mirrored` turns the regions end for end.
    pub(crate) fn erase_at(
        &self,
        address: u32,
        level: u8,
        mirrored: bool,
    ) -> Option<(Block, &EraseType)> {
        let size = self.size();
        let flip = if mirrored { size - 1 } else { 0 };
        let (mut low, mut region) = (0, 0);
        if self.regions[1] == 0 {
            region = self.regions[0];
        } else {
            for next in self.regions {
                (low, region) = (region & !0xFF, next);
                if address ^ flip < region & !0xFF {
                    break;
                }
            }
        }
        let mut high = region & !0xFF;
        if mirrored {
            (low, high) = (size - high, size - low);
        }
        let usable = region | 1 << CHIP_ERASE;
        let types = self
            .erases
            .iter()
            .zip(0..)
            .filter(|(erase, index)| erase.size_bits != 0 && usable >> index & 1 != 0);
        let (erase, _) = types
            .into_iter()
            .nth(level.into())
            .filter(|_| address < size)?;
        let mut start = address >> erase.size_bits << erase.size_bits;
        let mut end = start + (1 << erase.size_bits);
        // A region smaller than its erase type is what is left of a block beside parameter sectors.
        if erase.opcode != opcode::ERASE_CHIP {
            (start, end) = (start.max(low), end.min(high));
        }
        Some((Block::new(start, end - start, erase.typical_us), erase))
    }

    pub(crate) fn program_work(&self, address: u32, len: u32) -> Work {
        Work {
            operation: Operation::Program,
            address,
            len,
            typical_us: self.geometry().program_time_us(len),
            limit_us: u32::from(self.page_program_us) * u32::from(self.program_factor),
        }
    }

    pub(crate) fn erase_work(&self, block: Block) -> Work {
        Work {
            operation: Operation::Erase,
            address: block.start,
            len: block.len,
            typical_us: block.erase_time_us,
            limit_us: block.erase_time_us.saturating_mul(self.erase_factor.into()),
        }
    }

    /// Whatever an earlier run of the firmware may have begun: at worst, a chip erase.
    pub(crate) fn start_up_work(&self) -> Work {
        let limit_us = match self.erases[CHIP_ERASE]
            .typical_us
            .saturating_mul(self.erase_factor.into())
        {
            0 => 1_200_000_000,
            known => known.max(Work::REGISTER_WRITE.limit_us),
        };
        Work {
            operation: Operation::StartUp,
            limit_us,
            ..Work::REGISTER_WRITE
        }
    }
}

/// Spansion's parameter sectors are shown at the bottom, where the factory puts them.
impl Layout for Part {
    #[inline]
    fn geometry(&self) -> Geometry {
        let sector_us = self
            .erases
            .iter()
            .find(|erase| erase.size_bits == self.sector_bits)
            .map_or(0, |erase| erase.typical_us);
        let geometry = Geometry::flash(self.size(), 1 << self.page_bits, 1 << self.sector_bits)
            .with_program_time(self.shortest_program_us.into(), self.page_program_us.into())
            .with_erase_time(sector_us);
        // A second program of a 16-byte unit silently turns its ECC off.
        if self.has(Quirks::FL_S) {
            geometry.with_write_unit(16).with_rewrite(Rewrite::Once)
        } else {
            geometry
        }
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.erase_at(address, level, false).map(|(block, _)| block)
    }
}
