//! Directories and the names in them.

use super::{Engine, Memory, maybe_async};
use crate::Metadata;

use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::change::{
    Change, Entry, PARKED, Word, entry, entry_key, entry_name, inline_bytes,
};
use crate::format::frame::Kind;
use crate::format::item::{COLLISIONS, Item, Key, ROOT, is_directory, key, name_key};
use crate::path::Names;

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Found<'p> {
    pub name: &'p [u8],
    /// If it does not exist, its key is the one to create it under.
    pub item: Item,
    pub entry: Entry,
    /// An entry with the name's hash cannot be read. It can be removed as if it were empty, but
    /// nothing else.
    pub damaged: bool,
    /// A directory that the path must not lead through, or 0.
    outside: u32,
}

impl Found<'_> {
    /// The root has no entry; the address only says that it exists.
    #[inline(never)]
    pub fn root() -> Self {
        Self {
            name: &[],
            item: Item::new(0, 1, 0),
            entry: Entry {
                id: ROOT,
                modified: 0,
            },
            damaged: false,
            outside: 0,
        }
    }

    #[inline(never)]
    pub fn check_exists(&self) -> Outcome {
        match self.item.exists() {
            true if self.damaged => Err(Fault::Damaged),
            true => Ok(()),
            false => Err(Fault::NotFound),
        }
    }

    #[inline(never)]
    pub fn file(&self) -> Outcome<u32> {
        self.check_exists()?;
        match is_directory(self.entry.id) {
            true => Err(Fault::IsADirectory),
            false => Ok(self.entry.id),
        }
    }

    #[inline(never)]
    fn directory(&self) -> Outcome<u32> {
        self.check_exists()?;
        match is_directory(self.entry.id) {
            true => Ok(self.entry.id),
            false => Err(Fault::NotADirectory),
        }
    }

    fn refuse_root(&self) -> Outcome {
        match self.item.key {
            0 => Err(Fault::InvalidPath),
            _ => Ok(()),
        }
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub(super) async fn load_entry(&mut self, item: &Item) -> Outcome {
        self.load(item.address, Kind::ENTRY).await?;
        if entry_key(self.ram.frame) != item.key {
            return self.device.damaged(item.address);
        }
        Ok(())
    }

    /// Returns the file's length.
    pub(super) async fn load_entry_of(&mut self, key: Key) -> Outcome<u32> {
        let item = self.get(key).await?;
        self.load_entry(&item).await?;
        Ok(item.value)
    }

    /// Goes from the directory that has been `found` to its entry `name`.
    async fn step_into<'p>(&mut self, found: &mut Found<'p>, name: &'p [u8]) -> Outcome {
        let directory = found.directory()?;
        if directory == found.outside {
            return Err(Fault::InvalidInput);
        }
        let first = name_key(directory, name);
        let last = first | COLLISIONS;
        (found.name, found.item) = (name, Item::absent(first));
        found.entry = Entry::default();
        let mut index = 0;
        while index <= COLLISIONS as u32 {
            let item = self.find(first | Key::from(index), last).await?;
            if !item.exists() {
                return Ok(());
            }
            index = u32::from(item.key as u8) + 1;
            if unless_damaged(self.load_entry(&item).await)?.is_none() {
                (found.item, found.damaged) = (item, true);
            } else if entry_name(self.ram.frame) == name {
                (found.item, found.entry, found.damaged) = (item, entry(self.ram.frame), false);
                return Ok(());
            } else if found.item.key == item.key {
                if item.key == last {
                    return Err(Fault::NoSpace);
                }
                found.item.key = first | Key::from(index);
            }
        }
        Ok(())
    }

    /// Goes on from what has been `found`. All but the path's last name must exist.
    pub(super) async fn resolve<'p>(&mut self, found: &mut Found<'p>, path: &'p str) -> Outcome {
        for name in Names::of(path)? {
            self.step_into(found, name).await?;
        }
        Ok(())
    }

    /// Starts a change to what `path` names.
    pub(super) async fn prepare_at<'p>(&mut self, found: &mut Found<'p>, path: &'p str) -> Outcome {
        self.prepare().await?;
        self.resolve(found, path).await
    }

    pub async fn metadata(&mut self, path: &str) -> Outcome<Metadata> {
        let mut found = Found::root();
        self.resolve(&mut found, path).await?;
        found.check_exists()?;
        Ok(Metadata::new(found.entry, found.item.value))
    }

    pub async fn directory(&mut self, path: &str) -> Outcome<u32> {
        let mut found = Found::root();
        self.resolve(&mut found, path).await?;
        found.directory()
    }

    /// Loads the first entry from `from` on. `next` becomes where to go on, also after damage.
    pub async fn list(
        &mut self,
        directory: u32,
        from: u32,
        next: &mut Option<u32>,
    ) -> Outcome<Option<Metadata>> {
        let (from, last) = (key(directory, from), key(directory, u32::MAX));
        let Some(item) = unless_damaged(self.find(from, last).await)? else {
            *next = (self.end_of_damage(from).await?.min(last) as u32).checked_add(1);
            return Err(Fault::Damaged);
        };
        if !item.exists() {
            return Ok(None);
        }
        let loaded = unless_damaged(self.load_entry(&item).await)?;
        *next = (item.key as u32).checked_add(1);
        if loaded.is_none() || !Names::is_one(self.listed_name()) {
            return self.device.damaged(item.address);
        }
        Ok(Some(Metadata::new(entry(self.ram.frame), item.value)))
    }

    pub fn listed_name(&self) -> &[u8] {
        entry_name(self.ram.frame)
    }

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
