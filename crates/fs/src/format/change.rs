//! The two frames that can be commits.
//!
//! ```text
//! Entry: | key | which words follow | words ... | name length | name | a small file's bytes |
//! Sync:  | file | offset | the file's bytes | key | run's address, low half | run's length |
//! ```

use core::ops::{Index, IndexMut};

use super::frame::{BODY, DATA, Frame, SYNC_TRAILER};
use super::item::{Extent, Item, Key, id_of, key, key_at, set_key};
use crate::bytes::{byte, set_byte};

/// The longest file that is kept in its entry. It fits there beside the longest name.
pub(crate) const MAX_INLINE: u32 = 192;

/// Where in a page those bytes can wait while the rest of their entry is written.
pub(crate) const PARKED: usize = 320;

/// A floor that cuts nothing off.
pub(crate) const NO_FLOOR: u32 = u32::MAX;

const WORDS: usize = 10;
const MASK: usize = BODY + 8;

/// What an entry says of its file or directory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    /// 0 for a file that is kept in the entry.
    pub id: u32,
    /// 0 for none.
    pub modified: u32,
}

/// The words of a [`Change`], in order. Each is 0 where it has nothing to say.
#[derive(Clone, Copy)]
pub(crate) enum Word {
    Id,
    Modified,
    Size,
    /// The file that loses its bytes from the floor on, and then gains its drafts and the run.
    Target,
    FloorPlusOne,
    RunLast,
    RunAddress,
    RunValue,
    UnlinkHash,
    UnlinkDirectory,
}

/// One atomic change to the index.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    /// The entry to make or update, or 0.
    pub key: Key,
    words: [u32; WORDS],
}

#[allow(clippy::indexing_slicing, reason = "there is a word for each `Word`")]
impl Index<Word> for Change {
    type Output = u32;

    fn index(&self, word: Word) -> &u32 {
        &self.words[word as usize]
    }
}

#[allow(clippy::indexing_slicing, reason = "there is a word for each `Word`")]
impl IndexMut<Word> for Change {
    fn index_mut(&mut self, word: Word) -> &mut u32 {
        &mut self.words[word as usize]
    }
}

impl Change {
    pub const fn new(key: Key) -> Self {
        Self {
            key,
            words: [0; WORDS],
        }
    }

    pub fn entry(&self) -> Entry {
        Entry {
            id: self[Word::Id],
            modified: self[Word::Modified],
        }
    }

    /// Makes it delete all extents of `file`, which may be 0.
    pub fn delete_content(&mut self, file: u32) {
        (self[Word::Target], self[Word::FloorPlusOne]) = (file, (file != 0).into());
    }

    pub fn floor(&self) -> u32 {
        self[Word::FloorPlusOne].wrapping_sub(1)
    }

    /// The entry to remove, or 0.
    pub fn unlink(&self) -> Key {
        key(self[Word::UnlinkDirectory], self[Word::UnlinkHash])
    }

    pub fn set_unlink(&mut self, key: Key) {
        (self[Word::UnlinkDirectory], self[Word::UnlinkHash]) = (id_of(key), key as u32);
    }

    pub fn run(&self, id: u32) -> Item {
        Item::new(
            key(id, self[Word::RunLast]),
            self[Word::RunAddress],
            self[Word::RunValue],
        )
    }

    pub fn set_run(&mut self, run: &Extent) {
        let item = run.item(0);
        self[Word::RunLast] = item.key as u32;
        (self[Word::RunAddress], self[Word::RunValue]) = (item.address, item.value);
    }

    /// Writes the body of an `Entry` frame up to the end of the name, and says where that is.
    pub fn encode_entry(&self, frame: &mut Frame, name: &[u8]) -> usize {
        set_key(&mut frame.0, BODY, self.key);
        let (mut mask, mut at) = (0u16, MASK + 2);
        for (bit, &value) in self.words.iter().enumerate() {
            // The length of a file that is kept in the entry follows from the frame's.
            if value != 0 && (bit != Word::Size as usize || self[Word::Id] != 0) {
                frame.set_word(at, value);
                mask |= 1 << bit;
                at += 4;
            }
        }
        set_byte(&mut frame.0, MASK, mask as u8);
        set_byte(&mut frame.0, MASK + 1, (mask >> 8) as u8);
        set_byte(&mut frame.0, at, name.len() as u8);
        frame.put(at + 1, name)
    }

    /// Returns where the name starts and ends.
    #[inline(never)]
    pub fn decode_entry(&mut self, frame: &Frame) -> (usize, usize) {
        self.key = entry_key(frame);
        let (mut mask, mut at) = (frame.word(MASK), MASK + 2);
        for value in &mut self.words {
            *value = 0;
            if mask & 1 == 1 {
                *value = frame.word(at);
                at += 4;
            }
            mask >>= 1;
        }
        let name_end = at + 1 + usize::from(byte(&frame.0, at));
        self[Word::Size] |= (BODY + frame.body_len()).saturating_sub(name_end) as u32;
        (at + 1, name_end)
    }

    /// Writes a `Sync` frame's trailer at `at`. `earlier` is the run that the frame extends.
    pub fn encode_sync(frame: &mut Frame, at: usize, key: Key, earlier: &Extent) {
        set_key(&mut frame.0, at, key);
        frame.set_word(
            at + SYNC_TRAILER - 4,
            earlier.len() << 16 | earlier.address & 0xFFFF,
        );
    }

    /// The size is the least that the file has afterwards. Returns the run, and leaves it unset.
    pub fn decode_sync(&mut self, frame: &Frame, address: u32) -> Extent {
        let (offset, len) = (frame.offset(), frame.data_len());
        let at = DATA + len as usize;
        let earlier = frame.word(at + SYNC_TRAILER - 4);
        let span = if earlier >> 16 == 0 {
            0
        } else {
            address.wrapping_sub(earlier) & 0xFFFF
        };
        let end = offset.wrapping_add(len);
        self.key = key_at(&frame.0, at);
        (self[Word::Target], self[Word::Size]) = (frame.word(BODY), end);
        Extent {
            start: offset.wrapping_sub(earlier >> 16),
            end,
            address: address.wrapping_sub(span),
            span,
        }
    }
}

pub(crate) fn entry_key(frame: &Frame) -> Key {
    key_at(&frame.0, BODY)
}

/// What an `Entry` frame says.
#[inline(never)]
pub(crate) fn entry(frame: &Frame) -> Entry {
    let mut change = Change::default();
    change.decode_entry(frame);
    change.entry()
}

#[inline(never)]
pub(crate) fn entry_name(frame: &Frame) -> &[u8] {
    let (start, end) = Change::default().decode_entry(frame);
    frame.part(start, end)
}

/// The bytes of a file that is kept in its entry.
#[inline(never)]
pub(crate) fn inline_bytes(frame: &Frame) -> &[u8] {
    let (_, start) = Change::default().decode_entry(frame);
    frame.part(start, BODY + frame.body_len())
}
