//! Finding and listing names.

use super::{Engine, Memory, maybe_async};
use crate::Metadata;
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::change::{Entry, entry, entry_key, entry_name};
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
    pub outside: u32,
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
    pub fn directory(&self) -> Outcome<u32> {
        self.check_exists()?;
        match is_directory(self.entry.id) {
            true => Ok(self.entry.id),
            false => Err(Fault::NotADirectory),
        }
    }

    pub fn refuse_root(&self) -> Outcome {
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
    pub(super) async fn step_into<'p>(&mut self, found: &mut Found<'p>, name: &'p [u8]) -> Outcome {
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
}
