use std::cell::UnsafeCell;
use std::ffi::CString;

use anyhow::{Result, ensure};
use littlefs2_sys::*;

use super::checked;
use super::device::Buffer;
use super::mounted::Mounted;
use crate::volume::File;

/// Always boxed, because the volume points to `state`, and that to `config`, while it is open.
pub struct OpenFile<'v> {
    volume: &'v Mounted,
    state: UnsafeCell<lfs_file_t>,
    config: lfs_file_config,
    is_open: bool,
    _cache: Buffer,
}

impl<'v> OpenFile<'v> {
    pub fn new(volume: &'v Mounted, path: &str, flags: u32) -> Result<Box<Self>> {
        let (path, cache) = (CString::new(path)?, Buffer::new(volume.cache_size()));
        let mut file = Box::new(Self {
            volume,
            state: UnsafeCell::default(),
            config: lfs_file_config {
                buffer: cache.as_ptr(),
                ..lfs_file_config::default()
            },
            is_open: false,
            _cache: cache,
        });
        let (lfs, state) = file.handles();
        // SAFETY: the state, config and cache stay in place until the file is closed.
        checked(unsafe { lfs_file_opencfg(lfs, state, path.as_ptr(), flags as _, &file.config) })?;
        file.is_open = true;
        Ok(file)
    }

    fn handles(&self) -> (*mut lfs_t, *mut lfs_file_t) {
        (self.volume.state(), self.state.get())
    }

    fn close_once(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_open) {
            let (lfs, file) = self.handles();
            // SAFETY: the file was open until now.
            checked(unsafe { lfs_file_close(lfs, file) })?;
        }
        Ok(())
    }
}

impl File for OpenFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let ((lfs, file), len) = (self.handles(), buffer.len().try_into()?);
        // SAFETY: the file is open, and the buffer has `len` bytes.
        checked(unsafe { lfs_file_read(lfs, file, buffer.as_mut_ptr().cast(), len) })
    }

    fn write(&mut self, data: &[u8]) -> Result<()> {
        let ((lfs, file), len) = (self.handles(), data.len().try_into()?);
        // SAFETY: the file is open, and the data has `len` bytes.
        let written = checked(unsafe { lfs_file_write(lfs, file, data.as_ptr().cast(), len) })?;
        ensure!(written == data.len(), "littlefs wrote {written} of {len} B");
        Ok(())
    }

    fn seek(&mut self, position: usize) -> Result<()> {
        let ((lfs, file), from_start) = (self.handles(), lfs_whence_flags_LFS_SEEK_SET as _);
        // SAFETY: the file is open.
        checked(unsafe { lfs_file_seek(lfs, file, position.try_into()?, from_start) }).map(drop)
    }

    fn sync(&mut self) -> Result<()> {
        let (lfs, file) = self.handles();
        // SAFETY: the file is open.
        checked(unsafe { lfs_file_sync(lfs, file) }).map(drop)
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.close_once()
    }
}

impl Drop for OpenFile<'_> {
    fn drop(&mut self) {
        // Still open only when an earlier error is on its way up.
        _ = self.close_once();
    }
}
