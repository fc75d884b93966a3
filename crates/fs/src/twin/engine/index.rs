//! The index: a B+ tree on the memory, and the recent changes to it in RAM.

use super::{Engine, Memory, maybe_async};
use crate::error::{Outcome, unless_damaged};
use crate::format::frame::Kind;
use crate::format::item::{DRAFT, Item, Key, Node, id_of, is_directory};

/// A merge needs these places in `ram.recent` for itself.
pub(super) const MERGE_ROOM: usize = 2;

/// More would make checkpoints long and save little.
const MOST_RECENT: u32 = 124;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Address 0 is an empty leaf.
    pub(super) async fn node(&mut self, address: u32) -> Outcome<Node<'_>> {
        if address == 0 {
            return Ok(Node(&[]));
        }
        let line = self.ram.nodes.choose(address);
        if !self.ram.nodes.holds(line, address) {
            self.load(address, Kind::NODE).await?;
        }
        Ok(self.ram.nodes.serve(line, address, self.ram.frame.body()))
    }

    /// The node at `level` that `key` belongs in, or 0 if the tree is not that high. `bound` becomes
    /// the highest key that belongs there, or in the node that could not be read.
    pub(super) async fn descend(
        &mut self,
        key: Key,
        level: usize,
        bound: &mut Key,
    ) -> Outcome<u32> {
        *bound = Key::MAX;
        let mut address = self.state.root;
        let mut above = usize::MAX;
        loop {
            let node = self.node(address).await?;
            if node.level() >= above {
                return self.device.damaged(address);
            }
            above = node.level();
            if above <= level {
                return Ok(if above == level { address } else { 0 });
            }
            for index in 0.. {
                let child = node.get(index);
                address = child.address;
                if index + 1 >= node.len() {
                    break;
                }
                if child.key >= key {
                    *bound = child.key.min(*bound);
                    break;
                }
            }
        }
    }

    /// Like [`find`](Self::find), in the tree alone.
    async fn find_in_tree(&mut self, mut from: Key, to: Key) -> Outcome<Item> {
        loop {
            let mut bound = 0;
            let leaf = self.descend(from, 0, &mut bound).await?;
            let leaf = self.node(leaf).await?;
            for index in 0..leaf.len() {
                let item = leaf.get(index);
                if (from..=to).contains(&item.key) {
                    return Ok(item);
                }
            }
            if bound >= to || leaf.get(leaf.len().saturating_sub(1)).key > to {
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
        self.state.has_drafts |= u32::from(id_of(item.key) >= DRAFT && item.exists());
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

    #[inline(never)]
    pub(super) fn cost(&self, item: &Item) -> u32 {
        match is_directory(id_of(item.key)) {
            true => self.shape.entry_cost(),
            false => self.shape.extent_cost(item.value & 0xFFFF),
        }
    }

    /// Replaces one item by another, which may have another key. Either may not exist.
    pub(super) async fn replace(&mut self, old: &Item, new: &Item) -> Outcome {
        let items = self.state.items.wrapping_add(new.exists().into());
        self.state.items = items.wrapping_sub(old.exists().into());
        if old.exists() {
            self.count(old.address, self.cost(old).wrapping_neg())
                .await?;
            if !new.exists() || new.key != old.key {
                self.delete(old.key).await?;
            }
        }
        if new.exists() {
            self.put(new).await?;
            self.count(new.address, self.cost(new)).await?;
        }
        Ok(())
    }

    /// A key that has never reached the tree leaves no trace.
    async fn delete(&mut self, key: Key) -> Outcome {
        if let Ok(index) = self.ram.recent.search(key)
            && !self.find_in_tree(key, key).await?.exists()
        {
            self.ram.recent.remove(index);
            return Ok(());
        }
        self.put(&Item::absent(key)).await
    }
}
