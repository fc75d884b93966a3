use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use super::{beside, check_replaceable, follow_links};
use crate::Error;

/// Long enough for a queue of ordinary commands, short enough to tell soon of a server.
const PATIENCE: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(10);

/// The sole right to replace a file. The system takes it back if the process dies.
///
/// The lock is on a file of its own, since a save swaps the guarded file for another, and since on
/// Windows a lock shuts out readers.
#[derive(Debug)]
pub(crate) struct Lock {
    _file: File,
    path: PathBuf,
}

impl Lock {
    /// Waits for the lock on the file that `path` leads to, if that file can be replaced at all.
    pub fn to_replace(path: &Path) -> Result<Self, Error> {
        let lock =
            check_replaceable(path).and_then(|_| Self::acquire(&follow_links(path), PATIENCE));
        lock.map_err(Error::file("write", path))?
            .ok_or_else(|| Error::InUse { path: path.into() })
    }

    /// `None` if someone else still has it after `patience`.
    pub fn acquire(guarded: &Path, patience: Duration) -> io::Result<Option<Self>> {
        let path = beside(guarded, ".lock");
        let start = Instant::now();
        loop {
            let file = File::options()
                .read(true)
                .append(true)
                .create(true)
                .open(&path)?;
            match file.try_lock() {
                Ok(()) if is_still_at(&file, &path)? => {
                    return Ok(Some(Self { _file: file, path }));
                }
                Err(TryLockError::Error(error)) => return Err(error),
                _ if start.elapsed() >= patience => return Ok(None),
                _ => thread::sleep(RETRY),
            }
        }
    }
}

/// The last holder may have removed the file between our opening and our locking it.
#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let held = file.metadata()?;
    let named = super::if_present(fs::metadata(path))?;
    Ok(named.is_some_and(|named| (named.dev(), named.ino()) == (held.dev(), held.ino())))
}

#[cfg(not(unix))]
fn is_still_at(_: &File, _: &Path) -> io::Result<bool> {
    Ok(true)
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Elsewhere a waiter could not tell that it has locked a removed file. One with content
        // is somebody else's.
        if cfg!(unix) && fs::metadata(&self.path).is_ok_and(|metadata| metadata.len() == 0) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
