use core::fmt;

use embedded_io::ErrorKind;

/// Why a call on the file system failed. `E` is the error of the memory's bus or controller.
///
/// The file system is usable after every one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The memory failed. If that was in the middle of a change, it counts as a power cut: the next
    /// call remounts, and open files become [`Stale`](Self::Stale).
    Memory(memloft::Error<E>),
    /// There is no volume, and the memory is erased wherever one would begin a segment.
    Blank,
    /// There is no volume, and the memory holds something else.
    Foreign,
    /// Something that was stored has changed or is missing.
    Damaged {
        /// Where, in the volume.
        address: u32,
    },
    /// The volume has a format that only a later release can read.
    NewerVersion {
        /// Its format version.
        version: u32,
    },
    /// The memory cannot hold a volume, or its volume was made for another size, place or kind of
    /// memory.
    WrongGeometry,
    /// Nothing is mounted.
    NotMounted,
    /// The call would write, and the mount is read-only.
    ReadOnly,
    /// The volume was not unmounted, and its latest changes were made with a larger cache than these
    /// [`Buffers`](crate::Buffers) have. Nothing is lost: mount it with the larger ones.
    CacheTooSmall,
    /// The file, or a directory on the way to it, does not exist.
    NotFound,
    /// The name is taken.
    AlreadyExists,
    /// The path treats a file as a directory.
    NotADirectory,
    /// The path treats a directory as a file.
    IsADirectory,
    /// The directory has entries.
    DirectoryNotEmpty,
    /// The path holds `..` or a NUL, or names the root where that cannot be.
    InvalidPath,
    /// A name in the path is longer than [`MAX_NAME_LEN`](crate::MAX_NAME_LEN) bytes.
    NameTooLong,
    /// The options contradict each other, the position is before the start, or a directory would
    /// move into itself.
    InvalidInput,
    /// The volume is full.
    NoSpace,
    /// The file would reach 4 GiB.
    FileTooLarge,
    /// The file does not fit in the buffer.
    BufferTooSmall {
        /// The file's length.
        needed: u32,
    },
    /// As many files are open as the [`Buffers`](crate::Buffers) allow.
    TooManyOpenFiles,
    /// The file is open, so it cannot be removed, replaced, or opened by a second writer, and its
    /// volume cannot be unmounted. Or the memory is [on loan](crate::FileSystem::memory).
    InUse,
    /// The file was not opened for that.
    WrongMode,
    /// The file system has remounted since the file was opened. Changes that were not synced are lost.
    Stale,
}

/// An [`Error`] that fits in a register and leaves 0 for success, which keeps the code small.
/// The device holds the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Fault {
    Memory = 1,
    /// A program or erase failed in a way that another segment may not.
    Worn,
    Damaged,
    /// No segment was left in the middle of a change.
    Exhausted,
    Blank,
    Foreign,
    NewerVersion,
    WrongGeometry,
    NotMounted,
    ReadOnly,
    CacheTooSmall,
    NotFound,
    AlreadyExists,
    NotADirectory,
    IsADirectory,
    DirectoryNotEmpty,
    InvalidPath,
    NameTooLong,
    InvalidInput,
    NoSpace,
    FileTooLarge,
    BufferTooSmall,
    TooManyOpenFiles,
    InUse,
    Stale,
}

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

impl Fault {
    /// Whether it can strike halfway through a change. The others are refusals between changes.
    pub fn interrupts(self) -> bool {
        matches!(
            self,
            Self::Memory | Self::Worn | Self::Damaged | Self::Exhausted
        )
    }

    pub fn into_error<E>(self, cause: Option<memloft::Error<E>>, detail: u32) -> Error<E> {
        match self {
            Self::Memory | Self::Worn => {
                Error::Memory(cause.unwrap_or(memloft::Error::Unsupported))
            }
            Self::Damaged => Error::Damaged { address: detail },
            Self::Blank => Error::Blank,
            Self::Foreign => Error::Foreign,
            Self::NewerVersion => Error::NewerVersion { version: detail },
            Self::WrongGeometry => Error::WrongGeometry,
            Self::NotMounted => Error::NotMounted,
            Self::ReadOnly => Error::ReadOnly,
            Self::CacheTooSmall => Error::CacheTooSmall,
            Self::NotFound => Error::NotFound,
            Self::AlreadyExists => Error::AlreadyExists,
            Self::NotADirectory => Error::NotADirectory,
            Self::IsADirectory => Error::IsADirectory,
            Self::DirectoryNotEmpty => Error::DirectoryNotEmpty,
            Self::InvalidPath => Error::InvalidPath,
            Self::NameTooLong => Error::NameTooLong,
            Self::InvalidInput => Error::InvalidInput,
            Self::NoSpace | Self::Exhausted => Error::NoSpace,
            Self::FileTooLarge => Error::FileTooLarge,
            Self::BufferTooSmall => Error::BufferTooSmall { needed: detail },
            Self::TooManyOpenFiles => Error::TooManyOpenFiles,
            Self::InUse => Error::InUse,

            Self::Stale => Error::Stale,
        }
    }
}

/// Gives `None` for damage, so that the caller can step over it.
pub(crate) fn unless_damaged<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(Fault::Damaged) => Ok(None),
        other => other.map(Some),
    }
}

impl<E> From<memloft::Error<E>> for Error<E> {
    fn from(error: memloft::Error<E>) -> Self {
        Self::Memory(error)
    }
}

impl<E: fmt::Debug> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Memory(error) => return error.fmt(f),
            Self::Damaged { address } => {
                return write!(f, "the volume is damaged at {address:#x}");
            }
            Self::NewerVersion { version } => {
                return write!(
                    f,
                    "the volume has format version {version}, which needs a later memloft"
                );
            }
            Self::BufferTooSmall { needed } => {
                return write!(f, "the file needs a buffer of {needed} bytes");
            }
            Self::Blank => "the memory is blank; format it first",
            Self::Foreign => "the memory holds something that is not a memloft volume",
            Self::WrongGeometry => {
                "the memory is too small or coarse for a volume, or its volume was made for another"
            }
            Self::NotMounted => "the file system is not mounted",
            Self::ReadOnly => "that needs a write, and the mount is read-only",
            Self::CacheTooSmall => {
                "recovering this volume needs buffers as large as those that wrote it"
            }
            Self::NotFound => "no such file or directory",
            Self::AlreadyExists => "the name is taken",
            Self::NotADirectory => "not a directory",
            Self::IsADirectory => "is a directory",
            Self::DirectoryNotEmpty => "the directory is not empty",
            Self::InvalidPath => "the path holds `..` or a NUL, or names the root",
            Self::NameTooLong => "a name is longer than 255 bytes",
            Self::InvalidInput => "the options, the position or the move make no sense",
            Self::NoSpace => "the volume is full",
            Self::FileTooLarge => "the file would reach 4 GiB",
            Self::TooManyOpenFiles => "too many files are open",
            Self::InUse => "the file is open; close it first",
            Self::WrongMode => "the file was not opened for that",
            Self::Stale => "the file system has remounted; open the file again",
        })
    }
}

impl<E: fmt::Debug> core::error::Error for Error<E> {}

impl<E: fmt::Debug> embedded_io::Error for Error<E> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Memory(memloft::Error::Timeout(_)) => ErrorKind::TimedOut,
            Self::NotFound => ErrorKind::NotFound,
            Self::AlreadyExists => ErrorKind::AlreadyExists,
            Self::Damaged { .. } | Self::Foreign => ErrorKind::InvalidData,
            Self::ReadOnly | Self::WrongMode => ErrorKind::PermissionDenied,
            Self::InvalidPath | Self::NameTooLong | Self::InvalidInput => ErrorKind::InvalidInput,
            Self::NewerVersion { .. } | Self::WrongGeometry => ErrorKind::Unsupported,
            _ => ErrorKind::Other,
        }
    }
}
