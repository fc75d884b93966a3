//! Listing, and reading one file.

use std::io::{ErrorKind, Write};
use std::path::Path;

use super::Volume;
use super::fault::{Fault, wrong_path};
use super::mounted::Access;
use super::tree::{Entry, Tree, normalise, pieces};
use super::walk::{Listing, Walk};
use crate::observer::Meter;
use crate::{Error, Observer, Stage};

impl Volume<'_> {
    /// What a folder holds, or a file's own entry. Damaged folders are listed as far as they go.
    ///
    /// # Errors
    ///
    /// [`Error::Path`], [`Error::Volume`], or a failure of the chip or the link.
    pub fn list(&mut self, path: &str, recursive: bool) -> Result<Listing, Error> {
        let path = normalise(path);
        self.inspect(Access::Read, |tree| match tree.entry(&path)? {
            entry if entry.is_directory => Walk::list(tree, &path, recursive),
            entry => Ok(Listing {
                entries: vec![entry],
                incomplete: Vec::new(),
            }),
        })
    }

    /// Writes a file's bytes to `output`, or if any of them is damaged, none. It is no error if the
    /// reader of a pipe leaves early.
    ///
    /// # Errors
    ///
    /// As for [`list`](Self::list); [`Error::File`] if `output` fails.
    pub fn read(
        &mut self,
        path: &str,
        mut output: impl Write,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let path = normalise(path);
        let outcome = self.inspect(Access::Read, |tree| {
            let entry = tree.entry(&path)?;
            if entry.is_directory {
                return Err(wrong_path(&path, "is a folder; name a file"));
            }
            let mut meter = Meter::new(observer, Stage::Read, entry.len.into());
            let failed = |cause| Error::file("write", Path::new("the output"))(cause);
            let is_whole = read_through(tree, &entry, |bytes| meter.count(bytes.len()))?
                && read_through(tree, &entry, |bytes| {
                    meter.check_stop()?;
                    output.write_all(bytes).map_err(failed)
                })?;
            match is_whole {
                true => output.flush().map_err(failed),
                false => Err(Fault::Damaged.error(format!("/{path} is damaged"))),
            }
        });
        match outcome {
            Err(Error::File { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    }
}

/// Hands a file to `sink` piece by piece. `false` if damage ends that early.
pub(super) fn read_through(
    tree: &dyn Tree,
    entry: &Entry,
    mut sink: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<bool, Error> {
    for piece in pieces(entry.len) {
        let mut bytes = vec![0; piece.len()];
        if !tree.read_at(&entry.path, piece.start, &mut bytes)? {
            return Ok(false);
        }
        sink(&bytes)?;
    }
    Ok(true)
}

/// How many bytes of files a job reads by default. Only holes can make them outgrow their volume,
/// and a crafted one can have terabytes of those.
pub(super) fn allowance(volume_len: u32) -> u64 {
    u64::from(volume_len) + (256 << 20)
}
