//! One unpacking: first the newest state, then from older ones what damage hid in it.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::copy::{Failure, copy};
use super::destination::Destination;
use super::{Condition, Exception, UnpackReport};
use crate::fs::read::read_through;
use crate::fs::tree::{Entry, Remark, Tree, split};
use crate::fs::walk::Walk;
use crate::observer::Meter;
use crate::{Error, Observer, Stage};

/// Which state of the volume a file is taken from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Age {
    Newest,
    Older,
    /// Older, and known to have changed since.
    Outdated,
}

pub(super) struct Job {
    destination: Destination,
    bytes_left: u64,
    report: UnpackReport,
    /// Every path that has been listed in any state.
    seen: HashSet<String>,
    folders: Vec<Entry>,
    /// Folders whose listing has gaps, or comes from an older state altogether.
    doubtful: HashSet<String>,
    /// Files with no whole copy yet, and whether a part of each was saved.
    damaged: BTreeMap<String, (Entry, bool)>,
}

impl Job {
    pub fn new(destination: Destination, max_bytes: u64) -> Self {
        Self {
            destination,
            bytes_left: max_bytes,
            report: UnpackReport::default(),
            seen: HashSet::new(),
            folders: Vec::new(),
            doubtful: HashSet::new(),
            damaged: BTreeMap::new(),
        }
    }

    pub fn save_all(
        &mut self,
        tree: &dyn Tree,
        age: Age,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let listing = Walk::list(tree, "", true)?;
        self.destination.prepare(&listing.entries)?;
        self.doubtful
            .extend(listing.incomplete.iter().map(|remark| remark.path.clone()));
        self.report.missing = listing.incomplete;
        let total: u64 = listing
            .entries
            .iter()
            .map(|entry| u64::from(entry.len))
            .sum();
        let mut meter = Meter::new(observer, Stage::Read, total.min(self.bytes_left));
        self.seen
            .extend(listing.entries.iter().map(|entry| entry.path.clone()));
        for entry in &listing.entries {
            self.save(tree, entry, age, &mut meter)?;
        }
        meter.finish();
        Ok(())
    }

    pub fn lacks_something(&self) -> bool {
        !self.doubtful.is_empty() || !self.damaged.is_empty()
    }

    pub fn fill_in(&mut self, older: &dyn Tree, observer: &mut dyn Observer) -> Result<(), Error> {
        let mut meter = Meter::new(observer, Stage::Read, 0);
        for entry in Walk::list(older, "", true)?.entries {
            meter.check_stop()?;
            let folder = split(&entry.path).0;
            if self.doubtful.contains(folder) && self.seen.insert(entry.path.clone()) {
                if entry.is_directory {
                    self.doubtful.insert(entry.path.clone());
                }
                self.save(older, &entry, Age::Older, &mut meter)?;
            } else if let Some((newest, _)) = self.damaged.get(&entry.path)
                && !entry.is_directory
                // A file is often listed before it has content.
                && entry.len > 0
                && u64::from(entry.len) <= self.bytes_left
                && read_through(older, &entry, |bytes| meter.count(bytes.len()))?
            {
                let age = if *newest == entry {
                    Age::Older
                } else {
                    Age::Outdated
                };
                self.damaged.remove(&entry.path);
                self.save(older, &entry, age, &mut meter)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> UnpackReport {
        for folder in &self.folders {
            self.destination.restore_folder_time(folder);
        }
        let lost = self
            .damaged
            .into_iter()
            .filter(|(_, (_, has_part))| !has_part);
        let lost = lost.map(|(path, _)| Remark::new(path, "no part of the file can be read"));
        self.report.missing.extend(lost);
        self.report
            .missing
            .sort_by(|one, other| one.path.cmp(&other.path));
        self.report
            .exceptions
            .sort_by(|one, other| one.path.cmp(&other.path));
        self.report.directories = self.folders.len() as u64;
        self.report
    }

    /// What the disk refuses is noted, so that the other files still get their turn.
    fn save(
        &mut self,
        tree: &dyn Tree,
        entry: &Entry,
        age: Age,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        meter.check_stop()?;
        let saved = if entry.is_directory {
            let made = self.destination.folder(&entry.path);
            made.map(|_| self.folders.push(entry.clone()))
                .map_err(Failure::Disk)
        } else if let Some(rest) = self.bytes_left.checked_sub(entry.len.into()) {
            self.bytes_left = rest;
            self.save_file(tree, entry, age, meter)
        } else {
            let reason = format!(
                "its {} bytes would exceed the limit; raise --max-size",
                entry.len
            );
            self.report.missing.push(Remark::new(&entry.path, reason));
            Ok(())
        };
        match saved {
            Err(Failure::Fatal(error)) => return Err(error),
            Err(Failure::Disk(cause)) => {
                let reason = format!("it cannot be written: {cause}");
                self.report.missing.push(Remark::new(&entry.path, reason));
            }
            Ok(()) => {}
        }
        Ok(())
    }

    fn save_file(
        &mut self,
        tree: &dyn Tree,
        entry: &Entry,
        age: Age,
        meter: &mut Meter,
    ) -> Result<(), Failure> {
        let stored_path = entry.stored_path.as_ref().unwrap_or(&entry.path);
        let file = self.destination.begin(entry)?;
        let unreadable = copy(tree, entry, file.as_file(), meter)?;
        let (saved_as, condition) = if unreadable.is_empty() {
            let suffix = if age == Age::Outdated { ".older" } else { "" };
            let saved_as = self.destination.keep(file, entry, suffix, &self.seen)?;
            self.report.files += 1;
            self.report.bytes += u64::from(entry.len);
            match age != Age::Newest {
                true => (saved_as, Condition::Older),
                false if saved_as != Path::new(stored_path) || entry.stored_path.is_some() => {
                    (saved_as, Condition::Renamed)
                }
                false => return Ok(()),
            }
        } else {
            let has_part = unreadable[0].len() < entry.len as usize;
            self.damaged
                .insert(entry.path.clone(), (entry.clone(), has_part));
            if !has_part {
                return Ok(());
            }
            let saved_as = self.destination.keep(file, entry, ".damaged", &self.seen)?;
            (saved_as, Condition::Partial(unreadable))
        };
        self.report.exceptions.push(Exception {
            path: stored_path.clone(),
            saved_as,
            condition,
        });
        Ok(())
    }
}
