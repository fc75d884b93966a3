use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{directory_of, follow_links, if_present, sync_directory};

/// The next content of a file, written beside it. Dropping it leaves the file as it was.
#[derive(Debug)]
pub(crate) struct Staged {
    temporary: NamedTempFile,
    destination: PathBuf,
}

/// The permissions of the file, if there is one. A rename would get past its write protection, so
/// that is tried here.
pub(super) fn check_replaceable(path: &Path) -> io::Result<Option<Permissions>> {
    let Some(metadata) = if_present(fs::metadata(path))? else {
        return Ok(None);
    };
    if !metadata.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if metadata.permissions().readonly() {
        let problem = "it is read-only; make it writable, or use a copy";
        return Err(io::Error::new(ErrorKind::PermissionDenied, problem));
    }
    File::options().write(true).open(path)?;
    Ok(Some(metadata.permissions()))
}

/// Made as any other file is, since tempfile's own are private to their owner.
pub(crate) fn temporary_in(directory: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".memloft-")
        .suffix(".tmp")
        .make_in(directory, |path| File::create_new(path))
}

impl Staged {
    pub fn new(path: &Path) -> io::Result<Self> {
        let permissions = check_replaceable(path)?;
        let destination = follow_links(path);
        let temporary = temporary_in(directory_of(&destination))?;
        if let Some(permissions) = permissions {
            temporary.as_file().set_permissions(permissions)?;
        }
        Ok(Self {
            temporary,
            destination,
        })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    /// Puts the content in the file's place, in one step.
    pub fn commit(self) -> io::Result<()> {
        self.file().sync_all()?;
        self.temporary.persist(&self.destination)?;
        sync_directory(directory_of(&self.destination));
        Ok(())
    }
}
