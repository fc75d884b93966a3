//! Copies what can be read of one file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::Error;
use crate::fs::tree::{Entry, Tree, pieces};
use crate::observer::Meter;
use crate::ranges::{Ranges, chunks, offsets};

/// Around damage, a file is tried in steps of this.
const STEP: u32 = 64;

pub(super) enum Failure {
    /// This file cannot be written, though others may.
    Disk(io::Error),
    Fatal(Error),
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self::Disk(cause)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

/// Returns the ranges that could not be read, which are zeros in `file`.
pub(super) fn copy(
    tree: &dyn Tree,
    entry: &Entry,
    mut file: &File,
    meter: &mut Meter,
) -> Result<Vec<Range<u32>>, Failure> {
    let mut unreadable = Ranges::default();
    for piece in pieces(entry.len) {
        let mut bytes = vec![0; piece.len()];
        meter.count(bytes.len())?;
        if !tree.read_at(&entry.path, piece.start, &mut bytes)? {
            for step in chunks(piece.clone(), STEP) {
                let part = &mut bytes[offsets(&step, piece.start)];
                if !tree.read_at(&entry.path, step.start, part)? {
                    part.fill(0);
                    unreadable.insert(step);
                }
            }
        }
        // Skipping zeros keeps a sparse file sparse.
        if bytes.iter().any(|&byte| byte != 0) {
            file.seek(SeekFrom::Start(piece.start.into()))?;
            file.write_all(&bytes)?;
        }
    }
    file.set_len(entry.len.into())?;
    Ok(unreadable.iter().collect())
}
