//! The folder that a volume is unpacked into. Nothing here follows a link below it.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::NamedTempFile;

use super::names::{for_this_system, with_suffix};
use crate::Error;
use crate::files::{if_present, temporary_in};
use crate::fs::tree::{Entry, join, split};

/// How many numbered names are tried for a file whose own is taken.
const ATTEMPTS: u32 = 1000;

pub(super) struct Destination {
    root: PathBuf,
    overwrite: bool,
    /// The files that hold the volume, and those of this run: two names can be one on a disk that
    /// ignores case.
    untouchable: HashSet<Identity>,
}

impl Destination {
    pub fn new(root: &Path, overwrite: bool, sources: &[PathBuf]) -> Self {
        Self {
            root: root.into(),
            overwrite,
            untouchable: sources.iter().flat_map(|file| identity(file)).collect(),
        }
    }

    /// Makes the root, unless a file would have to be overwritten without leave.
    pub fn prepare(&self, entries: &[Entry]) -> Result<(), Error> {
        let files = entries.iter().filter(|entry| !entry.is_directory);
        let mut taken = files
            .map(|entry| self.root.join(local_path(&entry.path)))
            .filter(|path| !self.overwrite && path.symlink_metadata().is_ok());
        if let Some(path) = taken.next() {
            let others = match taken.count() {
                0 => String::new(),
                count => format!(", as do {count} more"),
            };
            return Err(Error::file("write", &path)(io::Error::new(
                ErrorKind::AlreadyExists,
                format!(
                    "it already exists{others}, so nothing was unpacked; name another folder, or \
                     give --force to overwrite"
                ),
            )));
        }
        fs::create_dir_all(&self.root).map_err(Error::file("make the folder", &self.root))
    }

    /// Makes the folder for `path` in the volume, and those above it.
    pub fn folder(&self, path: &str) -> io::Result<PathBuf> {
        let mut place = self.root.clone();
        for name in path.split_terminator('/') {
            place.push(for_this_system(name));
            match if_present(place.symlink_metadata())? {
                None => fs::create_dir(&place)?,
                Some(metadata) if metadata.is_dir() => {}
                Some(metadata) => return Err(in_the_way(&place, &metadata)),
            }
        }
        Ok(place)
    }

    /// A nameless file in the entry's folder, to be filled and then [kept](Self::keep).
    pub fn begin(&self, entry: &Entry) -> io::Result<NamedTempFile> {
        temporary_in(&self.folder(split(&entry.path).0)?)
    }

    /// Gives the file its name with `suffix`, and a number if that is taken, here or among the
    /// volume's `paths`. Returns the path below the root.
    pub fn keep(
        &mut self,
        file: NamedTempFile,
        entry: &Entry,
        suffix: &str,
        paths: &HashSet<String>,
    ) -> io::Result<PathBuf> {
        set_time(file.as_file(), entry);
        let (folder, own_name) = split(&entry.path);
        for attempt in 1..=ATTEMPTS {
            let number = if attempt > 1 {
                format!(".{attempt}")
            } else {
                String::new()
            };
            let name = with_suffix(&for_this_system(own_name), &(number + suffix));
            if name != own_name && paths.contains(&join(folder, &name)) {
                continue;
            }
            let below_root = local_path(folder).join(name);
            let place = self.root.join(&below_root);
            match if_present(place.symlink_metadata())? {
                None => file.persist_noclobber(&place)?,
                Some(metadata) if !metadata.is_file() => return Err(in_the_way(&place, &metadata)),
                Some(_) if !self.overwrite || self.untouchable.contains(&identity(&place)?) => {
                    continue;
                }
                Some(_) => file.persist(&place)?,
            };
            self.untouchable.insert(identity(&place)?);
            return Ok(below_root);
        }
        Err(ErrorKind::AlreadyExists.into())
    }

    /// To be called last, as each new file changes its folder's time.
    pub fn restore_folder_time(&self, entry: &Entry) {
        if entry.modified.is_some()
            && let Ok(folder) = self.folder(&entry.path).and_then(File::open)
        {
            set_time(&folder, entry);
        }
    }
}

/// A disk that cannot keep the time can still keep the bytes.
fn set_time(file: &File, entry: &Entry) {
    if let Some(seconds) = entry.modified {
        let _ = file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.into()));
    }
}

fn local_path(path: &str) -> PathBuf {
    path.split_terminator('/').map(for_this_system).collect()
}

fn in_the_way(place: &Path, metadata: &fs::Metadata) -> io::Error {
    let what = match (metadata.is_symlink(), metadata.is_dir()) {
        (true, _) => "a link, which is never followed",
        (_, true) => "a folder",
        _ => "in the way",
    };
    io::Error::other(format!("{} is {what}", place.display()))
}

#[cfg(unix)]
type Identity = (u64, u64);

#[cfg(unix)]
fn identity(path: &Path) -> io::Result<Identity> {
    use std::os::unix::fs::MetadataExt;
    let metadata = path.metadata()?;
    Ok((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(not(unix))]
fn identity(path: &Path) -> io::Result<Identity> {
    path.canonicalize()
}
