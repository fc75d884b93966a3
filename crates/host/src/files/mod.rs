//! Files that appear whole or not at all, and that two commands cannot change at once.

mod lock;
mod output;
mod staged;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub(crate) use lock::Lock;
pub use output::Output;
pub(crate) use output::write_whole;
use staged::check_replaceable;
pub(crate) use staged::{Staged, temporary_in};

use crate::Error;
use crate::error::Flaw;

/// The most bytes of an SFDP dump or a register file. Real ones have a few thousand.
pub(crate) const SMALL_FILE_LIMIT: usize = 1 << 20;

/// The most bytes of an image, or of a file to put into one.
const LARGE_FILE_LIMIT: u64 = 1 << 30;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub(crate) fn read_small(input: impl Read, path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = input
        .take(SMALL_FILE_LIMIT as u64 + 1)
        .read_to_end(&mut bytes);
    if read.map_err(Error::file("read", path))? > SMALL_FILE_LIMIT {
        let problem = "the file is larger than the limit of 1 MiB; check that it is the right one";
        return Err(Flaw::new(problem).in_file(path));
    }
    Ok(bytes)
}

/// `-` is standard input.
pub(crate) fn read_large(path: &Path) -> Result<Vec<u8>, Error> {
    let read = |input: &mut dyn Read, expected_len: u64| {
        if expected_len <= LARGE_FILE_LIMIT {
            let mut bytes = Vec::with_capacity(expected_len as usize);
            let mut input = input.take(LARGE_FILE_LIMIT + 1);
            input.read_to_end(&mut bytes)?;
            if input.limit() > 0 {
                return Ok(bytes);
            }
        }
        Err(io::Error::other(
            "it is larger than the limit of 1 GiB; check that it is the right file",
        ))
    };
    let bytes = match path == Path::new("-") {
        true => read(&mut io::stdin().lock(), 0),
        false => File::open(path).and_then(|file| read(&mut &file, file.metadata()?.len())),
    };
    bytes.map_err(Error::file("read", path))
}

/// `path` and each place that its symbolic links lead to. The last need not exist.
fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(directory_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_path_buf()), follow).take(MOST_LINKS)
}

/// Where the content of `path` is, or would be.
pub(crate) fn follow_links(path: &Path) -> PathBuf {
    link_chain(path).last().unwrap_or_else(|| path.into())
}

/// Whether a rename onto one of the two would replace the other.
pub(crate) fn is_same_place(one: &Path, other: &Path) -> bool {
    let place = |path: &Path| {
        let path = follow_links(path);
        Some(
            directory_of(&path)
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    place(one).is_some_and(|one| Some(one) == place(other))
}

/// `path` with `suffix` added to its whole name.
pub(crate) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn directory_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|parent| *parent != Path::new(""));
    parent.unwrap_or(Path::new("."))
}

/// Makes a new name last through a crash, on systems that offer a way to.
pub(crate) fn sync_directory(directory: &Path) {
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
}

/// Turns "not found" into `None`.
pub(crate) fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
