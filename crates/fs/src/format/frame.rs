//! All that is stored is a frame, and each frame is one program.
//!
//! ```text
//! 0     1     2         6          6+len
//! | tag | len | counter | body ... | CRC-32C |      tag: 0 1 k k k k commit len.8
//! ```

use crc::{CRC_32_ISCSI, Crc};

use super::{PAGE, page_room};
use crate::bytes::{byte, part, set_byte, set_word, word};

// An AVR would keep the table in its RAM.
#[cfg(target_arch = "avr")]
type Table = crc::NoTable;
#[cfg(not(target_arch = "avr"))]
type Table = crc::Table<1>;

static CRC: Crc<u32, Table> = Crc::<u32, Table>::new(&CRC_32_ISCSI);

/// Where the body starts.
pub(crate) const BODY: usize = 6;
/// The bytes around the body.
pub(crate) const FRAMING: usize = BODY + 4;
/// Where the file's bytes start in a `Data` or `Sync` frame, after its id and the offset.
pub(crate) const DATA: usize = BODY + 8;
/// The most bytes of a file that a page can hold.
pub(crate) const MAX_DATA: u32 = PAGE - DATA as u32 - 4;
/// What a `Sync` frame has after the file's bytes.
pub(crate) const SYNC_TRAILER: usize = 12;

/// A frame's tag, without the length's top bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind(u8);

impl Kind {
    pub const HEADER: Self = Self(0x44);
    pub const DATA: Self = Self(0x48);
    pub const SYNC: Self = Self(0x4C);
    pub const ENTRY: Self = Self(0x50);
    pub const NODE: Self = Self(0x54);
    pub const RECENT: Self = Self(0x58);
    pub const USAGE: Self = Self(0x5C);
    pub const STATE: Self = Self(0x60);
    pub const SEAL: Self = Self(0x64);
}

const COMMIT_BIT: u8 = 2;

/// What makes a frame valid only in its own volume and place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Salt {
    pub volume: u32,
    pub address: u32,
}

#[inline(never)]
pub(crate) fn checksum(salt: Salt, bytes: &[u8]) -> u32 {
    let mut digest = CRC.digest();
    let salt = (u64::from(salt.address) << 32 | u64::from(salt.volume)).to_le_bytes();
    for bytes in [&salt, bytes] {
        digest.update(bytes);
    }
    digest.finalize()
}

/// Puts the framing around a body of `len` bytes.
pub(crate) fn wrap(
    frame: &mut [u8],
    kind: Kind,
    commit: bool,
    len: usize,
    counter: u32,
    salt: Salt,
) {
    let commit = if commit { COMMIT_BIT } else { 0 };
    set_byte(frame, 0, kind.0 | commit | (len >> 8) as u8);
    set_byte(frame, 1, len as u8);
    set_word(frame, 2, counter);
    let crc = checksum(salt, part(frame, 0, BODY + len));
    set_word(frame, BODY + len, crc);
}

/// Bytes that start with a frame, or at least with its first [`DATA`] bytes.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a>(pub &'a [u8]);

impl<'a> Frame<'a> {
    pub fn kind(self) -> Kind {
        Kind(byte(self.0, 0) & !3)
    }

    pub fn has_known_kind(self) -> bool {
        (Kind::HEADER.0..=Kind::SEAL.0).contains(&self.kind().0)
    }

    /// Whether it could be a frame at `address`, going by its first two bytes.
    pub fn is_plausible(self, address: u32) -> bool {
        self.has_known_kind() && self.size() <= page_room(address)
    }

    pub fn is_commit(self) -> bool {
        byte(self.0, 0) & COMMIT_BIT != 0
    }

    pub fn body_len(self) -> usize {
        usize::from(byte(self.0, 0) & 1) << 8 | usize::from(byte(self.0, 1))
    }

    pub fn size(self) -> u32 {
        (self.body_len() + FRAMING) as u32
    }

    /// How many commits and checkpoints the volume had completed when the frame was written.
    pub fn counter(self) -> u32 {
        word(self.0, 2)
    }

    pub fn body(self) -> &'a [u8] {
        part(self.0, BODY, BODY + self.body_len())
    }

    pub fn is_intact(self, salt: Salt) -> bool {
        let end = BODY + self.body_len();
        checksum(salt, part(self.0, 0, end)) == word(self.0, end)
    }

    /// The file whose bytes it holds, or 0.
    pub fn file(self) -> u32 {
        match self.kind() {
            Kind::DATA | Kind::SYNC => word(self.0, BODY),
            _ => 0,
        }
    }

    /// Where in the file its bytes belong.
    pub fn offset(self) -> u32 {
        word(self.0, BODY + 4)
    }

    pub fn data_len(self) -> u32 {
        let trailer = if self.kind() == Kind::SYNC {
            SYNC_TRAILER
        } else {
            0
        };
        self.body_len().saturating_sub(DATA - BODY + trailer) as u32
    }
}
