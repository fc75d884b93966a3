//! A mounted volume, with its errors put into this crate's terms.

use memloft_fs::{Buffers, Error as FsError, FileSystem, Metadata, OpenOptions, SeekFrom};

use super::fault::{Fault, NOT_THERE, wrong_path};
use super::memory::AnyMemory;
use super::tree::{Entry, Folder, Tree};
use crate::Error;

/// Larger than a device's, so that any recovery that a device could do fits.
const BUFFER_BYTES: usize = 16 << 10;

/// No entry takes less of a volume than this.
const SMALLEST_ENTRY: u32 = 256;

/// How much a volume holds, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Space {
    /// When it is empty.
    pub total: u32,
    /// One more file of this size fits.
    pub free: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Format,
    /// As a device mounts, which may write.
    Mount,
    /// The same, but it writes only if the recovery needs more RAM than there is.
    Read,
    /// From this many checkpoints back, stepping over damage.
    Salvage(u32),
}

pub(super) struct Mounted<'a> {
    pub files: FileSystem<'a, AnyMemory<'a>>,
    /// Where the volume starts in its image or chip.
    pub origin: u32,
    len: u32,
}

/// Runs `job` on the volume in `memory`. Nothing is sealed unless the job does it.
pub(super) fn with_mounted<T>(
    memory: AnyMemory,
    origin: u32,
    access: Access,
    job: impl FnOnce(&mut Mounted) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut buffers = Box::new(Buffers::<BUFFER_BYTES, 2>::sized());
    let mut mounted = Mounted {
        len: memory.geometry().size(),
        files: FileSystem::new(memory as AnyMemory, &mut buffers),
        origin,
    };
    let outcome = match access {
        Access::Format => match mounted.files.format() {
            Err(FsError::WrongGeometry) => {
                return Err(Fault::WrongGeometry.error("the memory cannot hold a volume"));
            }
            other => other,
        },
        Access::Mount => mounted.files.mount(),
        Access::Read => match mounted.files.mount_read_only() {
            Err(FsError::CacheTooSmall) => mounted.files.mount(),
            other => other,
        },
        Access::Salvage(back) => mounted.files.salvage(back),
    };
    outcome.map_err(mounted.failure(""))?;
    job(&mut mounted)
}

impl Mounted<'_> {
    /// For `map_err`, after a call on `path`.
    pub fn failure<'p>(&self, path: &'p str) -> impl Fn(FsError<Error>) -> Error + use<'p> {
        let origin = self.origin;
        move |error| explain(error, origin, path)
    }

    pub fn space(&self) -> Result<Space, Error> {
        let space = self.files.space().map_err(self.failure(""))?;
        Ok(Space {
            total: space.total,
            free: space.free,
        })
    }

    /// Makes or replaces a file in a folder that exists.
    pub fn store(
        &self,
        path: &str,
        content: &[u8],
        modified: Option<u32>,
    ) -> Result<(), FsError<Error>> {
        self.files.write(path, content)?;
        if let Some(seconds) = modified {
            let mut file = self.files.open_with(path, OpenOptions::new().write(true))?;
            file.set_modified(seconds)?;
            file.close()?;
        }
        Ok(())
    }

    /// Returns the space that the next mount will find, as the seal takes some. An image gets two
    /// seals, since there the erase for the second costs nothing.
    pub fn seal(&mut self, is_image: bool) -> Result<Space, Error> {
        let unmounted = match is_image {
            true => self.files.unmount_with_two_seals(),
            false => self.files.unmount(),
        };
        let sealed = unmounted.and_then(|()| self.files.mount_read_only());
        sealed.map_err(self.failure(""))?;
        self.space()
    }

    /// `None` for damage.
    fn unless_damaged<T>(
        &self,
        path: &str,
        result: Result<T, FsError<Error>>,
    ) -> Result<Option<T>, Error> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(error @ FsError::Memory(_)) => Err(self.failure(path)(error)),
            // The path comes from a listing, so any other error is an index that contradicts itself.
            Err(_) => Ok(None),
        }
    }
}

impl Tree for Mounted<'_> {
    fn entry(&self, path: &str) -> Result<Entry, Error> {
        let metadata = self.files.metadata(path).map_err(self.failure(path))?;
        Ok(entry(path, &metadata))
    }

    fn folder(&self, path: &str) -> Result<Folder, Error> {
        let mut folder = Folder::default();
        let Some(listing) = self.unless_damaged(path, self.files.read_dir(path))? else {
            folder.is_damaged = true;
            return Ok(folder);
        };
        for item in listing {
            match self.unless_damaged(path, item)? {
                Some(item) => folder.entries.push(entry(item.name(), &item.metadata())),
                None => folder.is_damaged = true,
            }
        }
        Ok(folder)
    }

    fn read_at(&self, path: &str, offset: u32, buffer: &mut [u8]) -> Result<bool, Error> {
        let read = self.files.open(path).and_then(|mut file| {
            file.seek(SeekFrom::Start(offset.into()))?;
            file.read(buffer)
        });
        Ok(self.unless_damaged(path, read)? == Some(buffer.len()))
    }

    fn most_entries(&self) -> u32 {
        self.len / SMALLEST_ENTRY
    }
}

fn entry(path: &str, metadata: &Metadata) -> Entry {
    Entry {
        path: path.into(),
        is_directory: metadata.is_dir(),
        len: if metadata.is_dir() { 0 } else { metadata.len() },
        modified: metadata.modified(),
        stored_path: None,
    }
}

fn explain(error: FsError<Error>, origin: u32, path: &str) -> Error {
    let problem = match error {
        FsError::Memory(error) => return error.into(),
        FsError::NewerVersion { version } => {
            return Fault::NewerVersion.error(format!(
                "the volume at {origin:#x} has format version {version}, which is newer than this \
                 memloft knows; update memloft"
            ));
        }
        FsError::Damaged { address } => {
            let address = origin.saturating_add(address);
            return Fault::Damaged.error(format!("the volume is damaged at {address:#x}"));
        }
        FsError::Blank => {
            return Fault::Blank.error(format!(
                "the volume at {origin:#x} is blank, as its formatting was cut short; `memloft fs \
                 pack` makes a new one"
            ));
        }
        // A header led here, so there was a volume.
        FsError::Foreign | FsError::WrongGeometry => {
            return Fault::Damaged.error(format!(
                "the volume at {origin:#x} is damaged: other data or another volume lies over it"
            ));
        }
        FsError::NoSpace => {
            return Error::DoesNotFit("the volume is full; remove a file first".into());
        }
        FsError::NotFound => NOT_THERE.into(),
        FsError::NotADirectory | FsError::AlreadyExists => {
            "has a file where it needs a folder".into()
        }
        FsError::IsADirectory => "is a folder; name a file".into(),
        FsError::InvalidPath => "is not a valid path; write it without `..`".into(),
        FsError::NameTooLong => "has a name of more than 255 bytes".into(),
        other => format!("cannot be used: {other}"),
    };
    wrong_path(path, problem)
}
