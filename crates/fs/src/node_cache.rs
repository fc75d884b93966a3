//! The nodes of the index that were used last.

use crate::bytes::{byte, copy, part, part_mut, set_byte, set_word, word};
use crate::format::item::Node;

// A line is the node's address, how many uses of others there have been since, its length, and the node.
const AGE: usize = 4;
const LEN: usize = 5;
const NODE: usize = 6;
pub(crate) const LINE_SIZE: usize = NODE + 1 + Node::MAX_ITEM_BYTES;

pub(crate) struct NodeCache<'b>(pub &'b mut [[u8; LINE_SIZE]]);

impl NodeCache<'_> {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|line| set_word(line, 0, 0));
    }

    /// The line that holds the node at `address`, or else the one to give up for it.
    pub fn choose(&mut self, address: u32) -> usize {
        let (mut best, mut best_rank) = (0, 0);
        for (index, line) in self.0.iter_mut().enumerate() {
            let age = byte(line, AGE).saturating_add(1);
            set_byte(line, AGE, age);
            let rank = if word(line, 0) == address {
                u32::MAX
            } else {
                age.into()
            };
            if rank > best_rank {
                (best, best_rank) = (index, rank);
            }
        }
        best
    }

    pub fn holds(&self, line: usize, address: u32) -> bool {
        self.0
            .get(line)
            .is_some_and(|line| word(line, 0) == address)
    }

    /// Gives the node at `address` from `line`, which first takes it from `loaded` if it has another.
    pub fn serve<'a>(&'a mut self, line: usize, address: u32, loaded: &'a [u8]) -> Node<'a> {
        let Some(line) = self.0.get_mut(line) else {
            return Node(loaded);
        };
        if word(line, 0) != address {
            set_word(line, 0, address);
            let len = copy(part_mut(line, NODE, LINE_SIZE), loaded);
            set_byte(line, LEN, len as u8);
        }
        set_byte(line, AGE, 0);
        Node(part(line, NODE, NODE + usize::from(byte(line, LEN))))
    }
}
