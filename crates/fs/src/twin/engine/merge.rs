//! Merging the recent changes into the tree, by writing new nodes.
//!
//! It goes level by level, so that each node is written once, and needs no RAM of its own: in
//! `ram.recent`, the changes to a node are replaced by the changes that this makes to its parent.

use super::index::MERGE_ROOM;
use super::{Engine, Memory, maybe_async};
use crate::bytes::set_byte;
use crate::error::{Fault, Outcome};
use crate::format::frame::{BODY, Kind};
use crate::format::item::{Item, Key, Node};

/// One node's items and the changes to them, in order.
#[derive(Clone, Copy)]
struct Zip {
    node: u32,
    bound: Key,
    next_stored: usize,
    /// The changes are `ram.recent[next_change..end]`.
    next_change: usize,
    end: usize,
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub(super) async fn merge(&mut self) -> Outcome {
        if !self.may_write {
            return Err(Fault::CacheTooSmall);
        }
        self.changing = true;
        // A mount replays the journal without writing only if no merge lies within it.
        self.log.checkpoint_due = true;
        while self.ram.recent.len() > 0 {
            let root_level = self.node(self.state.root).await?.level();
            let mut end = self.ram.recent.len();
            let mut level = 0;
            loop {
                end = self.merge_level(level, end).await?;
                if level >= root_level && end <= 1 {
                    break;
                }
                level += 1;
            }
            self.state.root = 0;
            if end == 1 {
                self.state.root = self.ram.recent.get(0).address;
                self.ram.recent.remove(0);
            }
            self.shed_single_roots().await?;
        }
        Ok(())
    }

    /// Turns the first `end` changes into changes to the level above, and says how many those are.
    async fn merge_level(&mut self, level: usize, mut end: usize) -> Outcome<usize> {
        let mut done = 0;
        while done < end {
            // Only leaves can yield more changes than they take. The rest waits for another round.
            if level == 0 && self.ram.recent.len() + MERGE_ROOM > self.ram.recent.capacity() {
                break;
            }
            let mut zip = Zip {
                node: 0,
                bound: 0,
                next_stored: 0,
                next_change: done,
                end: done + 1,
            };
            let first = self.ram.recent.key(done);
            zip.node = self.descend(first, level, &mut zip.bound).await?;
            while zip.end < end && self.ram.recent.key(zip.end) <= zip.bound {
                zip.end += 1;
            }
            let after = end - zip.end;
            done = self.rewrite_node(level, &mut zip).await?;
            end = done + after;
        }
        Ok(done)
    }

    /// Writes as many evenly filled nodes as the items need. Returns where the next changes start.
    async fn rewrite_node(&mut self, level: usize, zip: &mut Zip) -> Outcome<usize> {
        let mut left = 0;
        let mut counting = *zip;
        while self.next_merged(&mut counting).await?.exists() {
            left += 1;
        }
        let size = Node::item_size(level);
        let mut outputs = zip.next_change;
        loop {
            let nodes = usize::div_ceil(left, Node::MAX_ITEM_BYTES / size);
            let share = left.div_ceil(nodes.max(1));
            let mut output = Item::absent(0);
            for index in 0..share {
                let item = self.next_merged(zip).await?;
                item.encode(&mut self.ram.out.0, BODY + 1 + index * size);
                output.key = item.key;
            }
            left -= share;
            if left == 0 {
                (output.key, zip.next_change) = (zip.bound, zip.end);
            }
            if share > 0 {
                set_byte(&mut self.ram.out.0, BODY, level as u8);
                output.address = self.append(Kind::NODE, 1 + share * size).await?;
                self.count(output.address, self.shape.node_cost()).await?;
            }
            for _ in outputs..zip.next_change {
                self.ram.recent.remove(outputs);
                zip.end -= 1;
            }
            if self.ram.recent.len() == self.ram.recent.capacity() {
                // Only a node that is too long or out of order yields that many.
                return self.device.damaged(zip.node);
            }
            self.ram.recent.insert(outputs, &output);
            outputs += 1;
            zip.next_change = outputs;
            zip.end += 1;
            if left == 0 {
                self.release_node(zip.node).await?;
                return Ok(outputs);
            }
        }
    }

    /// The next item that the node has after its changes. At the end, one that does not exist.
    async fn next_merged(&mut self, zip: &mut Zip) -> Outcome<Item> {
        loop {
            let node = self.node(zip.node).await?;
            let mut item = node.get(zip.next_stored);
            let stored_left = node.len().saturating_sub(zip.next_stored);
            // The last child takes all keys up to the bound, and its change comes under that key.
            if stored_left == 1 && node.level() > 0 {
                item.key = zip.bound;
            }
            let change = self.ram.recent.get(zip.next_change);
            let has_change = zip.next_change < zip.end;
            let takes_change = has_change && (stored_left == 0 || change.key <= item.key);
            if !takes_change && stored_left == 0 {
                return Ok(Item::absent(0));
            }
            if !takes_change || change.key == item.key {
                zip.next_stored += 1;
            }
            if takes_change {
                zip.next_change += 1;
                item = change;
            }
            if item.exists() {
                return Ok(item);
            }
        }
    }

    async fn release_node(&mut self, address: u32) -> Outcome {
        if address != 0 {
            let cost = self.shape.node_cost();
            self.count(address, cost.wrapping_neg()).await?;
        }
        Ok(())
    }

    async fn shed_single_roots(&mut self) -> Outcome {
        let mut above = usize::MAX;
        loop {
            let root = self.node(self.state.root).await?;
            if root.len() != 1 || !(1..above).contains(&root.level()) {
                return Ok(());
            }
            above = root.level();
            let child = root.get(0).address;
            self.release_node(self.state.root).await?;
            self.state.root = child;
        }
    }
}
