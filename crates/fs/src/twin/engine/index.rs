//! The index: a B+ tree on the memory, and the recent changes to it in RAM.

use super::{Engine, Memory, maybe_async};
use crate::error::{Outcome, unless_damaged};
use crate::format::frame::{Frame, Kind};
use crate::format::item::{Item, Key, Node, id_of, is_directory};

/// A merge needs these places in `ram.recent` for itself.
pub(super) const MERGE_ROOM: usize = 2;

/// More would make checkpoints long and save little.
const MOST_RECENT: u32 = 124;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Address 0 is an empty leaf.
    pub(super) async fn node(&mut self, address: u32) -> Outcome<Node<'_>> {
        if address == 0 {
            return Ok(Node::new(Frame(&[])));
        }
        if self.ram.nodes.0.is_empty() {
            self.load(address, Kind::NODE).await?;
        }
        let Some(mut line) = self.ram.nodes.line(address) else {
            return Ok(Node::new(Frame(self.ram.frame)));
        };
        if line.address() != address {
            line.set_address(0);
            self.device.peek(address, line.frame_mut()).await?;
            self.device.verify(address, line.frame_mut()).await?;
            if Frame(line.frame_mut()).kind() != Kind::NODE {
                return self.device.damaged(address);
            }
            line.set_address(address);
        }
        Ok(Node::new(Frame(line.into_frame())))
    }

    /// The node at `level` that `key` belongs in, or 0 if the tree is not that high. `bound` becomes
    /// the highest key that belongs there, or in the node that could not be read.
    pub(super) async fn descend(&mut self, key: Key, level: u8, bound: &mut Key) -> Outcome<u32> {
        *bound = Key::MAX;
        let mut address = self.state.root;
        let mut expected = None;
        loop {
            let node = self.node(address).await?;
            let found = node.level();
            if expected.is_some_and(|expected| expected != found) {
                return self.device.damaged(address);
            }
            if found <= level {
                return Ok(if found == level { address } else { 0 });
            }
            let last = node.len().saturating_sub(1);
            let index = node.position(key).min(last);
            let child = node.get(index);
            if index < last {
                *bound = child.key.min(*bound);
            }
            (address, expected) = (child.address, Some(found - 1));
        }
    }

    /// Like [`find`](Self::find), in the tree alone.
    async fn find_in_tree(&mut self, mut from: Key, to: Key) -> Outcome<Item> {
        loop {
            let mut bound = 0;
            let leaf = self.descend(from, 0, &mut bound).await?;
            let leaf = self.node(leaf).await?;
            let index = leaf.position(from);
            if index < leaf.len() && leaf.get(index).key <= to {
                return Ok(leaf.get(index));
            }
            if index < leaf.len() || bound >= to {
                return Ok(Item::absent(to));
            }
            from = bound + 1;
        }
    }

    /// The first item with a key from `from` to `to`, both included.
    pub(super) async fn find(&mut self, mut from: Key, to: Key) -> Outcome<Item> {
        loop {
            let (Ok(index) | Err(index)) = self.ram.recent.search(from);
            let mut recent = self.ram.recent.get(index);
            if index == self.ram.recent.len() || !(from..=to).contains(&recent.key) {
                return self.find_in_tree(from, to).await;
            }
            if recent.key > from {
                let stored = self.find_in_tree(from, recent.key - 1).await?;
                if stored.exists() {
                    recent = stored;
                }
            }
            if recent.exists() || recent.key == to {
                return Ok(recent);
            }
            from = recent.key + 1;
        }
    }

    pub(super) async fn get(&mut self, key: Key) -> Outcome<Item> {
        self.find(key, key).await
    }

    /// The last key that is hidden by the damage which a search from `from` has met.
    pub(super) async fn end_of_damage(&mut self, mut from: Key) -> Outcome<Key> {
        let mut bound = 0;
        while unless_damaged(self.descend(from, 0, &mut bound).await)?.is_some() && bound < Key::MAX
        {
            from = bound + 1;
        }
        Ok(bound)
    }

    /// How many changes may wait in RAM. Small segments have room only for small checkpoints.
    pub(super) fn recent_limit(&self) -> usize {
        let room = self.ram.recent.capacity() - MERGE_ROOM;
        match self.may_write {
            true => room.min((self.shape.segment_size / 8192 * 31).min(MOST_RECENT) as usize),
            false => room,
        }
    }

    /// Sets or deletes a key, without counting the change of usage.
    pub(super) async fn put(&mut self, item: &Item) -> Outcome {
        self.changing = true;
        loop {
            match self.ram.recent.search(item.key) {
                Ok(index) => self.ram.recent.set(index, item),
                Err(index) if self.ram.recent.len() < self.recent_limit() => {
                    self.ram.recent.insert(index, item);
                }
                Err(_) => {
                    self.merge().await?;
                    continue;
                }
            }
            return Ok(());
        }
    }

    pub(super) fn cost(&self, item: &Item) -> u32 {
        match is_directory(id_of(item.key)) {
            true => self.shape.entry_cost(),
            false => self.shape.extent_cost(item.value & 0xFFFF),
        }
    }

    /// Takes an item's cost off its segment, before another replaces it.
    pub(super) async fn release(&mut self, item: &Item) -> Outcome {
        if item.exists() {
            self.count(item.address, self.cost(item).wrapping_neg())
                .await?;
        }
        Ok(())
    }

    /// Adds an item whose key is unused or [released](Self::release).
    pub(super) async fn insert(&mut self, item: &Item) -> Outcome {
        self.put(item).await?;
        self.count(item.address, self.cost(item)).await
    }

    pub(super) async fn remove(&mut self, item: &Item) -> Outcome {
        self.release(item).await?;
        if let Ok(index) = self.ram.recent.search(item.key)
            && !self.find_in_tree(item.key, item.key).await?.exists()
        {
            self.ram.recent.remove(index);
            return Ok(());
        }
        self.put(&Item::absent(item.key)).await
    }
}
