use super::block_protection::Scheme;
use super::family::{Erases, Family, PLAIN, QuadEnable, Quirks, Speed, Times};
use super::opcode;
use super::reads::Reads;
use super::work::Work;
use crate::sfdp::Sfdp;

/// The most that three address bytes reach.
pub(crate) const NARROW_LIMIT: u32 = 16 << 20;
pub(crate) const MAX_REGIONS: usize = 8;
/// The chip erase's place after SFDP's four erase types.
pub(super) const CHIP_ERASE: usize = 4;

/// 18 minutes, which outlasts the chip erase of every known part.
pub(super) const LONGEST_US: u32 = 1 << 30;

/// A JEDEC id written as one number: maker, type and capacity.
pub(super) const fn jedec(id: u32) -> [u8; 3] {
    let [_, maker, kind, capacity] = id.to_be_bytes();
    [maker, kind, capacity]
}

/// One erase command.
#[derive(Clone, Copy, Debug)]
pub struct EraseType {
    /// log2 of the size; 0 if the type is absent.
    pub size_bits: u8,
    pub opcode: u8,
    /// The opcode is one that always takes four address bytes.
    pub wide: bool,
    /// False for the chip erase.
    pub addressed: bool,
    pub typical_us: u32,
}

impl EraseType {
    pub(super) const ABSENT: Self = Self {
        size_bits: 0,
        opcode: 0,
        wide: false,
        addressed: false,
        typical_us: 0,
    };
}

/// Which of the Spansion parts that share three id bytes is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sectors {
    Any,
    Uniform,
    Hybrid,
}

/// All that the driver knows about a kind of chip. It comes from [`parts`](super::parts),
/// [`SpiNor::discover`](crate::SpiNor::discover) or [`Part::plain`].
#[derive(Clone, Copy, Debug)]
// Small fields first, where Thumb's short instructions reach them.
#[repr(C)]
pub struct Part {
    pub(crate) quirks: Quirks,
    pub(crate) size_bits: u8,
    pub(crate) page_bits: u8,
    pub(crate) protection: Scheme,
    pub(crate) id: [u8; 3],
    /// Bits of the second id byte that only tell ordering options apart.
    id_options: u8,
    sectors: Sectors,
    /// These two are the family's, which `sfdp` overrules.
    pub(super) quad_enable: QuadEnable,
    pub(super) reads: Reads,
    pub(crate) times: Times,
    /// The longest that the chip can stay busy; 0 for a discovered part, where it is not worked out.
    pub(super) longest_us: u32,
    /// Each region's end address, with a bit for each usable erase type in the low byte. The last in
    /// use ends at the chip's size.
    pub(crate) regions: [u32; MAX_REGIONS],
    /// In any order, as in SFDP.
    pub(crate) erases: [EraseType; 5],
    /// Kept as it was read, so that firmware links the decoding only of the features that it uses.
    pub(crate) sfdp: Sfdp,
}

/// A source of a [`Part`]: either the value itself, or one of the names in [`parts`](super::parts).
///
/// The names are types, so the compiler drops all code for other chips' habits.
pub trait NorPart: EraseTable {
    /// The description.
    fn part(&self) -> &Part;
}

/// The one piece of a part that is looked through at run time. A named part keeps it apart, so that
/// the rest of its description takes no room in the firmware. It also seals [`NorPart`].
pub trait EraseTable {
    fn erase_table(&self) -> &[EraseType; 5];
}

impl EraseTable for Part {
    fn erase_table(&self) -> &[EraseType; 5] {
        &self.erases
    }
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
    /// Nothing is known. Out of line, it compiles to one `memset`.
    #[inline(never)]
    pub(crate) const fn blank() -> Self {
        const {
            Self {
                id: [0; 3],
                id_options: 0,
                sectors: Sectors::Any,
                size_bits: 0,
                page_bits: 0,
                quirks: Quirks::NONE,
                quad_enable: QuadEnable::Unavailable,
                protection: Scheme::Unknown,
                reads: Reads::SingleOnly,
                sfdp: Sfdp::empty(),
                times: Times::NONE,
                longest_us: 0,
                erases: [EraseType::ABSENT; 5],
                regions: [0; MAX_REGIONS],
            }
        }
    }

    /// A part that is neither listed nor has SFDP, from its datasheet: plain commands, 256-byte pages,
    /// and uniform sectors of `sector` bytes that `erase_opcode` erases.
    ///
    /// `None` unless both sizes are powers of two, from a sector of 256 bytes to a chip of 16 MiB.
    pub const fn plain(id: [u8; 3], size: u32, sector: u32, erase_opcode: u8) -> Option<Self> {
        if !size.is_power_of_two()
            || !sector.is_power_of_two()
            || sector < 256
            || sector > size
            || size > NARROW_LIMIT
        {
            return None;
        }
        let mut part = Self::new(id, size.ilog2() as u8, PLAIN.erasing(Erases::K64));
        part.erases[2] = part.erase_type(sector.ilog2() as u8, erase_opcode);
        Some(part)
    }

    /// A part that can be named.
    pub(crate) const fn new(id: [u8; 3], size_bits: u8, family: Family) -> Self {
        let mut part = Self {
            id,
            ..Self::blank()
        };
        part.take_family(size_bits, &family);
        // At worst a chip erase, which takes no longer than erasing every block.
        let slowest = if part.erases[CHIP_ERASE].size_bits != 0 {
            part.erases[CHIP_ERASE]
        } else {
            part.erases[2]
        };
        let typical_us = slowest
            .typical_us
            .saturating_mul(part.size() >> slowest.size_bits);
        part.longest_us = typical_us.saturating_mul(part.times.erase_factor as u32);
        if part.longest_us < Work::REGISTER_WRITE.limit_us {
            part.longest_us = Work::REGISTER_WRITE.limit_us;
        } else if part.longest_us > LONGEST_US {
            part.longest_us = LONGEST_US;
        }
        part.sectors = match family.erases {
            Erases::K256 => Sectors::Uniform,
            Erases::Parameters128K | Erases::Parameters64K if size_bits >= 24 => Sectors::Hybrid,
            _ => Sectors::Any,
        };
        part
    }

    #[inline(never)]
    pub(crate) const fn take_family(&mut self, size_bits: u8, family: &Family) {
        self.size_bits = size_bits;
        // Only the S25FL128S, 256S and 512S with uniform sectors have large pages.
        self.page_bits = if matches!(
            (family.speed, family.erases),
            (Speed::SpansionFlS, Erases::K256)
        ) {
            9
        } else {
            8
        };
        self.quirks = family.quirks;
        self.quad_enable = family.quad_enable;
        self.protection = family.protection;
        self.reads = family.reads;
        self.times = family.speed.times();

        let [small, medium, large, parameter_blocks] = family.erases.sizes();
        self.erases[0] = self.erase_type(small, 0x20);
        self.erases[1] = self.erase_type(medium, 0x52);
        self.erases[2] = self.erase_type(large, 0xD8);
        self.erases[3].size_bits = 0;
        // D8h works on parameter sectors too, but takes as long as erasing them one by one.
        (self.regions[0], self.regions[1]) = match parameter_blocks {
            0 => (self.size() | 0b1111, 0),
            blocks => ((blocks as u32) << 16 | 0b0001, self.size() | 0b0100),
        };
        let typical_us = self.times.chip_erase_us_per_kib as u32 * (self.size() >> 10);
        let size_bits = if typical_us == 0 { 0 } else { size_bits };
        self.erases[CHIP_ERASE] = EraseType {
            size_bits,
            opcode: opcode::ERASE_CHIP,
            wide: false,
            addressed: false,
            typical_us,
        };
    }

    /// An erase with the customary 4-byte opcode and the family's time.
    #[inline(never)]
    pub(crate) const fn erase_type(&self, size_bits: u8, opcode: u8) -> EraseType {
        let wide_opcode = match opcode {
            _ if !self.has(Quirks::WIDE_OPCODES) => opcode,
            0x20 => 0x21,
            0x52 if self.has(Quirks::WIDE_32K_ERASE) => 0x5C,
            0xD8 => 0xDC,
            _ => opcode,
        };
        let typical_ms = match size_bits {
            ..=13 => self.times.erase_ms[0] as u32,
            14 | 15 => self.times.erase_ms[1] as u32,
            _ => (self.times.erase_ms[2] as u32) << ((size_bits - 16) & 7),
        };
        EraseType {
            size_bits,
            opcode: wide_opcode,
            wide: wide_opcode != opcode,
            addressed: true,
            typical_us: typical_ms * 1000,
        }
    }

    pub(crate) const fn with_id_options(mut self, bits: u8) -> Self {
        self.id_options = bits;
        self
    }

    /// The SST26's layout, in which D8h erases 8, 32 or 64 KiB depending on the address.
    pub(crate) const fn with_sst26_blocks(mut self) -> Self {
        let (size, block) = (self.size(), self.erases[2]);
        self.erases[1] = EraseType {
            size_bits: 13,
            ..block
        };
        self.erases[3] = EraseType {
            size_bits: 15,
            ..block
        };
        self.regions = [
            0x8000 | 0b0011,
            0x1_0000 | 0b1001,
            (size - 0x1_0000) | 0b0101,
            (size - 0x8000) | 0b1001,
            size | 0b0011,
            0,
            0,
            0,
        ];
        self
    }
}

// These are inlined so that, for a named part, they fold into constants.
impl Part {
    /// The JEDEC id: maker, type and capacity.
    pub const fn id(&self) -> [u8; 3] {
        self.id
    }

    /// Whether block protection lasts only until the power goes, as on the SST25.
    pub const fn has_volatile_protection(&self) -> bool {
        self.has(Quirks::STARTS_PROTECTED)
    }

    /// Whether a chip whose reply to 9Fh begins with `id` can be this part.
    #[inline(always)]
    pub fn matches(&self, id: &[u8; 6]) -> bool {
        let [maker, kind, capacity, _, sectors, family] = *id;
        let [own_maker, own_kind, own_capacity] = self.id;
        // Spansion's fifth byte is 0 for uniform sectors. A sixth of 81h is the FS-S, another command set.
        (maker, capacity) == (own_maker, own_capacity)
            && (kind ^ own_kind) & !self.id_options == 0
            && (self.sectors == Sectors::Any
                || (family != 0x81 && (sectors == 0) == (self.sectors == Sectors::Uniform)))
    }

    #[inline(always)]
    pub(crate) const fn size(&self) -> u32 {
        1 << self.size_bits
    }

    #[inline(always)]
    pub(crate) const fn has(&self, quirks: Quirks) -> bool {
        self.quirks.has(quirks)
    }

    /// The opcode to use of a read's or program's two forms.
    #[inline(always)]
    pub(crate) const fn opcode(&self, narrow: u8, wide: u8) -> u8 {
        if self.has(Quirks::WIDE_OPCODES) {
            wide
        } else {
            narrow
        }
    }

    /// On FL-S parts, a second program of a 16-byte unit silently turns its ECC off.
    #[inline(always)]
    pub(crate) const fn write_unit(&self) -> u32 {
        if self.has(Quirks::FL_S) { 16 } else { 1 }
    }

    /// On FL-S parts, how many bytes around `address` share their sector locks. Parameter sectors,
    /// which have their own, lie within 128 KiB of either end.
    #[inline(always)]
    pub(crate) const fn lock_stride(&self, address: u32) -> u32 {
        if !self.has_regions() {
            256 << 10
        } else if (address + (128 << 10)) & (self.size() - 1) < 256 << 10 {
            4096
        } else {
            64 << 10
        }
    }

    /// Whether the erase types differ from place to place.
    #[inline(always)]
    pub(crate) const fn has_regions(&self) -> bool {
        self.regions[1] != 0
    }

    /// Whether a configuration bit can move the small sectors to the top.
    #[inline(always)]
    pub(crate) const fn has_parameter_sectors(&self) -> bool {
        matches!(self.protection, Scheme::Spansion) && self.has_regions()
    }
}
