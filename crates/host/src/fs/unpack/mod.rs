//! Saves a volume's files into a folder, as far as they can be read.

mod copy;
mod destination;
mod job;
mod names;

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::fault::without_advice;
use super::mounted::Access;
use super::read::allowance;
use super::{Remark, Volume};
use crate::{Error, Observer};
use destination::Destination;
use job::{Age, Job};

/// How far back checkpoints are searched for what damage hides.
const MOST_CHECKPOINTS: u32 = 10_000;

const NO_CHECKPOINT: &str = "; none of its checkpoints can be read, so nothing was saved";

/// How to [unpack](Volume::unpack).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct UnpackOptions {
    overwrite: bool,
    max_bytes: Option<u64>,
}

impl UnpackOptions {
    /// Overwrites nothing, and saves at most 256 MiB more than the volume's size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether files that are already in the folder are replaced.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Saves at most this many bytes in all. Only files with holes can exceed the default.
    pub fn max_bytes(mut self, bytes: impl Into<Option<u64>>) -> Self {
        self.max_bytes = bytes.into();
        self
    }
}

/// How an [`Exception`] differs from a good file under its own name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// It is good, but its own name is taken, or cannot be given on this disk.
    Renamed,
    /// It is whole, but from an older state: it may have been changed or removed since. If it is
    /// known to have changed, its name ends in `.older`.
    Older,
    /// These ranges of it could not be read, and are zeros. Its name ends in `.damaged`.
    Partial(Vec<Range<u32>>),
}

/// A file that was saved, but of which the user has to be told.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exception {
    /// In the volume.
    pub path: String,
    /// Below the folder.
    pub saved_as: PathBuf,
    /// What to tell.
    pub condition: Condition,
}

/// What was [unpacked](Volume::unpack), and what was not.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct UnpackReport {
    /// The files that were saved whole, older ones included.
    pub files: u64,
    /// The folders that were made or found.
    pub directories: u64,
    /// The lengths of those files.
    pub bytes: u64,
    /// Why the volume does not mount. Every file may then be out of date.
    pub mount_failure: Option<Error>,
    /// By path.
    pub exceptions: Vec<Exception>,
    /// The files of which nothing was saved, and the folders that may hold more. By path.
    pub missing: Vec<Remark>,
}

impl UnpackReport {
    /// Whether the folder now has all the volume's files, whole and up to date.
    pub fn is_complete(&self) -> bool {
        let is_good = |exception: &Exception| exception.condition == Condition::Renamed;
        self.mount_failure.is_none()
            && self.missing.is_empty()
            && self.exceptions.iter().all(is_good)
    }
}

impl Volume<'_> {
    /// Saves all files and folders under `folder`, which is made if need be, and nothing outside it.
    /// Links below `folder` are never followed.
    ///
    /// From a damaged volume it saves what it can, so look at the report.
    ///
    /// # Errors
    ///
    /// With nothing written: [`Error::Volume`] if nothing can be salvaged, or [`Error::File`] if a
    /// file would be overwritten. Later: a failure of the chip or the link.
    pub fn unpack(
        &mut self,
        folder: impl AsRef<Path>,
        options: &UnpackOptions,
        observer: &mut dyn Observer,
    ) -> Result<UnpackReport, Error> {
        let destination =
            Destination::new(folder.as_ref(), options.overwrite, &self.medium.files());
        let max_bytes = options.max_bytes.unwrap_or(allowance(self.len()));
        let mut job = Job::new(destination, max_bytes);
        let (mount_failure, first_older) = match self.mount_failure()? {
            None => {
                self.inspect(Access::Read, |tree| {
                    job.save_all(tree, Age::Newest, observer)
                })?;
                (None, 0)
            }
            Some(failure) => {
                match self.salvage(0, |tree| job.save_all(tree, Age::Older, observer))? {
                    Some(()) => (Some(failure), 1),
                    None => return Err(without_advice(failure, NO_CHECKPOINT)),
                }
            }
        };
        // Many checkpoints in a row can share a damaged part, so the steps grow.
        let steps = std::iter::successors(Some(first_older), |back| Some(back + 1 + back / 16));
        for back in steps.take_while(|&back| back <= MOST_CHECKPOINTS) {
            if !job.lacks_something()
                || (self.salvage(back, |tree| job.fill_in(tree, observer))?).is_none()
            {
                break;
            }
        }
        Ok(UnpackReport {
            mount_failure,
            ..job.finish()
        })
    }
}
