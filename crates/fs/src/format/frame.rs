//! All that is stored is a frame, and each frame is one program.
//!
//! ```text
//! 0     1     2         6          6+len
//! | tag | len | counter | body ... | CRC-32C |      tag: 0 1 k k k k commit len.8
//! ```

use super::{PAGE, page_room};
use crate::bytes::{byte, copy, part, part_mut, set_byte, set_word, word};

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

    /// Of the frame whose first byte is `tag`.
    pub const fn of(tag: u8) -> Self {
        Self(tag & !3)
    }

    pub fn is_known(self) -> bool {
        (Self::HEADER.0..=Self::SEAL.0).contains(&self.0)
    }

    /// The kind, marked as a commit or not.
    pub const fn committing(self, commit: bool) -> Self {
        Self(self.0 & !COMMIT_BIT | if commit { COMMIT_BIT } else { 0 })
    }

    pub const fn is_commit(self) -> bool {
        self.0 & COMMIT_BIT != 0
    }
}

const COMMIT_BIT: u8 = 2;

/// What makes a frame valid only in its own volume and place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Salt {
    pub volume: u32,
    pub address: u32,
}

/// CRC-32C, four bits at a time. The `crc` crate's table is a KiB, and without it it is four times slower.
#[inline(never)]
pub(crate) fn checksum(salt: Salt, bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0x82F6_3B78;
    static TABLE: [u32; 16] = {
        let mut table = [0; 16];
        let (mut rest, mut nibble): (&mut [u32], _) = (&mut table, 0);
        while let [entry, later @ ..] = rest {
            let (mut crc, mut bit) = (nibble, 0);
            while bit < 4 {
                (crc, bit) = ((crc >> 1) ^ ((crc & 1) * POLYNOMIAL), bit + 1);
            }
            (*entry, rest, nibble) = (crc, later, nibble + 1);
        }
        table
    };
    let step = |crc: u32| crc >> 4 ^ TABLE.get(crc as usize & 15).unwrap_or(&0);
    let salt = (u64::from(salt.address) << 32 | u64::from(salt.volume)).to_le_bytes();
    let mut crc = u32::MAX;
    for bytes in [&salt, bytes] {
        for &byte in bytes {
            crc = step(step(crc ^ u32::from(byte)));
        }
    }
    !crc
}

/// A page of RAM that starts with a frame, or at least with its first [`DATA`] bytes.
pub(crate) struct Frame(pub [u8; PAGE as usize]);

impl Frame {
    pub const EMPTY: Self = Self([0; PAGE as usize]);

    pub fn word(&self, at: usize) -> u32 {
        word(&self.0, at)
    }

    pub fn set_word(&mut self, at: usize, value: u32) {
        set_word(&mut self.0, at, value);
    }

    #[inline(never)]
    pub fn part(&self, start: usize, end: usize) -> &[u8] {
        part(&self.0, start, end)
    }

    /// Copies as much of `bytes` as fits, and says where they end.
    #[inline(never)]
    pub fn put(&mut self, at: usize, bytes: &[u8]) -> usize {
        at + copy(part_mut(&mut self.0, at, PAGE as usize), bytes)
    }

    /// Puts the framing around a body of `len` bytes.
    pub fn wrap(&mut self, kind: Kind, len: usize, counter: u32, salt: Salt) {
        set_byte(&mut self.0, 0, kind.0 | (len >> 8) as u8);
        set_byte(&mut self.0, 1, len as u8);
        self.set_word(2, counter);
        self.set_word(BODY + len, checksum(salt, self.part(0, BODY + len)));
    }

    pub fn kind(&self) -> Kind {
        Kind::of(byte(&self.0, 0))
    }

    /// Whether it could be a frame at `address`, going by its first two bytes.
    pub fn is_plausible(&self, address: u32) -> bool {
        self.kind().is_known() && self.size() <= page_room(address)
    }

    pub fn is_commit(&self) -> bool {
        byte(&self.0, 0) & COMMIT_BIT != 0
    }

    pub fn body_len(&self) -> usize {
        usize::from(u16::from_be_bytes([byte(&self.0, 0), byte(&self.0, 1)]) & 0x1FF)
    }

    pub fn size(&self) -> u32 {
        (self.body_len() + FRAMING) as u32
    }

    /// How many commits and checkpoints the volume had completed when the frame was written.
    pub fn counter(&self) -> u32 {
        self.word(2)
    }

    pub fn body(&self) -> &[u8] {
        self.part(BODY, BODY + self.body_len())
    }

    pub fn is_intact(&self, salt: Salt) -> bool {
        let end = BODY + self.body_len();
        checksum(salt, self.part(0, end)) == self.word(end)
    }

    /// The file whose bytes it holds, or 0.
    pub fn file(&self) -> u32 {
        match self.kind() {
            Kind::DATA | Kind::SYNC => self.word(BODY),
            _ => 0,
        }
    }

    /// Where in the file its bytes belong.
    pub fn offset(&self) -> u32 {
        self.word(BODY + 4)
    }

    /// The file's bytes from `at` in the frame on.
    pub fn data_from(&self, at: usize) -> &[u8] {
        self.part(at, DATA + self.data_len() as usize)
    }

    pub fn data_len(&self) -> u32 {
        let trailer = if self.kind() == Kind::SYNC {
            SYNC_TRAILER
        } else {
            0
        };
        self.body_len().saturating_sub(DATA - BODY + trailer) as u32
    }
}
