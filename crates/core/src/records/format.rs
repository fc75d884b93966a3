//! The bytes of a ring of records. `docs/record-format.md` is the specification.
//!
//! ```text
//! slot on EEPROM   | mark of even laps | mark of odd laps | body |     each in tear units of its own
//! slot on flash    | mark | body |
//! body             | tag | version | value | checksum: 4 |
//! tag              | 1 0 1 | format: 2 bits | cleared | lap: 2 bits |
//! ```

pub const LARGEST_VALUE: usize = 4096;
pub const LABEL_LEN: usize = 2;
pub const CHECKSUM_LEN: usize = 4;
pub const BODY_OVERHEAD: usize = LABEL_LEN + CHECKSUM_LEN;
pub const FLASH_MARK_LEN: usize = 4;

/// Four bits away from either erased value, and no usual test pattern.
pub const MARK: u8 = 0x4B;

const MAGIC_MASK: u8 = 0b1110_0000;
const MAGIC: u8 = 0b1010_0000;
const FORMAT_1: u8 = 0b0000_1000;
const CLEARED: u8 = 0b100;
const LAP_MASK: u8 = 0b11;

/// CRC-32C's, reflected.
const POLYNOMIAL: u32 = 0x82F6_3B78;

/// How often the ring has wrapped: 0, then 1 and 2 by turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lap(u8);

impl Lap {
    pub const FIRST: Self = Self(0);

    /// As far as [`is_odd`](Self::is_odd) goes, also the lap before.
    pub const fn next(self) -> Self {
        Self((self.0 & 1) + 1)
    }

    pub const fn is_odd(self) -> bool {
        self.0 & 1 != 0
    }
}

/// A slot, in one lap.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// From the start of the range.
    pub offset: u32,
    pub lap: Lap,
}

impl Place {
    pub const ORIGIN: Self = Self {
        offset: 0,
        lap: Lap::FIRST,
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub u8);

impl Tag {
    pub const VALUE: Self = Self(MAGIC | FORMAT_1);
    /// A record that hides all before it.
    pub const CLEARED: Self = Self(MAGIC | FORMAT_1 | CLEARED);

    /// Stands for a body that is not whole. It is never stored.
    pub const DAMAGED: Self = Self(0);

    pub const fn without_lap(self) -> Self {
        Self(self.0 & !LAP_MASK)
    }

    pub const fn lap(self) -> Lap {
        Lap(self.0 & LAP_MASK)
    }

    /// 0 if it has the magic number.
    pub const fn wrong_magic(self) -> u8 {
        (self.0 ^ MAGIC) & MAGIC_MASK
    }

    pub const fn is_cleared(self) -> bool {
        self.0 & CLEARED != 0
    }
}

/// What a body says of its value.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub tag: Tag,
    pub version: u8,
}

impl Label {
    pub const CLEARED: Self = Self {
        tag: Tag::CLEARED,
        version: 0,
    };
    pub const DAMAGED: Self = Self {
        tag: Tag::DAMAGED,
        version: 0,
    };

    #[inline(always)]
    pub const fn in_lap(self, lap: Lap) -> Self {
        let tag = Tag(self.tag.0 | lap.0);
        Self { tag, ..self }
    }

    /// 0 if `new`, which has no lap yet, says the same.
    #[inline(always)]
    pub const fn differences(self, new: Self) -> u8 {
        (self.tag.without_lap().0 ^ new.tag.0) | (self.version ^ new.version)
    }
}

/// Where a checksum starts. It ties a record to its slot, the length of its range and its size, so
/// that after a change to any of them no other bytes pass for the newest value.
#[inline(always)]
pub const fn seed(offset: u32, range_len: u32, value_len: usize) -> u32 {
    !(offset ^ range_len.rotate_left(16) ^ value_len as u32)
}

/// By the bit: the `crc` crate's parameters alone would take an AVR's RAM.
#[inline(never)]
pub fn add_to_checksum(crc: u32, byte: u8) -> u32 {
    let (mut crc, mut bits) = (crc ^ u32::from(byte), 8u8);
    while bits > 0 {
        let carry = crc as u8 & 1;
        crc >>= 1;
        crc ^= POLYNOMIAL & u32::from(carry).wrapping_neg();
        bits -= 1;
    }
    crc
}

pub fn checksum(seed: u32, bytes: &[u8]) -> u32 {
    bytes.iter().copied().fold(seed, add_to_checksum)
}

/// No torn erase, other lap or other ring leaves these bytes by chance.
pub fn flash_mark(place: Place, range_len: u32, value_len: usize) -> [u8; FLASH_MARK_LEN] {
    let mark = checksum(seed(place.offset, range_len, value_len), &[MARK]) << 8 | u32::from(MARK);
    if place.lap.is_odd() { !mark } else { mark }.to_le_bytes()
}
