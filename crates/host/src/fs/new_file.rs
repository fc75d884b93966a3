//! A file on its way into a volume.

use std::fs::Metadata;
use std::path::Path;
use std::time::SystemTime;

use crate::Error;
use crate::files::read_large;

/// What to [put](super::Volume::put): [loaded](Self::load) from a file, or made from bytes.
#[derive(Clone, Debug)]
#[must_use]
pub struct NewFile {
    pub(super) content: Vec<u8>,
    pub(super) name: Option<String>,
    pub(super) modified: Option<u32>,
}

impl NewFile {
    /// Reads a whole file, of up to 1 GiB. `-` is standard input.
    ///
    /// With `timestamp` it keeps its modification time; that of standard input is now.
    ///
    /// # Errors
    ///
    /// [`Error::File`].
    pub fn load(path: impl AsRef<Path>, timestamp: bool) -> Result<Self, Error> {
        let path = path.as_ref();
        let content = read_large(path)?;
        let (name, modified) = match path == Path::new("-") {
            true => (None, unix_seconds(SystemTime::now())),
            false => (
                path.file_name(),
                path.metadata().ok().as_ref().and_then(modified),
            ),
        };
        Ok(Self {
            content,
            name: name.and_then(|name| name.to_str()).map(Into::into),
            modified: modified.filter(|_| timestamp),
        })
    }

    /// Sets its modification time, in Unix seconds.
    pub fn modified(mut self, seconds: u32) -> Self {
        self.modified = Some(seconds);
        self
    }
}

impl From<&[u8]> for NewFile {
    fn from(content: &[u8]) -> Self {
        Self {
            content: content.into(),
            name: None,
            modified: None,
        }
    }
}

/// `None` if a volume cannot hold the time.
pub(super) fn modified(metadata: &Metadata) -> Option<u32> {
    unix_seconds(metadata.modified().ok()?)
}

fn unix_seconds(time: SystemTime) -> Option<u32> {
    let since_1970 = time.duration_since(SystemTime::UNIX_EPOCH).ok()?;
    since_1970.as_secs().try_into().ok()
}
