//! Reads all of a volume, and names what is damaged.

use std::collections::HashSet;

use super::Volume;
use super::memory::Watched;
use super::mounted::{Access, Mounted, with_mounted};
use super::read::{allowance, read_through};
use super::tree::Remark;
use super::volume::Content;
use super::walk::Walk;
use crate::observer::Meter;
use crate::{Error, Observer, Stage};

/// A place whose checksum or structure is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// In the image or chip.
    pub address: u32,
    /// What lies there, and where, for people.
    pub description: String,
}

impl Damage {
    pub(super) fn at(address: u32, problem: &str) -> Self {
        Self {
            address,
            description: format!("{problem}, at {address:#x}"),
        }
    }
}

/// What a [check](Volume::check) found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct CheckReport {
    /// The files that can be listed.
    pub files: u64,
    /// The folders that can be listed, without the root.
    pub directories: u64,
    /// The lengths of those files.
    pub bytes: u64,
    /// Why the volume does not mount. The rest is then about the newest state that can be salvaged.
    pub mount_failure: Option<Error>,
    /// The damaged places.
    pub damage: Vec<Damage>,
    /// The files that cannot be read whole, and the folders that cannot be listed whole.
    pub affected: Vec<Remark>,
}

impl CheckReport {
    /// Whether nothing is wrong.
    pub fn is_sound(&self) -> bool {
        self.mount_failure.is_none() && self.damage.is_empty() && self.affected.is_empty()
    }
}

impl Volume<'_> {
    /// Runs the check that firmware can run, and finds the files that any damage belongs to. A
    /// QSPIFileSystem has no checksums, so there only the table and the names are judged.
    ///
    /// # Errors
    ///
    /// [`Error::Volume`] for a newer version, or a failure of the chip or the link. Damage is in
    /// the report.
    pub fn check(&mut self, observer: &mut dyn Observer) -> Result<CheckReport, Error> {
        let mut report = CheckReport {
            mount_failure: self.mount_failure()?,
            ..CheckReport::default()
        };
        let access = match report.mount_failure {
            None => Access::Read,
            Some(_) if self.salvage(0, |_| Ok(()))?.is_some() => Access::Salvage(0),
            Some(_) => return Ok(report),
        };
        let listing = self.inspect(access, |tree| Walk::list(tree, "", true))?;
        let files: Vec<_> = (listing.entries.iter())
            .filter(|entry| !entry.is_directory)
            .collect();
        report.files = files.len() as u64;
        report.directories = listing.entries.len() as u64 - report.files;
        report.bytes = files.iter().map(|entry| u64::from(entry.len)).sum();
        report.affected = listing.incomplete;

        report.damage = self.damage(access, report.bytes, observer)?;
        if report.is_sound() {
            return Ok(report);
        }
        let mut left = allowance(self.len());
        let mut meter = Meter::new(observer, Stage::Read, report.bytes.min(left));
        let named: HashSet<_> =
            (report.affected.iter().map(|remark| remark.path.clone())).collect();
        self.inspect(access, |tree| {
            for entry in files.iter().filter(|entry| !named.contains(&entry.path)) {
                let reason = match left.checked_sub(entry.len.into()) {
                    None => "it is too large to be read through, and may be damaged",
                    Some(rest) => {
                        left = rest;
                        match read_through(tree, entry, |bytes| meter.count(bytes.len()))? {
                            true => continue,
                            false => "the file is damaged",
                        }
                    }
                };
                report.affected.push(Remark::new(&entry.path, reason));
            }
            Ok(())
        })?;
        meter.finish();
        Ok(report)
    }

    /// By address. `bytes` is about how much there is to read.
    fn damage(
        &mut self,
        access: Access,
        bytes: u64,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Damage>, Error> {
        let mut found = match &self.content {
            Content::Qspifs(volume) => volume.damage(),
            Content::Memloft(place) => {
                let (origin, total) = (self.range().start, bytes.min(place.len.into()));
                let mut copy = self.medium.scratch_copy(place.start, place.geometry());
                let mut watched = Watched::new(&mut copy, observer, Stage::Verify, total);
                with_mounted(&mut watched, origin, access, find_damage)?
            }
        };
        found.sort_by_key(|damage| damage.address);
        found.dedup();
        Ok(found)
    }
}

fn find_damage(mounted: &mut Mounted) -> Result<Vec<Damage>, Error> {
    let mut found = Vec::new();
    let checked = mounted.files.check(|mut damage| {
        damage.address = mounted.origin.saturating_add(damage.address);
        found.push(Damage {
            address: damage.address,
            description: damage.to_string(),
        });
    });
    checked.map_err(mounted.failure(""))?;
    Ok(found)
}
