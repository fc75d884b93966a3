//! Directories and the names in them.

use super::{Engine, Memory, maybe_async};
use crate::Metadata;
use crate::bytes::copy;
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::change::{Change, Entry, PARKED, StoredEntry};
use crate::format::frame::{Frame, Kind};
use crate::format::item::{COLLISIONS, Item, Key, ROOT, is_directory, key, name_key};
use crate::path::Names;

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Found<'p> {
    pub name: &'p [u8],
    /// If it does not exist, its key is the one to create it under.
    pub item: Item,
    pub entry: Entry,
    /// An entry with the name's hash cannot be read. It can be removed or replaced as if it were
    /// an empty file, but nothing else.
    pub damaged: bool,
}

impl Found<'_> {
    /// The root has no entry; the address only says that it exists.
    const ROOT: Self = Self {
        name: &[],
        item: Item::new(0, 1, 0),
        entry: Entry {
            id: ROOT,
            modified: 0,
        },
        damaged: false,
    };

    pub fn check_exists(&self) -> Outcome {
        match self.item.exists() {
            true if self.damaged => Err(Fault::Damaged),
            true => Ok(()),
            false => Err(Fault::NotFound),
        }
    }

    pub fn file(&self) -> Outcome<u32> {
        self.check_exists()?;
        match is_directory(self.entry.id) {
            true => Err(Fault::IsADirectory),
            false => Ok(self.entry.id),
        }
    }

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
    pub(super) async fn load_entry(&mut self, item: &Item) -> Outcome<Entry> {
        self.load(item.address, Kind::ENTRY).await?;
        let stored = StoredEntry(self.frame());
        if stored.key() != item.key {
            return self.device.damaged(item.address);
        }
        Ok(stored.entry())
    }

    pub(super) async fn load_entry_of(&mut self, key: Key) -> Outcome<Item> {
        let item = self.get(key).await?;
        self.load_entry(&item).await?;
        Ok(item)
    }

    /// Goes from the directory that has been `found` to its entry `name`.
    async fn step_into<'p>(&mut self, found: &mut Found<'p>, name: &'p [u8]) -> Outcome {
        let mut from = name_key(found.directory()?, name);
        let last = from | COLLISIONS;
        *found = Found {
            name,
            item: Item::absent(from),
            entry: Entry::default(),
            damaged: false,
        };
        loop {
            let item = self.find(from, last).await?;
            if !item.exists() {
                return Ok(());
            }
            match unless_damaged(self.load_entry(&item).await)? {
                Some(entry) if StoredEntry(self.frame()).name() == name => {
                    (found.item, found.entry, found.damaged) = (item, entry, false);
                    return Ok(());
                }
                Some(_) if found.item.key != item.key => {}
                Some(_) if item.key == last => return Err(Fault::NoSpace),
                Some(_) => found.item.key += 1,
                None => (found.item, found.damaged) = (item, true),
            }
            if item.key == last {
                return Ok(());
            }
            from = item.key + 1;
        }
    }

    /// All but the path's last name must exist, and none of them may be the directory `outside`.
    pub(super) async fn resolve<'p>(&mut self, path: &'p str, outside: u32) -> Outcome<Found<'p>> {
        let mut found = Found::ROOT;
        for name in Names::of(path)? {
            if found.directory()? == outside {
                return Err(Fault::InvalidInput);
            }
            self.step_into(&mut found, name).await?;
        }
        Ok(found)
    }

    pub async fn metadata(&mut self, path: &str) -> Outcome<Metadata> {
        let found = self.resolve(path, 0).await?;
        found.check_exists()?;
        Ok(Metadata::new(found.entry, found.item.value))
    }

    pub async fn directory(&mut self, path: &str) -> Outcome<u32> {
        self.resolve(path, 0).await?.directory()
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
        let entry = unless_damaged(self.load_entry(&item).await)?;
        *next = (item.key as u32).checked_add(1);
        match entry {
            Some(entry) if Names::is_one(self.listed_name()) => {
                Ok(Some(Metadata::new(entry, item.value)))
            }
            _ => self.device.damaged(item.address),
        }
    }

    pub fn listed_name(&self) -> &[u8] {
        StoredEntry(self.frame()).name()
    }

    /// Commits `change` as an entry, with `inline` parked bytes.
    pub(super) async fn commit_name(
        &mut self,
        change: &Change,
        name: &[u8],
        inline: usize,
    ) -> Outcome {
        self.rehearse(change.target, change.floor).await?;
        let name_end = change.encode_entry(self.ram.out, name);
        self.cleaner.debt = self.cleaner.debt.saturating_add((name_end + inline) as u16);
        self.commit_entry(change, name_end, inline, true).await
    }

    /// Makes the empty file or directory that was not `found`.
    pub(super) async fn create(&mut self, found: &mut Found<'_>, is_directory: bool) -> Outcome {
        self.prepare().await?;
        self.admit(0)?;
        let mut change = Change::new(found.item.key);
        change.entry.modified = self.now();
        if is_directory {
            change.entry.id = self.new_id() | 1;
        }
        self.commit_name(&change, found.name, 0).await?;
        (found.entry, found.item.address) = (change.entry, Found::ROOT.item.address);
        Ok(())
    }

    pub async fn create_dir(&mut self, path: &str) -> Outcome {
        self.prepare().await?;
        let mut found = self.resolve(path, 0).await?;
        match found.check_exists() {
            Err(Fault::NotFound) => self.create(&mut found, true).await,
            other => other.and(Err(Fault::AlreadyExists)),
        }
    }

    pub async fn create_dir_all(&mut self, path: &str) -> Outcome {
        self.prepare().await?;
        let mut found = Found::ROOT;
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
        change.unlink = found.item.key;
        self.give_up(found, &mut change).await?;
        self.commit_name(&change, &[], 0).await
    }

    pub async fn remove_one(&mut self, path: &str, is_directory: bool) -> Outcome {
        self.prepare().await?;
        let found = self.resolve(path, 0).await?;
        match is_directory {
            _ if found.damaged => 0,
            true => found.directory()?,
            false => found.file()?,
        };
        self.unlink(&found).await
    }

    /// Goes down from the top for each entry, so that the stack does not grow with the depth.
    pub async fn remove_dir_all(&mut self, path: &str) -> Outcome {
        self.prepare().await?;
        let top = self.resolve(path, 0).await?;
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
                found.entry = unless_damaged(self.load_entry(&child).await)?.unwrap_or_default();
            }
            self.unlink(&found).await?;
            if depth == 0 {
                return Ok(());
            }
        }
        self.device.damaged(top.item.address)
    }

    pub async fn rename(&mut self, from: &str, to: &str) -> Outcome {
        self.prepare().await?;
        let old = self.resolve(from, 0).await?;
        old.check_exists()?;
        old.refuse_root()?;
        let new = self.resolve(to, old.entry.id).await?;
        if new.item.key == old.item.key {
            return Ok(());
        }
        let mut change = Change::new(new.item.key);
        (change.unlink, change.entry, change.size) = (old.item.key, old.entry, old.item.value);
        if new.item.exists() {
            new.refuse_root()?;
            match is_directory(old.entry.id) {
                _ if new.damaged => 0,
                true => new.directory()?,
                false => new.file()?,
            };
            self.give_up(&new, &mut change).await?;
        }
        self.load_entry(&old.item).await?;
        let inline = copy(
            self.ram.out,
            PARKED,
            StoredEntry(Frame(self.ram.frame)).inline(),
        );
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
