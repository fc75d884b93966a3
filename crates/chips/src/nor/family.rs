//! What the members of a chip family share, in a few bytes.

use super::block_protection::Scheme;
use super::reads::Reads;

/// Ways in which a part differs from plain SPI NOR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quirks(u16);

impl Quirks {
    pub const NONE: Self = Self(0);
    /// Status bits 5 and 6 report errors, and hold the busy bit until cleared.
    pub const ERROR_BITS: Self = Self(1 << 0);
    /// Errors are in Micron's flag status register.
    pub const FLAG_STATUS: Self = Self(1 << 1);
    /// No page program: SST's auto-increment word programming instead.
    pub const WORD_PROGRAM: Self = Self(1 << 2);
    /// The block-protection bits are volatile and power up set.
    pub const STARTS_PROTECTED: Self = Self(1 << 3);
    /// Every block powers up locked, until a global unlock.
    pub const STARTS_LOCKED: Self = Self(1 << 4);
    /// Has opcodes that always take four address bytes.
    pub const WIDE_OPCODES: Self = Self(1 << 5);
    /// The 32 KiB erase has such an opcode too.
    pub const WIDE_32K_ERASE: Self = Self(1 << 6);
    /// B7h and E9h switch between three and four address bytes.
    pub const WIDE_MODE: Self = Self(1 << 7);
    /// Has a register that supplies the top byte of a 3-byte address.
    pub const EXTENDED_ADDRESS: Self = Self(1 << 8);
    /// Takes four address bytes and nothing else.
    pub const ALWAYS_WIDE: Self = Self(1 << 9);
    /// Spansion FL-S: 16-byte ECC units, latency codes, sector locks and program suspend.
    pub const FL_S: Self = Self(1 << 10);

    /// 32h programs on four lines.
    pub const QUAD_PROGRAM: Self = Self(1 << 11);
    /// 75h and 7Ah suspend and resume an erase.
    pub const SUSPEND: Self = Self(1 << 12);
    /// B0h and 30h do.
    pub const SUSPEND_B0: Self = Self(1 << 13);
    /// Other parts share the id, so SFDP has the last word.
    pub const ASK_SFDP: Self = Self(1 << 14);

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether any of `other` is set.
    pub const fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// What 20h, 52h and D8h erase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Erases {
    K4K32K64,
    K4K64,
    /// D8h erases 32 KiB.
    K4K32,
    K4,
    K32,
    K64,
    K256,
    /// 64 KiB, but 4 KiB in the 128 KiB at one end.
    Parameters128K,
    /// 64 KiB, but 4 KiB in the 64 KiB at one end.
    Parameters64K,
}

impl Erases {
    /// log2 of what 20h, 52h and D8h erase (0 if nothing), and the parameter area in 64 KiB.
    pub const fn sizes(self) -> [u8; 4] {
        match self {
            Self::K4K32K64 => [12, 15, 16, 0],
            Self::K4K64 => [12, 0, 16, 0],
            Self::K4K32 => [12, 0, 15, 0],
            Self::K4 => [12, 0, 0, 0],
            Self::K32 => [0, 0, 15, 0],
            Self::K64 => [0, 0, 16, 0],
            Self::K256 => [0, 0, 18, 0],
            Self::Parameters128K => [12, 0, 16, 2],
            Self::Parameters64K => [12, 0, 16, 1],
        }
    }
}

/// Where the quad-enable bit is and how it is written; in brackets, JESD216's code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QuadEnable {
    /// No quad mode, or no way to know.
    Unavailable,
    /// (0)
    NotNeeded,
    /// Status bit 6. (2)
    StatusBit6,
    /// Bit 1 of the second register, written together with the first. (1, 4, 5)
    SecondBit1,
    /// The same bit, written alone by 31h. (6)
    SecondBit1Alone,
    /// Bit 7 of a register that 3Fh reads and 3Eh writes. (3)
    SecondBit7,
}

/// Whose typical and worst-case times apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Speed {
    /// Middling typical times, and limits that outlast the slowest parts.
    Unknown,
    Winbond,
    SpansionFlS,
    Sst,
}

/// Typical times, and by how much the worst case exceeds them.
#[derive(Clone, Copy, Debug)]
#[repr(align(4))]
pub struct Times {
    pub shortest_program_us: u16,
    pub page_program_us: u16,
    /// For 4 KiB, 32 KiB and 64 KiB; larger blocks take proportionally longer.
    pub erase_ms: [u16; 3],
    /// 0 unless the chip erase is known to beat erasing block by block.
    pub chip_erase_us_per_kib: u16,
    pub program_factor: u16,
    pub erase_factor: u16,
}

impl Times {
    pub const NONE: Self = Self::new([0; 2], [0; 3], 0, [0; 2]);

    const fn new(program_us: [u16; 2], erase_ms: [u16; 3], chip: u16, factors: [u16; 2]) -> Self {
        Self {
            shortest_program_us: program_us[0],
            page_program_us: program_us[1],
            erase_ms,
            chip_erase_us_per_kib: chip,
            program_factor: factors[0],
            erase_factor: factors[1],
        }
    }
}

/// In the order of [`Speed`].
const SPEEDS: [Times; 4] = [
    Times::new([30, 800], [60, 250, 400], 0, [16, 32]),
    // W25Q128JV: 3 ms, 400 ms, 1.6 s and 2 s at most. Its chip erase is the slower way.
    Times::new([30, 670], [45, 120, 150], 0, [5, 14]),
    // S25FL512S: 1.3 ms, 2.6 s and 460 s at most.
    Times::new([340, 340], [130, 130, 130], 1572, [4, 5]),
    // SST25VF016B: 7 us for two bytes. Other SST parts take 1.5 ms for a page.
    Times::new([0, 1024], [18, 18, 18], 18, [5, 4]),
];

impl Speed {
    #[allow(
        clippy::indexing_slicing,
        reason = "the table has a row for each variant"
    )]
    pub const fn times(self) -> Times {
        SPEEDS[self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Family {
    pub quirks: Quirks,
    pub erases: Erases,
    pub reads: Reads,
    pub quad_enable: QuadEnable,
    pub protection: Scheme,
    pub speed: Speed,
}

impl Family {
    pub const fn with(mut self, quirks: Quirks) -> Self {
        self.quirks = self.quirks.and(quirks);
        self
    }

    pub const fn erasing(mut self, erases: Erases) -> Self {
        self.erases = erases;
        self
    }

    pub const fn reading(mut self, reads: Reads) -> Self {
        self.reads = reads;
        self
    }

    pub const fn protecting(mut self, scheme: Scheme) -> Self {
        self.protection = scheme;
        self
    }

    pub const fn quad(mut self, quad_enable: QuadEnable) -> Self {
        self.quad_enable = quad_enable;
        self
    }

    pub const fn speed(mut self, speed: Speed) -> Self {
        self.speed = speed;
        self
    }
}

/// What is assumed of a chip until its id or SFDP says more.
pub const PLAIN: Family = Family {
    quirks: Quirks::NONE,
    erases: Erases::K4K64,
    reads: Reads::SingleOnly,
    quad_enable: QuadEnable::Unavailable,
    protection: Scheme::Unknown,
    speed: Speed::Unknown,
};

pub const PM25LD: Family = PLAIN.reading(Reads::DualData).protecting(Scheme::Quarters);
pub const PM25LD_SMALL: Family = PM25LD.erasing(Erases::K4K32);
pub const PM25LD040: Family = PM25LD.protecting(Scheme::Top);
pub const PM25LQ: Family = PLAIN
    .reading(Reads::All)
    .quad(QuadEnable::StatusBit6)
    .protecting(Scheme::Top64K);

pub const M25P: Family = PLAIN.erasing(Erases::K64).protecting(Scheme::Top);
pub const M25P10: Family = PLAIN.erasing(Erases::K32).protecting(Scheme::Quarters);
pub const M25PX: Family = PLAIN
    .reading(Reads::DualData)
    .protecting(Scheme::TopOrBottom);
pub const N25Q: Family = PLAIN
    .with(
        Quirks::FLAG_STATUS
            .and(Quirks::SUSPEND)
            .and(Quirks::QUAD_PROGRAM),
    )
    .reading(Reads::Micron)
    .quad(QuadEnable::NotNeeded)
    .protecting(Scheme::Micron);
pub const N25Q256: Family = N25Q.with(Quirks::WIDE_MODE.and(Quirks::EXTENDED_ADDRESS));

/// 52h is left out: on older parts with the same ids it erases 64 KiB.
pub const MX25L: Family = PLAIN
    .reading(Reads::MacronixIo)
    .quad(QuadEnable::StatusBit6)
    .protecting(Scheme::Top64K);
pub const MX25L_DUAL: Family = PLAIN.reading(Reads::DualData).protecting(Scheme::Top64K);
pub const MX25L_LARGE: Family = MX25L.protecting(Scheme::Top128K);
pub const MX25L_35E: Family = MX25L
    .erasing(Erases::K4K32K64)
    .reading(Reads::Macronix)
    .protecting(Scheme::Macronix);
pub const MX25L_35F: Family = MX25L_35E.with(Quirks::SUSPEND_B0);

pub const W25Q: Family = PLAIN
    .with(Quirks::SUSPEND.and(Quirks::QUAD_PROGRAM))
    .erasing(Erases::K4K32K64)
    .reading(Reads::All)
    .quad(QuadEnable::SecondBit1)
    .protecting(Scheme::Winbond)
    .speed(Speed::Winbond);
pub const W25Q256: Family = W25Q
    .with(Quirks::WIDE_MODE.and(Quirks::EXTENDED_ADDRESS))
    .protecting(Scheme::WinbondLarge);
/// Other makers' parts with Winbond's command set.
pub const LIKE_W25Q: Family = W25Q.speed(Speed::Unknown);
pub const S25FL00K: Family = LIKE_W25Q.erasing(Erases::K4K64);
pub const S25FL1K: Family = Family {
    quirks: Quirks::SUSPEND,
    ..S25FL00K
};

pub const S25FL_P: Family = PLAIN
    .with(Quirks::ERROR_BITS.and(Quirks::QUAD_PROGRAM))
    .erasing(Erases::Parameters128K)
    .reading(Reads::All)
    .quad(QuadEnable::SecondBit1)
    .protecting(Scheme::Spansion);
pub const S25FL_S_HYBRID: Family = S25FL_P
    .with(Quirks::FL_S.and(Quirks::SUSPEND).and(Quirks::WIDE_OPCODES))
    .speed(Speed::SpansionFlS);
pub const S25FL_S: Family = S25FL_S_HYBRID.erasing(Erases::K256);
/// D8h takes up to 12.6 s where it meets parameter sectors, hence the looser times.
pub const S25FL127S: Family = S25FL_S_HYBRID
    .erasing(Erases::Parameters64K)
    .speed(Speed::Unknown);

pub const SST25: Family = PLAIN
    .with(Quirks::STARTS_PROTECTED)
    .erasing(Erases::K4K32K64);
pub const SST25_WORDS: Family = SST25
    .with(Quirks::WORD_PROGRAM)
    .protecting(Scheme::Top)
    .speed(Speed::Sst);
pub const SST25VF064: Family = SST25
    .reading(Reads::Dual)
    .protecting(Scheme::Top64K)
    .speed(Speed::Sst);
pub const SST26: Family = PLAIN
    .with(Quirks::STARTS_LOCKED.and(Quirks::SUSPEND_B0))
    .reading(Reads::All)
    .quad(QuadEnable::SecondBit1)
    .speed(Speed::Sst);
