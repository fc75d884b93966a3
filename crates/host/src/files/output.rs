use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use memloft_image::{Format, Image};

use super::{Staged, directory_of, link_chain};
use crate::Error;

/// A firmware file that is about to be written. It appears whole, or if this is dropped, not at all.
///
/// An existing file keeps its permissions, and a symbolic link its place. Pipes, devices,
/// `/dev/stdout` and `-`, which is standard output, are written directly.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    format: Format,
    sink: Sink,
}

#[derive(Debug)]
enum Sink {
    File(Staged),
    Stream(File),
    StandardOutput,
}

impl Output {
    /// Checks that `path` can be written, ahead of a read that may take long. Without a `format`,
    /// the extension decides, as in [`Format::for_output`].
    ///
    /// # Errors
    ///
    /// [`Error::File`], or [`Error::Firmware`] if the extension is that of an unsupported format.
    pub fn create(path: impl AsRef<Path>, format: Option<Format>) -> Result<Self, Error> {
        let path = path.as_ref();
        let format = format.map_or_else(|| Format::for_output(path), Ok);
        Ok(Self {
            format: format.map_err(|cause| failure(path, cause))?,
            sink: Sink::open(path).map_err(Error::file("write", path))?,
            path: path.into(),
        })
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The format that will be written.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether the bytes go to standard output, which then has no room for anything else.
    pub fn is_standard_output(&self) -> bool {
        matches!(self.sink, Sink::StandardOutput)
    }

    /// Whether what is written to `path` would go there.
    pub fn names_standard_output(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        path == Path::new("-") || descriptor(path).is_some_and(|step| step.ends_with("1"))
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self.sink, Sink::File(_))
    }

    /// Writes the file. It is no error if the reader of a pipe leaves early.
    ///
    /// # Errors
    ///
    /// [`Error::File`], or [`Error::Firmware`] if the format cannot hold the image.
    pub fn finish(self, image: &Image) -> Result<(), Error> {
        let written = self
            .sink
            .fill(|output| match image.write(output, self.format) {
                Err(memloft_image::Error::Io(cause)) => Err(cause),
                Err(cause) => Err(io::Error::other(cause)),
                Ok(()) => Ok(()),
            });
        written.map_err(|cause| failure(&self.path, cause.downcast().unwrap_or_else(Into::into)))
    }
}

/// Writes a file of any kind as an [`Output`] is written.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    Sink::open(path)
        .and_then(|sink| sink.fill(|output| output.write_all(bytes)))
        .map_err(Error::file("write", path))
}

fn failure(path: &Path, cause: memloft_image::Error) -> Error {
    match cause {
        memloft_image::Error::Io(cause) => Error::file("write", path)(cause),
        cause => Error::Firmware {
            path: path.into(),
            cause,
        },
    }
}

impl Sink {
    fn fill(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let written = match self {
            Self::File(staged) => write(&mut staged.file()).and_then(|()| staged.commit()),
            Self::Stream(mut file) => write(&mut file),
            Self::StandardOutput => write(&mut io::stdout().lock()),
        };
        match written {
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            other => other,
        }
    }

    fn open(path: &Path) -> io::Result<Self> {
        let descriptor = descriptor(path);
        if Output::names_standard_output(path) {
            return Ok(Self::StandardOutput);
        }
        let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
        if descriptor.is_some() || is_special {
            // Behind a descriptor may be a file that the shell opened with `>>`.
            let mut options = File::options();
            options.write(true).append(descriptor.is_some());
            return options.open(path).map(Self::Stream);
        }
        Staged::new(path).map(Self::File)
    }
}

fn descriptor(path: &Path) -> Option<PathBuf> {
    link_chain(path).find(|step| is_descriptor(step))
}

/// Whether `path` names one of a process's open files, as `/dev/fd/3` does.
fn is_descriptor(path: &Path) -> bool {
    directory_of(path).canonicalize().is_ok_and(|directory| {
        directory.ends_with("fd")
            && (directory.starts_with("/proc") || directory.starts_with("/dev"))
    })
}
