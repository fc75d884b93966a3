//! What listing and unpacking need of a file system, whatever its format.

use std::ops::Range;

use crate::Error;

/// A file or folder in a volume.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// From the root, without a leading `/`. The root's own is empty.
    pub path: String,
    /// Whether it is a folder.
    pub is_directory: bool,
    /// In bytes; 0 for a folder.
    pub len: u32,
    /// In Unix seconds.
    pub modified: Option<u32>,
    /// The path that a QSPIFileSystem has for the file, if that is taken or cannot serve as one.
    pub stored_path: Option<String>,
}

impl Entry {
    /// The last part of the path.
    pub fn name(&self) -> &str {
        split(&self.path).1
    }
}

/// A path, and what is the matter with it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// As in [`Entry::path`]. It is not [printable](crate::printable) yet.
    pub path: String,
    /// A clause for people.
    pub reason: String,
}

impl Remark {
    pub(super) fn new(path: impl Into<String>, reason: impl Into<String>) -> Self {
        Self {
            path: path.into(),
            reason: reason.into(),
        }
    }
}

/// What can be read of one folder.
#[derive(Default)]
pub(super) struct Folder {
    /// Each `path` is a bare name, which may be anything at all.
    pub entries: Vec<Entry>,
    pub is_damaged: bool,
    /// The entries that may be wrong, by their bare names.
    pub doubts: Vec<Remark>,
}

/// Damage is an answer here. An `Err` is a failure of the chip or the link, or a wrong path.
pub(super) trait Tree {
    fn entry(&self, path: &str) -> Result<Entry, Error>;

    fn folder(&self, path: &str) -> Result<Folder, Error>;

    /// Fills `buffer` from `offset` on. `false` if damage is in the way.
    fn read_at(&self, path: &str, offset: u32, buffer: &mut [u8]) -> Result<bool, Error>;

    /// A listing with more than this many has met some twice.
    fn most_entries(&self) -> u32;
}

pub(super) fn join(folder: &str, name: &str) -> String {
    match folder {
        "" => name.into(),
        _ => format!("{folder}/{name}"),
    }
}

/// The folder and the name.
pub(super) fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// A path as it was typed, in the form of [`Entry::path`].
pub(super) fn normalise(path: &str) -> String {
    let parts = path.split('/').filter(|part| !matches!(*part, "" | "."));
    parts.collect::<Vec<_>>().join("/")
}

/// The bytes of a file that are read in one call.
pub(super) fn pieces(len: u32) -> impl Iterator<Item = Range<u32>> {
    crate::ranges::chunks(0..len, 16 << 10)
}
