//! The nodes of the index that were used last.

use crate::bytes::{byte, part, part_mut, set_byte, set_word, word};
use crate::format::item::Node;

/// A line is a node's frame, a byte that counts the uses of others since, and the node's address.
const AGE: usize = Node::ITEMS + Node::MAX_ITEM_BYTES + 4;
const ADDRESS: usize = AGE + 1;
pub(crate) const LINE_SIZE: usize = ADDRESS + 4;

pub(crate) struct NodeCache<'b>(pub &'b mut [[u8; LINE_SIZE]]);

impl NodeCache<'_> {
    pub fn clear(&mut self) {
        self.0
            .iter_mut()
            .for_each(|line| set_word(line, ADDRESS, 0));
    }

    /// The line that holds the node at `address`, or else the one to give up for it. `None` if
    /// there are no lines.
    pub fn line(&mut self, address: u32) -> Option<Line<'_>> {
        let (mut best, mut best_rank) = (0, 0);
        for (index, line) in self.0.iter_mut().enumerate() {
            let age = byte(line, AGE).saturating_add(1);
            set_byte(line, AGE, age);
            let holds = word(line, ADDRESS) == address;
            let rank = if holds { u16::MAX } else { age.into() };
            if rank > best_rank {
                (best, best_rank) = (index, rank);
            }
        }
        let line = self.0.get_mut(best)?;
        set_byte(line, AGE, 0);
        Some(Line(line))
    }
}

pub(crate) struct Line<'a>(&'a mut [u8; LINE_SIZE]);

impl<'a> Line<'a> {
    pub fn address(&self) -> u32 {
        word(self.0, ADDRESS)
    }

    pub fn set_address(&mut self, address: u32) {
        set_word(self.0, ADDRESS, address);
    }

    pub fn frame_mut(&mut self) -> &mut [u8] {
        part_mut(self.0, 0, AGE)
    }

    pub fn into_frame(self) -> &'a [u8] {
        part(self.0, 0, AGE)
    }
}
