//! Making, removing and moving names.

use super::lookup::Found;
use super::{Engine, Memory, maybe_async};
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::change::{Change, PARKED, Word, entry, inline_bytes};
use crate::format::item::{Item, is_directory, key};
use crate::path::Names;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Commits `change` as an entry, with `inline` parked bytes.
    pub(super) async fn commit_name(
        &mut self,
        change: &Change,
        name: &[u8],
        inline: usize,
    ) -> Outcome {
        self.rehearse(change[Word::Target], change.floor()).await?;
        let name_end = change.encode_entry(self.ram.out, name);

        self.commit_entry(change, name_end, inline, true).await
    }

    /// Makes the empty file or directory that was not `found`.
    pub(super) async fn create(&mut self, found: &mut Found<'_>, is_directory: bool) -> Outcome {
        self.prepare().await?;
        self.admit(0)?;
        let mut change = Change::new(found.item.key);
        change[Word::Modified] = self.now();
        if is_directory {
            change[Word::Id] = self.new_id() | 1;
        }
        self.commit_name(&change, found.name, 0).await?;
        (found.entry, found.item.address) = (change.entry(), 1);
        Ok(())
    }

    pub async fn create_dir(&mut self, path: &str) -> Outcome {
        let mut found = Found::root();
        self.prepare_at(&mut found, path).await?;
        match found.check_exists() {
            Err(Fault::NotFound) => self.create(&mut found, true).await,
            other => other.and(Err(Fault::AlreadyExists)),
        }
    }

    pub async fn create_dir_all(&mut self, path: &str) -> Outcome {
        self.prepare().await?;
        let mut found = Found::root();
        for name in Names::of(path)? {
            self.step_into(&mut found, name).await?;
            if !found.item.exists() {
                self.create(&mut found, true).await?;
            }
        }
        match found.directory() {
            Err(Fault::NotADirectory) => Err(Fault::AlreadyExists),
            other => other.map(drop),
        }
    }

    async fn first_child(&mut self, directory: u32) -> Outcome<Item> {
        self.find(key(directory, 0), key(directory, u32::MAX)).await
    }

    /// Makes `change` delete what has been found, which must be a closed file or an empty directory.
    async fn give_up(&mut self, found: &Found<'_>, change: &mut Change) -> Outcome {
        found.refuse_root()?;
        if !is_directory(found.entry.id) {
            change.delete_content(found.entry.id);
        } else if self.first_child(found.entry.id).await?.exists() {
            return Err(Fault::DirectoryNotEmpty);
        }
        self.refuse_if_open(found.item.key)
    }

    async fn unlink(&mut self, found: &Found<'_>) -> Outcome {
        let mut change = Change::new(0);
        change.set_unlink(found.item.key);
        self.give_up(found, &mut change).await?;
        self.commit_name(&change, &[], 0).await
    }

    pub async fn remove_one(&mut self, path: &str, is_directory: bool) -> Outcome {
        let mut found = Found::root();
        self.prepare_at(&mut found, path).await?;
        match is_directory {
            _ if found.damaged => 0,
            true => found.directory()?,
            false => found.file()?,
        };
        self.unlink(&found).await
    }

    /// Goes down from the top for each entry, so that the stack does not grow with the depth.
    #[inline(never)]
    pub async fn remove_dir_all(&mut self, path: &str) -> Outcome {
        let mut top = Found::root();
        self.prepare_at(&mut top, path).await?;
        top.directory()?;
        top.refuse_root()?;
        // No volume has more entries, unless its directories contain each other.
        let most = self.capacity(0) / self.shape.entry_cost();
        for _ in 0..=most {
            let mut found = top;
            let mut depth = 0;
            while is_directory(found.entry.id) {
                let child = self.first_child(found.entry.id).await?;
                if !child.exists() {
                    break;
                }
                depth += 1;
                if depth > most {
                    return self.device.damaged(child.address);
                }
                found.item = child;
                let loaded = unless_damaged(self.load_entry(&child).await)?;
                found.entry.id = loaded.map_or(0, |()| entry(self.ram.frame).id);
            }
            self.unlink(&found).await?;
            if depth == 0 {
                return Ok(());
            }
        }
        self.device.damaged(top.item.address)
    }

    #[inline(never)]
    pub async fn rename(&mut self, from: &str, to: &str) -> Outcome {
        let mut old = Found::root();
        self.prepare_at(&mut old, from).await?;
        old.check_exists()?;
        old.refuse_root()?;
        let mut new = Found::root();
        new.outside = old.entry.id;
        self.resolve(&mut new, to).await?;
        if new.item.key == old.item.key {
            return Ok(());
        }
        let mut change = Change::new(new.item.key);
        change.set_unlink(old.item.key);
        (change[Word::Id], change[Word::Modified]) = (old.entry.id, old.entry.modified);
        change[Word::Size] = old.item.value;
        if new.item.exists() {
            new.refuse_root()?;
            match is_directory(old.entry.id) {
                true => new.directory()?,
                false => new.file()?,
            };
            self.give_up(&new, &mut change).await?;
        }
        self.load_entry(&old.item).await?;
        let inline = self.ram.out.put(PARKED, inline_bytes(self.ram.frame)) - PARKED;
        self.commit_name(&change, new.name, inline).await?;
        for slot in self
            .ram
            .slots
            .iter_mut()
            .filter(|slot| slot.key == old.item.key)
        {
            slot.key = new.item.key;
        }
        Ok(())
    }
}
