//! Moving what is live out of a victim segment, in small steps.
//!
//! Nothing here is journalled. The victim is erased only after a checkpoint has found it empty.

use super::extents::END;
use super::{Engine, Memory, maybe_async};
use crate::error::{Outcome, unless_damaged};
use crate::format::change::entry_key;
use crate::format::frame::{Kind, MAX_DATA};
use crate::format::header::HEADER_SIZE;
use crate::format::item::{DRAFT, Extent, Item, Key, id_of, is_directory};
use crate::format::state::ORPHANS;
use crate::format::{NO_SEGMENT, PAGE};

/// What a step that only reads counts for, in bytes written.
const LOOK_COST: u32 = 32;

/// The most bytes from outside a victim that are moved along with it.
const MOST_ALLOWANCE: u32 = 4096;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub(super) fn start_cleaning(&mut self, victim: u32, usage: u32) {
        if self.state.victim != victim {
            self.state.victim = victim;
            self.state.victim_offset = self.shape.first_frame();
        }
        if usage == 0 {
            self.state.victim_offset = self.shape.segment_size;
        }
        let room = self.shape.fill_limit().saturating_sub(usage);
        self.cleaner.allowance = room.min(self.shape.segment_size / 16).min(MOST_ALLOWANCE) as u16;
    }

    /// Looks at one frame of the victim, or moves one. Says about how many bytes' time that took.
    pub(super) async fn clean_step(&mut self) -> Outcome<u32> {
        self.changing = true;
        let victim = self.state.victim;
        if self.state.victim_offset >= self.shape.segment_size {
            self.end_pass().await?;
            return Ok(PAGE);
        }
        if self.cleaner.moving {
            let (id, moved) = (self.cleaner.moved_id, self.cleaner.moved);
            self.cleaner.moving = moved.exists() && self.relocate(id, moved.end, END).await?;
            if self.cleaner.moving {
                return Ok(PAGE);
            }
        } else if !self.clean_frame().await? {
            return Ok(LOOK_COST);
        }
        if !self.cleaner.moving && self.usage(victim).await? == 0 {
            self.state.victim_offset = self.shape.segment_size;
        }
        Ok(PAGE)
    }

    /// Says whether anything was moved.
    async fn clean_frame(&mut self) -> Outcome<bool> {
        let start = self.shape.start_of(self.state.victim);
        let address = start.wrapping_add(self.state.victim_offset);
        // It trusts the frames' first bytes. What that misses is found at the end.
        self.peek(address).await?;
        let next = self.after_peek(address);
        let moved = match self.ram.frame.kind() {
            _ if !self.ram.frame.is_plausible(address) => false,
            Kind::DATA | Kind::SYNC => {
                if self.clean_data().await? {
                    // The frame may serve several extents.
                    return Ok(true);
                }
                false
            }
            Kind::ENTRY => {
                let key = entry_key(self.ram.frame);
                let item = unless_damaged(self.get(key).await)?.unwrap_or_default();
                item.address == address && self.move_entry(&item).await?
            }
            Kind::NODE => {
                self.clean_node(address).await?;
                false
            }
            _ => false,
        };
        self.state.victim_offset = next.wrapping_sub(start);
        Ok(moved)
    }

    async fn clean_data(&mut self) -> Outcome<bool> {
        let frame = &*self.ram.frame;
        let (file, start) = (frame.file() & !(DRAFT | 1), frame.offset());
        let end = start.wrapping_add(frame.data_len());
        for id in [file, file | DRAFT] {
            let mut from = start;
            while from < end && (id < DRAFT || self.may_have_drafts(file)) {
                let extent = unless_damaged(self.extent_from(id, from).await)?;
                let Some(extent) = extent.filter(|extent| extent.exists() && extent.start < end)
                else {
                    break;
                };
                if self.is_in_victim(extent.address) && self.relocate(id, extent.start, END).await?
                {
                    self.cleaner.moving = true;
                    return Ok(true);
                }
                from = extent.end;
            }
        }
        Ok(false)
    }

    /// Looking for drafts that are not there would push the file's own nodes out of the cache.
    fn may_have_drafts(&self, file: u32) -> bool {
        self.state.has_drafts & ORPHANS != 0
            || self.state.pending_file & !DRAFT == file
            || self.ram.slots.iter().any(|slot| slot.file == file)
    }

    /// Says whether it could be read.
    async fn move_entry(&mut self, item: &Item) -> Outcome<bool> {
        if unless_damaged(self.load_entry(item).await)?.is_none() {
            return Ok(false);
        }
        self.ram.out.put(0, &self.ram.frame.0);
        let moved = self.append(Kind::ENTRY, self.ram.out.body_len()).await?;
        self.replace(item, &Item::new(item.key, moved, item.value))
            .await?;
        Ok(true)
    }

    /// A change that changes nothing, under a live node, makes the next merge write that node anew.
    async fn clean_node(&mut self, address: u32) -> Outcome {
        if let Some(Some(item)) = unless_damaged(self.item_under(address).await)? {
            self.put(&item).await?;
        }
        Ok(())
    }

    async fn item_under(&mut self, address: u32) -> Outcome<Option<Item>> {
        let node = self.node(address).await?;
        let (key, level) = (node.get(0).key, node.level());
        if self.descend(key, level, &mut 0).await? != address {
            return Ok(None);
        }
        // A key that is in the tree, since changes to others can vanish before the merge.
        let leaf = self.descend(key, 0, &mut 0).await?;
        let key = self.node(leaf).await?.get(0).key;
        self.get(key).await.map(Some)
    }

    async fn end_pass(&mut self) -> Outcome {
        let victim = self.state.victim;
        for attempt in 0..3 {
            match attempt {
                _ if self.usage(victim).await? == 0 => break,
                0 => self.merge().await?,
                1 => self.sweep_index().await?,
                // A node that cannot be read has to stay, and what it hides.
                _ => self.retire(victim),
            }
        }
        self.state.victim = NO_SEGMENT;
        self.log.checkpoint_due = true;
        Ok(())
    }

    /// After damage, finds what is left in the victim through the index. What cannot be read is
    /// pointed at the head's header, where it goes on reading as damaged.
    async fn sweep_index(&mut self) -> Outcome {
        let mut from = 0;
        while let Some(item) = unless_damaged(self.find(from, Key::MAX - 1).await)?
            && item.exists()
        {
            let id = id_of(item.key);
            let nowhere = self.shape.start_of(self.log.head) + HEADER_SIZE as u32;
            let mut last = item.key;
            if !self.is_in_victim(item.address) {
                // It stays.
            } else if is_directory(id) {
                if !self.move_entry(&item).await? {
                    self.replace(&item, &Item::new(item.key, nowhere, item.value))
                        .await?;
                }
            } else {
                let extent = Extent::from_item(&item);
                let len = extent.len().min(MAX_DATA);
                let mut done =
                    Extent::single(extent.start, extent.start.wrapping_add(len), nowhere);
                if self.relocate(id, extent.start, END).await? {
                    done = self.cleaner.moved;
                } else {
                    self.punch(id, &done).await?;
                    self.insert_extent(id, &done).await?;
                }
                last = done.item(id).key;
            }
            from = last.max(from).saturating_add(1);
        }
        Ok(())
    }
}
