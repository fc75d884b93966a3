//! Opening and closing files.

use super::lookup::Found;
use super::{Buffered, Engine, Memory, maybe_async};
use crate::bytes::wide;
use crate::error::{Fault, Outcome};
use crate::format::change::{Change, MAX_INLINE, NO_FLOOR, PARKED, Word, entry};
use crate::format::item::{Extent, Key};
use crate::slot::{Role, Slot};
use crate::{Metadata, OpenOptions};

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub fn open_slot(&mut self, slot: u8) -> Outcome<&mut Slot> {
        let file = self.ram.slots.get_mut(usize::from(slot));
        file.filter(|file| file.is_open()).ok_or(Fault::Stale)
    }

    pub(super) fn refuse_if_open(&self, key: Key) -> Outcome {
        match self.ram.slots.iter().any(|slot| slot.is_open_on(key)) {
            true => Err(Fault::InUse),
            false => Ok(()),
        }
    }

    /// Spares those that remember a run, if it can.
    pub fn free_slot(&self) -> Outcome<u8> {
        let mut free = Err(Fault::TooManyOpenFiles);
        for (index, slot) in (0..).zip(self.ram.slots.iter()) {
            if slot.role == Role::Closed && (free.is_err() || !slot.run.exists()) {
                free = Ok(index);
            }
        }
        free
    }

    fn occupy(&mut self, slot: u8, found: &Found<'_>, role: Role, truncate: bool) {
        let mut file = Slot {
            key: found.item.key,
            file: found.entry.id,
            size: found.item.value,
            floor: NO_FLOOR,
            role,
            ..Slot::CLOSED
        };
        // Only the writer may extend the run that an earlier handle has left.
        for other in self.ram.slots.iter_mut() {
            if role == Role::Writer && other.file == file.file && other.run.exists() {
                file.run = core::mem::take(&mut other.run);
            }
        }
        if truncate {
            (file.size, file.floor, file.changed) = (0, 0, true);
            file.run = Extent::NONE;
        }
        *self.slot(slot) = file;
    }

    #[inline(never)]
    pub async fn open(&mut self, path: &str, options: OpenOptions) -> Outcome<u8> {
        options.check()?;
        if options.writes() && !self.may_write {
            return Err(Fault::ReadOnly);
        }
        let mut found = Found::root();
        self.resolve(&mut found, path).await?;
        let creates = options.creates() && !found.item.exists();
        if !creates {
            found.check_exists()?;
            if options.must_create() {
                return Err(Fault::AlreadyExists);
            }
            found.file()?;
        }
        let is_writing = |slot: &Slot| slot.role == Role::Writer && slot.key == found.item.key;
        if options.writes() && self.ram.slots.iter().any(is_writing) {
            return Err(Fault::InUse);
        }
        let slot = self.free_slot()?;
        if creates {
            self.create(&mut found, false).await?;
        }
        let role = if options.writes() {
            Role::Writer
        } else {
            Role::Reader
        };
        self.occupy(slot, &found, role, options.truncates() && !creates);
        Ok(slot)
    }

    /// Syncs the file unless it is to `discard` its changes, which it also does if the sync fails.
    pub async fn close(&mut self, slot: u8, discard: bool) -> Outcome {
        if usize::from(slot) >= self.ram.slots.len() {
            return Ok(());
        }
        let mut outcome = Ok(());
        if self.slot(slot).role == Role::Writer {
            if !discard {
                outcome = self.sync(slot, None).await;
            }
            if !(outcome.is_err() && self.changing) {
                self.discard(slot).await?;
            }
        }
        self.slot(slot).role = Role::Closed;
        outcome
    }

    async fn discard(&mut self, slot: u8) -> Outcome {
        if self.buffered.slot == slot {
            self.buffered = Buffered::NONE;
        }
        let file = self.slot(slot);
        if core::mem::take(&mut file.changed) {
            (file.run, file.unsynced) = (Extent::NONE, 0);
        }
        if file.has_drafts {
            let id = file.file;
            self.changing = true;
            self.prepare().await?;
            self.delete_drafts(id).await?;
            self.slot(slot).has_drafts = false;
            self.settle().await?;
        }
        Ok(())
    }

    pub async fn file_metadata(&mut self, slot: u8) -> Outcome<Metadata> {
        let file = *self.open_slot(slot)?;
        self.load_entry_of(file.key).await?;
        let mut entry = entry(self.ram.frame);
        if file.modified != 0 {
            entry.modified = file.modified;
        }
        Ok(Metadata::new(entry, file.size))
    }

    /// Creates or replaces a file. A long one takes a slot, which it tells to `claim`; the caller
    /// closes that, discarding.
    #[inline(never)]
    pub async fn write_whole(
        &mut self,
        path: &str,
        data: &[u8],
        claim: impl FnOnce(u8),
    ) -> Outcome {
        let mut found = Found::root();
        self.prepare_at(&mut found, path).await?;
        if found.item.exists() {
            found.file()?;
        }
        self.refuse_if_open(found.item.key)?;
        let size = wide(data.len());
        if size > MAX_INLINE {
            let slot = self.free_slot()?;
            self.admit(size)?;
            claim(slot);
            self.occupy(slot, &found, Role::Writer, true);
            if self.write(slot, &mut 0, false, data).await? < data.len() {
                return Err(Fault::NoSpace);
            }
            return self.sync(slot, Some(found.name)).await;
        }
        if !found.item.exists() {
            self.admit(0)?;
        }
        let mut change = Change::new(found.item.key);
        (change[Word::Size], change[Word::Modified]) = (size, self.now());
        change.delete_content(found.entry.id);
        self.ram.out.put(PARKED, data);
        self.commit_name(&change, found.name, data.len()).await
    }
}
