//! Changes to the index that wait in RAM to be merged into its nodes, in order of their keys.

use crate::bytes::{part, shift};
use crate::format::item::{Item, Key, key_at};

pub(crate) struct Recent<'b> {
    bytes: &'b mut [u8],
    len: usize,
}

impl<'b> Recent<'b> {
    pub const fn new(bytes: &'b mut [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn capacity(&self) -> usize {
        self.bytes.len() / Item::SIZE
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn get(&self, index: usize) -> Item {
        Item::decode(self.bytes, index * Item::SIZE)
    }

    pub fn key(&self, index: usize) -> Key {
        key_at(self.bytes, index * Item::SIZE)
    }

    /// The items from `index` on, as they are stored.
    pub fn bytes_from(&self, index: usize) -> &[u8] {
        part(self.bytes, index * Item::SIZE, self.len * Item::SIZE)
    }

    /// The index of `key`, or where it would go.
    pub fn search(&self, key: Key) -> Result<usize, usize> {
        let (mut low, mut high) = (0, self.len);
        while low < high {
            let middle = low.midpoint(high);
            match self.key(middle) {
                found if found == key => return Ok(middle),
                found if found < key => low = middle + 1,
                _ => high = middle,
            }
        }
        Err(low)
    }

    pub fn set(&mut self, index: usize, item: &Item) {
        item.encode(self.bytes, index * Item::SIZE);
    }

    /// The caller sees to it that there is room.
    pub fn insert(&mut self, index: usize, item: &Item) {
        self.move_tail(index, index + 1);
        self.set(index, item);
    }

    pub fn remove(&mut self, index: usize) {
        self.move_tail(index + 1, index);
    }

    fn move_tail(&mut self, from: usize, to: usize) {
        let count = self.len.saturating_sub(from);
        shift(
            self.bytes,
            from * Item::SIZE,
            to * Item::SIZE,
            count * Item::SIZE,
        );
        self.len = to + count;
    }
}
