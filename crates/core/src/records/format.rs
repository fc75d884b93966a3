//! The bytes of a ring of records. `docs/record-format.md` is the specification.
//!
//! ```text
//! slot on EEPROM   | mark of even laps | mark of odd laps | body |     each in tear units of its own
//! slot on flash    | mark | body |
//! body             | checksum: 4 | tag | version | value |
//! tag              | 1 0 1 | format: 2 bits | cleared | lap: 2 bits |
//! ```

pub const LARGEST_VALUE: usize = 4096;
pub const HEADER_LEN: usize = 6;
pub const FLASH_MARK_LEN: usize = 4;

/// Four bits away from either erased value, and no usual test pattern.
pub const MARK: u8 = 0x4B;

const MAGIC_MASK: u8 = 0b1110_0000;
const MAGIC: u8 = 0b1010_0000;
const FORMAT_MASK: u8 = 0b0001_1000;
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

    pub const fn in_lap(self, lap: Lap) -> Self {
        Self(self.0 | lap.0)
    }

    pub const fn lap(self) -> Lap {
        Lap(self.0 & LAP_MASK)
    }

    pub const fn has_magic(self) -> bool {
        self.0 & MAGIC_MASK == MAGIC
    }

    pub const fn has_known_format(self) -> bool {
        self.0 & FORMAT_MASK == FORMAT_1
    }

    pub const fn is_cleared(self) -> bool {
        self.0 & CLEARED != 0
    }
}

/// Where a checksum starts. It ties a record to its slot and to the length of its range, so that a
/// range which was moved or resized cannot pass an older record off as the newest.
pub const fn seed(offset: u32, range_len: u32) -> u32 {
    !(offset ^ range_len.rotate_left(16))
}

/// By the bit: the `crc` crate's parameters alone would take an AVR's RAM.
pub fn checksum(mut crc: u32, bytes: &[u8]) -> u32 {
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8u8 {
            let carry = crc & 1 != 0;
            crc >>= 1;
            if carry {
                crc ^= POLYNOMIAL;
            }
        }
    }
    crc
}

/// No torn erase, other lap or other ring leaves these bytes by chance.
pub fn flash_mark(place: Place, range_len: u32, value_len: usize) -> [u8; FLASH_MARK_LEN] {
    let size = (value_len as u16).to_le_bytes();
    let mark = checksum(seed(place.offset, range_len), &size) << 8 | u32::from(MARK);
    if place.lap.is_odd() { !mark } else { mark }.to_le_bytes()
}
