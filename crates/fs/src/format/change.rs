//! The two frames that can be commits.
//!
//! ```text
//! Entry: | key | which words follow | words ... | name length | name | a small file's bytes |
//! Sync:  | file | offset | the file's bytes | key | run's address, low half | run's length |
//! ```

use super::frame::{BODY, DATA, Frame, SYNC_TRAILER};
use super::item::{Extent, Item, Key, id_of, key, key_at, set_key};
use crate::bytes::{byte, copy, part, set_byte, set_word, word};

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

/// One atomic change to the index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    /// The entry to make or update, or 0.
    pub key: Key,
    /// The entry to remove, or 0.
    pub unlink: Key,
    pub entry: Entry,
    pub size: u32,
    /// The file that loses its bytes from `floor` on and then gains its drafts and `run`, or 0.
    pub target: u32,
    pub floor: u32,
    pub run: Extent,
}

impl Change {
    pub const fn new(key: Key) -> Self {
        Self {
            key,
            unlink: 0,
            entry: Entry { id: 0, modified: 0 },
            size: 0,
            target: 0,
            floor: NO_FLOOR,
            run: Extent::NONE,
        }
    }

    /// Makes it delete all extents of `file`, which may be 0.
    pub fn delete_content(&mut self, file: u32) {
        if file != 0 {
            (self.target, self.floor) = (file, 0);
        }
    }

    /// Writes the body of an `Entry` frame up to the end of the name, and says where that is.
    pub fn encode_entry(&self, frame: &mut [u8], name: &[u8]) -> usize {
        let run = if self.run.exists() {
            self.run.item(0)
        } else {
            Item::absent(0)
        };
        let words: [u32; WORDS] = [
            self.entry.id,
            self.entry.modified,
            if self.entry.id == 0 { 0 } else { self.size },
            self.target,
            self.floor.wrapping_add(1),
            run.key as u32,
            run.address,
            run.value,
            self.unlink as u32,
            id_of(self.unlink),
        ];
        set_key(frame, BODY, self.key);
        let (mut mask, mut at) = (0u16, MASK + 2);
        for (bit, &value) in words.iter().enumerate() {
            if value != 0 {
                set_word(frame, at, value);
                mask |= 1 << bit;
                at += 4;
            }
        }
        copy(frame, MASK, &mask.to_le_bytes());
        set_byte(frame, at, name.len() as u8);
        at + 1 + copy(frame, at + 1, name)
    }

    pub fn decode_entry(frame: Frame<'_>) -> Self {
        let stored = StoredEntry(frame);
        let run = Item::new(stored.word(5).into(), stored.word(6), stored.word(7));
        Self {
            key: stored.key(),
            unlink: key(stored.word(9), stored.word(8)),
            entry: stored.entry(),
            size: stored.word(2) | stored.inline().len() as u32,
            target: stored.word(3),
            floor: stored.word(4).wrapping_sub(1),
            run: Extent::from_item(&run),
        }
    }

    /// Writes a `Sync` frame's trailer at `at`. `earlier` is the run that the frame extends.
    pub fn encode_sync(frame: &mut [u8], at: usize, key: Key, earlier: &Extent) {
        set_key(frame, at, key);
        let run = u32::from(earlier.len) << 16 | earlier.address & 0xFFFF;
        set_word(frame, at + SYNC_TRAILER - 4, run);
    }

    /// The size is the least that the file has afterwards.
    pub fn decode_sync(frame: Frame<'_>, address: u32) -> Self {
        let at = DATA + frame.data_len() as usize;
        let earlier = word(frame.0, at + SYNC_TRAILER - 4);
        let mut change = Self::new(key_at(frame.0, at));
        change.target = frame.file();
        change.run = Extent::single(frame.offset(), address, frame.data_len());
        change.size = change.run.end();
        if earlier >> 16 != 0 {
            let span = address.wrapping_sub(earlier) as u16;
            let start = frame.offset().saturating_sub(earlier >> 16);
            change.run = change.run.cut(start, change.size);
            change.run.address = address.wrapping_sub(span.into());
            change.run.span = span;
        }
        change
    }
}

/// An `Entry` frame.
#[derive(Clone, Copy)]
pub(crate) struct StoredEntry<'a>(pub Frame<'a>);

impl<'a> StoredEntry<'a> {
    pub fn key(self) -> Key {
        key_at(self.0.0, BODY)
    }

    pub fn entry(self) -> Entry {
        Entry {
            id: self.word(0),
            modified: self.word(1),
        }
    }

    pub fn name(self) -> &'a [u8] {
        let at = self.place(WORDS);
        part(self.0.0, at + 1, self.name_end())
    }

    /// The bytes of a file that is kept in the entry.
    pub fn inline(self) -> &'a [u8] {
        part(self.0.0, self.name_end(), BODY + self.0.body_len())
    }

    fn name_end(self) -> usize {
        let at = self.place(WORDS);
        at + 1 + usize::from(byte(self.0.0, at))
    }

    fn mask(self) -> u32 {
        word(self.0.0, MASK)
    }

    /// Where word `index` is or would be. Words that are 0 are left out.
    fn place(self, index: usize) -> usize {
        MASK + 2 + 4 * (self.mask() & ((1 << index) - 1)).count_ones() as usize
    }

    #[inline(never)]
    fn word(self, index: usize) -> u32 {
        match self.mask() >> index & 1 {
            0 => 0,
            _ => word(self.0.0, self.place(index)),
        }
    }
}
