use std::cell::UnsafeCell;
use std::ffi::{CStr, CString};

use anyhow::Result;
use littlefs2_sys::*;

use super::device::Device;
use super::file::OpenFile;
use super::{Settings, checked};
use crate::flash::Flash;
use crate::volume::{Driver, Entry, File, Mode, Volume};

/// Always boxed, because `state` points into `device`.
pub struct Mounted {
    state: UnsafeCell<lfs_t>,
    device: Device,
}

impl Mounted {
    fn new(flash: &Flash, settings: Settings) -> Box<Self> {
        Box::new(Self {
            state: UnsafeCell::default(),
            device: Device::new(flash, settings),
        })
    }

    pub fn state(&self) -> *mut lfs_t {
        self.state.get()
    }

    pub fn cache_size(&self) -> u32 {
        self.device.config.cache_size
    }
}

impl Driver for Settings {
    fn format(&self, flash: &Flash) -> Result<Box<dyn Volume>> {
        let volume = Mounted::new(flash, *self);
        // SAFETY: the state and the config outlive the call.
        checked(unsafe { lfs_format(volume.state(), &volume.device.config) })?;
        self.mount(flash)
    }

    fn mount(&self, flash: &Flash) -> Result<Box<dyn Volume>> {
        let volume = Mounted::new(flash, *self);
        // SAFETY: the config stays in its box for as long as the state does.
        checked(unsafe { lfs_mount(volume.state(), &volume.device.config) })?;
        Ok(volume)
    }
}

const WRITE_OR_CREATE: u32 = lfs_open_flags_LFS_O_WRONLY | lfs_open_flags_LFS_O_CREAT;

impl Volume for Mounted {
    /// Atomic with no rename, since the truncation takes effect only on closing.
    fn write(&self, path: &str, data: &[u8]) -> Result<()> {
        let mut file = OpenFile::new(self, path, WRITE_OR_CREATE | lfs_open_flags_LFS_O_TRUNC)?;
        file.write(data)?;
        file.close()
    }

    fn read(&self, path: &str, buffer: &mut [u8]) -> Result<usize> {
        let mut file = self.open(path, Mode::Read)?;
        let len = file.read(buffer)?;
        file.close().map(|()| len)
    }

    fn open(&self, path: &str, mode: Mode) -> Result<Box<dyn File + '_>> {
        let flags = match mode {
            Mode::Read => lfs_open_flags_LFS_O_RDONLY,
            Mode::Append => WRITE_OR_CREATE | lfs_open_flags_LFS_O_APPEND,
            Mode::Overwrite => lfs_open_flags_LFS_O_WRONLY,
        };
        Ok(OpenFile::new(self, path, flags)?)
    }

    fn create_dir(&self, path: &str) -> Result<()> {
        let path = CString::new(path)?;
        // SAFETY: the volume is mounted, and the path outlives the call.
        checked(unsafe { lfs_mkdir(self.state(), path.as_ptr()) }).map(drop)
    }

    fn list(&self, path: &str) -> Result<Vec<Entry>> {
        let (path, mut entries) = (CString::new(path)?, Vec::new());
        let (mut directory, mut info) = (lfs_dir_t::default(), lfs_info::default());
        // SAFETY: the directory is closed before it goes out of scope, and names end in a NUL.
        let end = unsafe {
            let directory = &raw mut directory;
            checked(lfs_dir_open(self.state(), directory, path.as_ptr()))?;
            loop {
                let found = lfs_dir_read(self.state(), directory, &mut info);
                if found <= 0 {
                    lfs_dir_close(self.state(), directory);
                    break found;
                }
                let is_file = u32::from(info.type_) == lfs_type_LFS_TYPE_REG;
                entries.push(Entry {
                    name: CStr::from_ptr(info.name.as_ptr()).to_string_lossy().into(),
                    len: is_file.then_some(info.size as usize),
                });
            }
        };
        checked(end)?;
        entries.retain(|entry| !matches!(entry.name.as_str(), "." | ".."));
        Ok(entries)
    }
}
