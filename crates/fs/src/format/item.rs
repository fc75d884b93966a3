//! The index maps keys to frames. Directories and files share one space of ids.
//!
//! | Key | Address | Value |
//! |---|---|---|
//! | directory, hash of a name | its `Entry` frame | the file's length |
//! | file, an extent's last offset | the first frame of its run | span << 16, length |

use super::frame::{Salt, checksum};
use crate::bytes::{byte, set_word, word};

/// An id in the upper half, so that all keys of one file or directory lie together.
pub(crate) type Key = u64;

/// Directories have odd ids and files even ones.
pub(crate) const ROOT: u32 = 1;

/// Set in the id under which a file's extents wait for its sync.
pub(crate) const DRAFT: u32 = 1 << 31;

/// The low byte of an entry's key tells names with one hash apart.
pub(crate) const COLLISIONS: Key = 0xFF;

pub(crate) const fn key(id: u32, low: u32) -> Key {
    (id as Key) << 32 | low as Key
}

pub(crate) const fn id_of(key: Key) -> u32 {
    (key >> 32) as u32
}

pub(crate) const fn is_directory(id: u32) -> bool {
    id & 1 == 1
}

/// The lowest key that `name` can have in `directory`.
pub(crate) fn name_key(directory: u32, name: &[u8]) -> Key {
    key(directory, checksum(Salt::default(), name)) & !COLLISIONS
}

pub(crate) fn key_at(bytes: &[u8], at: usize) -> Key {
    let eight = bytes.get(at..).and_then(<[u8]>::first_chunk);
    eight.map_or(0, |eight| Key::from_le_bytes(*eight))
}

pub(crate) fn set_key(bytes: &mut [u8], at: usize, key: Key) {
    if let Some(eight) = bytes.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
        *eight = key.to_le_bytes();
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Item {
    pub key: Key,
    /// 0 where the key is absent or deleted.
    pub address: u32,
    pub value: u32,
}

impl Item {
    pub const SIZE: usize = 16;

    pub const fn new(key: Key, address: u32, value: u32) -> Self {
        Self {
            key,
            address,
            value,
        }
    }

    pub const fn absent(key: Key) -> Self {
        Self::new(key, 0, 0)
    }

    pub const fn exists(&self) -> bool {
        self.address != 0
    }

    pub fn decode(bytes: &[u8], at: usize) -> Self {
        let key = key_at(bytes, at);
        Self::new(key, word(bytes, at + 8), word(bytes, at + 12))
    }

    pub fn encode(&self, bytes: &mut [u8], at: usize) {
        set_key(bytes, at, self.key);
        set_word(bytes, at + 8, self.address);
        set_word(bytes, at + 12, self.value);
    }
}

/// A range of a file, stored in a run of frames in one segment. The run may hold more than the
/// range, and other frames may lie between its own, but none of the same file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub start: u32,
    /// At or before the start, it is no extent.
    pub end: u32,
    /// The run's first frame.
    pub address: u32,
    /// The run's last frame starts at most this far after its first.
    pub span: u32,
}

impl Extent {
    pub const NONE: Self = Self::single(0, 0, 0);

    pub const fn single(start: u32, end: u32, address: u32) -> Self {
        Self {
            start,
            end,
            address,
            span: 0,
        }
    }

    pub fn from_item(item: &Item) -> Self {
        let last = item.key as u32;
        Self {
            start: last.saturating_sub(item.value.wrapping_sub(1) & 0xFFFF),
            end: if item.exists() {
                last.wrapping_add(1)
            } else {
                0
            },
            address: item.address,
            span: item.value >> 16,
        }
    }

    pub fn item(&self, id: u32) -> Item {
        let address = if self.exists() { self.address } else { 0 };
        let value = self.span << 16 | self.len() & 0xFFFF;
        Item::new(key(id, self.end.wrapping_sub(1)), address, value)
    }

    pub const fn exists(&self) -> bool {
        self.start < self.end
    }

    pub const fn len(&self) -> u32 {
        self.end.wrapping_sub(self.start)
    }

    /// Another range in the same run.
    pub const fn cut(mut self, start: u32, end: u32) -> Self {
        (self.start, self.end) = (start, end);
        self
    }

    /// Grows by `next`, a frame later in the same segment, if that follows on and the run stays
    /// quick to search.
    pub fn extend(&mut self, next: &Self) -> bool {
        let len = next.end.wrapping_sub(self.start);
        let span = next.address.wrapping_sub(self.address);
        let joins = self.exists()
            && self.end == next.start
            && (len | span) <= 0xFFFF
            && span <= 4 * len + 4096;
        if joins {
            (self.end, self.span) = (next.end, span);
        }
        joins
    }
}

/// A node of the index: a level, then items in order of their keys. Level 0 is a leaf. Above it,
/// items have no value, and each points to the child for keys up to its own; the last takes the rest.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a>(pub &'a [u8]);

impl Node<'_> {
    pub const MAX_ITEM_BYTES: usize = 240;

    pub const fn item_size(level: usize) -> usize {
        if level == 0 {
            Item::SIZE
        } else {
            Item::SIZE - 4
        }
    }

    pub fn level(self) -> usize {
        byte(self.0, 0).into()
    }

    pub fn len(self) -> usize {
        self.0.len() / Self::item_size(self.level())
    }

    pub fn get(self, index: usize) -> Item {
        Item::decode(self.0, 1 + index * Self::item_size(self.level()))
    }
}
