//! Finds what to pack, in an order that does not depend on the disk.

use std::fs::{self, DirEntry, Metadata};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::files::is_same_place;
use crate::fs::tree::{Remark, join};
use crate::fs::walk::{DEEPEST, depth};

const LONGEST_NAME: usize = 255;

/// A file or folder to pack.
pub(super) struct Source {
    /// In the volume.
    pub path: String,
    pub on_disk: PathBuf,
    pub metadata: Metadata,
}

#[derive(Default)]
pub(super) struct Scan {
    pub sources: Vec<Source>,
    pub left_out: Vec<Remark>,
}

impl Scan {
    pub fn of(folder: &Path, output: Option<&Path>) -> Result<Self, Error> {
        let mut scan = Self::default();
        scan.visit(folder, "", output)?;
        Ok(scan)
    }

    fn visit(&mut self, folder: &Path, above: &str, output: Option<&Path>) -> Result<(), Error> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect);
        let mut entries: Vec<DirEntry> = entries.map_err(Error::file("list the folder", folder))?;
        entries.sort_by_key(DirEntry::file_name);
        for entry in entries {
            let path = join(above, &entry.file_name().to_string_lossy());
            let on_disk = entry.path();
            match examine(&entry, &path, output)? {
                Err(reason) => self.left_out.push(Remark::new(path, reason)),
                Ok(metadata) => {
                    let is_folder = metadata.is_dir();
                    self.sources.push(Source {
                        path: path.clone(),
                        on_disk: on_disk.clone(),
                        metadata,
                    });
                    if is_folder {
                        self.visit(&on_disk, &path, output)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// What the entry leads to, or why it is left out.
fn examine(
    entry: &DirEntry,
    path: &str,
    output: Option<&Path>,
) -> Result<Result<Metadata, String>, Error> {
    let (name, on_disk) = (entry.file_name(), entry.path());
    let own = entry.metadata().map_err(Error::file("read", &on_disk))?;
    let reason = match on_disk.metadata() {
        _ if name.to_str().is_none() => "its name is not UTF-8".into(),
        _ if name.len() > LONGEST_NAME => format!("its name is longer than {LONGEST_NAME} bytes"),
        _ if depth(path) > DEEPEST => format!("it is more than {DEEPEST} levels deep"),
        _ if output.is_some_and(|output| is_same_place(output, &on_disk)) => {
            "it is the image that is being written".into()
        }
        Ok(metadata) if metadata.is_dir() && own.is_symlink() => "it is a link to a folder".into(),
        Ok(metadata) if metadata.is_dir() || metadata.is_file() => return Ok(Ok(metadata)),
        Ok(_) => "it is a socket, pipe or device".into(),
        Err(cause) if own.is_symlink() => format!("it is a link that leads nowhere: {cause}"),
        Err(cause) => return Err(Error::file("read", &on_disk)(cause)),
    };
    Ok(Err(reason))
}
