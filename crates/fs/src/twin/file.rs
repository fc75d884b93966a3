use core::fmt;
use core::mem::ManuallyDrop;

use super::engine::Engine;
use super::file_system::{Result, leave};
use super::{FileSystem, Guard, Memory, close_dropped_files, io, maybe_async};
use crate::bytes::part;
use crate::{DetachedFile, Error, Metadata, SeekFrom};

/// An open file.
///
/// Its changes are its own until [`sync`](Self::sync) stores them all at once. Other handles, and a
/// mount after a power cut, see the file as at the last sync.
///
/// Dropping it syncs it, unless its last change failed; in async code, at the next call on the file
/// system. A drop cannot report an error, so [`close`](Self::close) a file that has changed.
pub struct File<'a, 'b, M: Memory> {
    fs: &'a FileSystem<'b, M>,
    handle: DetachedFile,
}

#[maybe_async(AFIT)]
impl<'a, 'b, M: Memory> File<'a, 'b, M> {
    pub(super) fn attach(fs: &'a FileSystem<'b, M>, handle: DetachedFile) -> Self {
        Self { fs, handle }
    }

    /// Keeps the file open without borrowing the file system, so that both can be kept in one struct
    /// or shared resource. [`FileSystem::attach`] gives the file back.
    pub fn detach(self) -> DetachedFile {
        let file = ManuallyDrop::new(self);
        DetachedFile { ..file.handle }
    }

    /// Fills `buffer` unless the file ends first, and returns how many bytes it has read.
    pub async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, M> {
        if !self.handle.options.reads() {
            return Err(Error::WrongMode);
        }
        let mut engine = self.fs.enter().await?;
        let outcome = engine
            .read(self.handle.slot, self.handle.position, buffer)
            .await;
        let len = leave(engine, outcome)?;
        self.handle.position += len as u32;
        Ok(len)
    }

    /// Writes all of `data` unless the volume fills first, and returns how many bytes it has written.
    /// Bytes between the file's end and the position become zeros, which take no room.
    pub async fn write(&mut self, data: &[u8]) -> Result<usize, M> {
        let mut engine = self.start_change().await?;
        let append = self.handle.options.appends();
        let outcome = engine
            .write(self.handle.slot, &mut self.handle.position, append, data)
            .await;
        self.handle.failed = outcome.is_err();
        leave(engine, outcome)
    }

    /// Writes all of `data`, or fails. After [`NoSpace`](Error::NoSpace), a part may be written.
    pub async fn write_all(&mut self, mut data: &[u8]) -> Result<(), M> {
        while !data.is_empty() {
            data = part(data, self.write(data).await?, data.len());
        }
        Ok(())
    }

    /// Moves the position, also past the end, and returns it.
    pub async fn seek(&mut self, to: SeekFrom) -> Result<u32, M> {
        let mut engine = self.fs.enter().await?;
        let size = engine.open_slot(self.handle.slot).map(|file| file.size);
        let size = leave(engine, size)?;
        let position = match to {
            SeekFrom::Start(position) => i64::try_from(position).unwrap_or(i64::MAX),
            SeekFrom::End(by) => by.saturating_add(size.into()),
            SeekFrom::Current(by) => by.saturating_add(self.handle.position.into()),
        };
        self.handle.position = match u32::try_from(position) {
            Ok(position) => position,
            Err(_) if position < 0 => return Err(Error::InvalidInput),
            Err(_) => return Err(Error::FileTooLarge),
        };
        Ok(self.handle.position)
    }

    /// Where the next read or write starts.
    pub const fn position(&self) -> u32 {
        self.handle.position
    }

    /// Cuts the file short, or extends it with zeros. The position stays.
    pub async fn set_len(&mut self, len: u32) -> Result<(), M> {
        let mut engine = self.start_change().await?;
        let outcome = engine.set_len(self.handle.slot, len).await;
        self.handle.failed = outcome.is_err();
        leave(engine, outcome)
    }

    /// Sets the time that the next sync stores instead of the clock's, in seconds since 1970.
    /// 0 leaves it to the clock.
    pub async fn set_modified(&mut self, time: u32) -> Result<(), M> {
        let mut engine = self.start_change().await?;
        let outcome = engine.set_modified(self.handle.slot, time).await;
        self.handle.failed = outcome.is_err();
        leave(engine, outcome)
    }

    async fn start_change(&mut self) -> Result<Guard<'a, Engine<'b, M>>, M> {
        if !self.handle.options.writes() {
            return Err(Error::WrongMode);
        }
        self.handle.failed = true;
        self.fs.enter().await
    }

    /// Its length and time as this handle sees them.
    pub async fn metadata(&self) -> Result<Metadata, M> {
        let mut engine = self.fs.enter().await?;
        let outcome = engine.file_metadata(self.handle.slot).await;
        leave(engine, outcome)
    }

    /// Stores all changes since the last sync, or none. When it returns `Ok`, they survive any power
    /// cut. It never fails for lack of room: writes have done that.
    pub async fn sync(&mut self) -> Result<(), M> {
        self.handle.failed = true;
        let mut engine = self.fs.enter().await?;
        let outcome = engine.sync(self.handle.slot, None).await;
        self.handle.failed = outcome.is_err();
        leave(engine, outcome)
    }

    /// Syncs and closes it.
    pub async fn close(mut self) -> Result<(), M> {
        self.sync().await
    }

    /// Closes it, and drops all changes since the last sync.
    pub fn discard(mut self) {
        self.handle.failed = true;
    }
}

impl<M: Memory> Drop for File<'_, '_, M> {
    fn drop(&mut self) {
        self.fs.mark_dropped(self.handle.slot, self.handle.failed);
        close_dropped_files(self.fs);
    }
}

impl<M: Memory> fmt::Debug for File<'_, '_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut file = f.debug_struct("File");
        file.field("position", &self.handle.position)
            .finish_non_exhaustive()
    }
}

impl<M: Memory> io::ErrorType for File<'_, '_, M> {
    type Error = Error<M::DeviceError>;
}

#[maybe_async(AFIT)]
impl<M: Memory> io::Read for File<'_, '_, M> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, M> {
        File::read(self, buffer).await
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> io::Write for File<'_, '_, M> {
    async fn write(&mut self, data: &[u8]) -> Result<usize, M> {
        File::write(self, data).await
    }

    async fn flush(&mut self) -> Result<(), M> {
        self.sync().await
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> io::Seek for File<'_, '_, M> {
    async fn seek(&mut self, to: SeekFrom) -> Result<u64, M> {
        File::seek(self, to).await.map(u64::from)
    }
}
