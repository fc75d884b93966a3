use core::cell::Cell;
use core::fmt;
use core::ops::{Deref, DerefMut};

use super::engine::{Access, Engine};
use super::{File, Guard, Lock, Memory, ReadDir, ReadMemory, maybe_async};
use crate::error::{Fault, Outcome};
use crate::{
    Buffers, Damage, DetachedFile, Error, Metadata, OpenOptions, Report, Segment, Space, Volume,
};

pub(super) type Result<T, M> = core::result::Result<T, Error<<M as ReadMemory>::DeviceError>>;

/// A file system that fills the memory `M`.
///
/// Paths are `/`-separated and start at the root, with or without a leading `/`. Empty parts and
/// `.` are ignored, and `..` is refused. Names are case-sensitive.
///
/// A call that changes names is atomic, and stored when it returns. Changes through a [`File`] are
/// stored by its sync. Mounting or formatting it anew is like a power cut, and open files become
/// [`Stale`](Error::Stale).
pub struct FileSystem<'b, M: Memory> {
    engine: Lock<Engine<'b, M>>,
    /// One bit for each slot whose `File` is gone, and for each of those that is not to be synced.
    dropped: Cell<u32>,
    discarded: Cell<u32>,
}

#[maybe_async(AFIT)]
impl<'b, M: Memory> FileSystem<'b, M> {
    /// Touches nothing. Call [`mount`](Self::mount) or [`format`](Self::format) next.
    pub fn new<const CACHE: usize, const FILES: usize>(
        memory: M,
        buffers: &'b mut Buffers<CACHE, FILES>,
    ) -> Self {
        Self {
            engine: Lock::new(Engine::new(memory, buffers.split())),
            dropped: Cell::new(0),
            discarded: Cell::new(0),
        }
    }

    /// Gives the memory back, as a power cut would leave it unless it is [unmounted](Self::unmount).
    pub fn into_inner(self) -> M {
        self.engine.into_inner().device.memory
    }

    /// Gives files a time of modification. `now` returns seconds since 1970, or 0 if it does not know.
    pub fn set_clock(&mut self, now: fn() -> u32) {
        self.engine.get_mut().clock = Some(now);
    }

    /// Makes an empty volume, and leaves it mounted.
    ///
    /// It erases one segment. Old content is out of reach, but not wiped. A power cut leaves the
    /// new volume or none, or the old one, which may be damaged.
    pub async fn format(&self) -> Result<(), M> {
        let mut engine = self.unmounted_engine().await?;
        let outcome = engine.format().await;
        leave(engine, outcome)
    }

    /// Opens the volume. After a power cut it writes a few pages, which settle for good whether the
    /// sync in progress has happened.
    ///
    /// It never formats. [`Blank`](Error::Blank), [`Foreign`](Error::Foreign),
    /// [`Damaged`](Error::Damaged), [`NewerVersion`](Error::NewerVersion) and
    /// [`WrongGeometry`](Error::WrongGeometry) say why there is no volume to use.
    pub async fn mount(&self) -> Result<(), M> {
        self.mount_as(Access::Writable).await
    }

    /// Opens the volume and never writes to it.
    ///
    /// If the volume was not unmounted, its latest changes have to fit in the [`Buffers`], or this
    /// fails with [`CacheTooSmall`](Error::CacheTooSmall). And if its very last write was torn, that may read
    /// right at first and as damaged later.
    pub async fn mount_read_only(&self) -> Result<(), M> {
        self.mount_as(Access::ReadOnly).await
    }

    async fn mount_as(&self, access: Access) -> Result<(), M> {
        let mut engine = self.unmounted_engine().await?;
        let outcome = engine.mount(access).await;
        leave(engine, outcome)
    }

    /// Opens a damaged volume, read-only, as it was at some earlier time: files may be out of date.
    ///
    /// With 0 it takes the newest checkpoint that can be read, and the commits after it up to the
    /// first that is missing. Each step further back takes an older checkpoint, whose index may be
    /// whole where the newest is not. Beyond the oldest it fails with [`Damaged`](Error::Damaged).
    pub async fn salvage(&self, checkpoints_back: u32) -> Result<(), M> {
        let mut engine = self.unmounted_engine().await?;
        let outcome = engine.salvage(checkpoints_back).await;
        leave(engine, outcome)
    }

    /// Seals the volume, so that damage to its last write is not taken for a power cut, and the next
    /// mount writes nothing. Nothing that has been synced depends on this. No file may be open.
    pub async fn unmount(&self) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.unmount(false).await;
        leave(engine, outcome)
    }

    /// Like [`unmount`](Self::unmount), with a second seal in a segment of its own, which costs an erase.
    ///
    /// Damage that wipes out the end of the log, seal and all, leaves what looks like an earlier state.
    /// With two seals, not even the loss of a whole segment can do that. Use it for images.
    pub async fn unmount_with_two_seals(&self) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.unmount(true).await;
        leave(engine, outcome)
    }

    async fn unmounted_engine(&self) -> Result<Guard<'_, Engine<'b, M>>, M> {
        let mut engine = self.engine.lock().await.ok_or(Error::InUse)?;
        engine.abandon();
        Ok(engine)
    }

    /// Lends the memory, such as to put the chip to sleep. Other calls wait until it is given back;
    /// blocking ones give [`InUse`](Error::InUse). Do not change its content while it is mounted.
    pub async fn memory(&self) -> Result<MemoryGuard<'_, 'b, M>, M> {
        Ok(MemoryGuard(self.engine.lock().await.ok_or(Error::InUse)?))
    }

    /// Starts a call: takes the lock, remounts if need be, and closes the files that were dropped.
    #[inline(never)]
    pub(super) async fn enter(&self) -> Result<Guard<'_, Engine<'b, M>>, M> {
        let mut engine = self.engine.lock().await.ok_or(Error::InUse)?;
        if let Err(fault) = engine.resume().await {
            return Err(engine.device.error(fault));
        }
        let closed = self.close_dropped(&mut engine).await;
        engine.conclude(closed)?;
        Ok(engine)
    }

    #[allow(dead_code, reason = "only a blocking drop can wait for it")]
    pub(crate) async fn catch_up(&self) -> Result<(), M> {
        self.enter().await.map(drop)
    }

    async fn close_dropped(&self, engine: &mut Engine<'b, M>) -> Outcome {
        while self.dropped.get() != 0 {
            let slot = self.dropped.get().trailing_zeros();
            let discard = self.discarded.get() >> slot & 1 == 1;
            // If this fails or is dropped, the next call tries again, but only to discard.
            self.discarded.update(|slots| slots | 1 << slot);
            engine.close(slot as u8, discard).await?;
            self.dropped.update(|slots| slots & !(1 << slot));
        }
        Ok(())
    }

    pub(super) fn mark_dropped(&self, slot: u8, discard: bool) {
        self.dropped.update(|slots| slots | 1 << slot);
        self.discarded
            .update(|slots| slots & !(1 << slot) | u32::from(discard) << slot);
    }

    /// Opens a file to read it.
    pub async fn open(&self, path: &str) -> Result<File<'_, 'b, M>, M> {
        self.open_with(path, OpenOptions::new().read(true)).await
    }

    /// Opens a file to write it from the start, and makes it if it is missing. Its old content
    /// stays stored until the first sync.
    pub async fn create(&self, path: &str) -> Result<File<'_, 'b, M>, M> {
        let options = OpenOptions::new().write(true).create(true).truncate(true);
        self.open_with(path, options).await
    }

    /// Opens a file. It can have many readers, but only one writer.
    pub async fn open_with(&self, path: &str, options: OpenOptions) -> Result<File<'_, 'b, M>, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.open(path, options).await;
        Ok(self.attach(DetachedFile::new(leave(engine, outcome)?, options)))
    }

    /// Goes on with a file that was [detached](File::detach) from this file system.
    pub fn attach(&self, file: DetachedFile) -> File<'_, 'b, M> {
        File::attach(self, file)
    }

    /// Reads a whole file into the start of `buffer`, and returns its length.
    pub async fn read(&self, path: &str, buffer: &mut [u8]) -> Result<usize, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.read_whole(path, buffer).await;
        leave(engine, outcome)
    }

    /// Makes a file or replaces its content, all or nothing.
    ///
    /// Up to 192 bytes take a single program, and can replace a file even on a full volume. More
    /// need room for old and new together, and count as an open file while the call runs.
    pub async fn write(&self, path: &str, data: &[u8]) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let claim = |slot| self.mark_dropped(slot, true);
        let mut outcome = engine.write_whole(path, data, claim).await;
        if !outcome.is_err_and(Fault::interrupts) {
            outcome = self.close_dropped(&mut engine).await.and(outcome);
        }
        leave(engine, outcome)
    }

    /// Makes a directory in one that exists.
    pub async fn create_dir(&self, path: &str) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.create_dir(path).await;
        leave(engine, outcome)
    }

    /// Makes each directory of `path` that is missing, one by one.
    pub async fn create_dir_all(&self, path: &str) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.create_dir_all(path).await;
        leave(engine, outcome)
    }

    /// Removes a file that is not open. It works on a full volume.
    ///
    /// It also removes an entry that is damaged, which it can know only by its name's hash. The room
    /// of what that held, beyond 192 bytes, is then lost until the volume is formatted.
    pub async fn remove_file(&self, path: &str) -> Result<(), M> {
        self.remove_one(path, false).await
    }

    /// Removes an empty directory.
    pub async fn remove_dir(&self, path: &str) -> Result<(), M> {
        self.remove_one(path, true).await
    }

    async fn remove_one(&self, path: &str, is_directory: bool) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.remove_one(path, is_directory).await;
        leave(engine, outcome)
    }

    /// Removes a directory and all in it, one by one. It stops at a file that is open.
    pub async fn remove_dir_all(&self, path: &str) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.remove_dir_all(path).await;
        leave(engine, outcome)
    }

    /// Moves a file or directory. A file replaces a file that is not open, and a directory an empty
    /// directory. What is moved may be open, and stays so.
    pub async fn rename(&self, from: &str, to: &str) -> Result<(), M> {
        let mut engine = self.enter().await?;
        let outcome = engine.rename(from, to).await;
        leave(engine, outcome)
    }

    /// The kind, length and time of a file, as at its last sync, or of a directory.
    pub async fn metadata(&self, path: &str) -> Result<Metadata, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.metadata(path).await;
        leave(engine, outcome)
    }

    /// Whether there is a file or directory at `path`.
    pub async fn exists(&self, path: &str) -> Result<bool, M> {
        match self.metadata(path).await {
            Ok(_) => Ok(true),
            Err(Error::NotFound) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Lists a directory, in no useful order. The directory may be changed meanwhile.
    pub async fn read_dir(&self, path: &str) -> Result<ReadDir<'_, 'b, M>, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.directory(path).await;
        Ok(ReadDir::new(self, leave(engine, outcome)?))
    }

    /// How much the volume holds, and how much more it surely takes. It reads nothing.
    pub async fn space(&self) -> Result<Space, M> {
        Ok(self.enter().await?.space())
    }

    /// Does one step of the work that would otherwise fall to a later write, and says whether there
    /// was any: it erases one segment, moves about 4 KiB, or stores the index's recent changes.
    ///
    /// Calling it is optional. Until it returns `false`, call it when there is time.
    pub async fn maintain(&self) -> Result<bool, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.maintain().await;
        leave(engine, outcome)
    }

    /// Reads all that is live, and checks it against its checksums and the count of used room.
    /// It changes nothing. `on_damage` must not call the file system.
    pub async fn check(&self, mut on_damage: impl FnMut(Damage)) -> Result<Report, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.check(&mut on_damage).await;
        leave(engine, outcome)
    }

    /// How the volume is cut into segments.
    pub async fn volume(&self) -> Result<Volume, M> {
        Ok(self.enter().await?.volume())
    }

    /// The use and wear of a segment. `None` after the last.
    pub async fn segment(&self, index: u32) -> Result<Option<Segment>, M> {
        let mut engine = self.enter().await?;
        let outcome = engine.segment(index).await;
        leave(engine, outcome)
    }
}

/// Ends a call.
#[inline(never)]
pub(super) fn leave<T, M: Memory>(
    mut engine: Guard<'_, Engine<'_, M>>,
    outcome: Outcome<T>,
) -> Result<T, M> {
    engine.conclude(outcome)
}

impl<M: Memory> fmt::Debug for FileSystem<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileSystem").finish_non_exhaustive()
    }
}

/// The memory of a [`FileSystem`], [on loan](FileSystem::memory).
pub struct MemoryGuard<'a, 'b, M: Memory>(Guard<'a, Engine<'b, M>>);

impl<M: Memory> Deref for MemoryGuard<'_, '_, M> {
    type Target = M;

    fn deref(&self) -> &M {
        &self.0.device.memory
    }
}

impl<M: Memory> DerefMut for MemoryGuard<'_, '_, M> {
    fn deref_mut(&mut self) -> &mut M {
        &mut self.0.device.memory
    }
}

impl<M: Memory> fmt::Debug for MemoryGuard<'_, '_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryGuard").finish_non_exhaustive()
    }
}
