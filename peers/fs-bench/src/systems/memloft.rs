//! memloft-fs in its default configuration.

use anyhow::Result;
use memloft_fs::{Buffers, Error, FileSystem, OpenOptions, SeekFrom};
use memloft_sim::BusError;

use crate::flash::Flash;
use crate::volume::{Driver, Entry, File, Full, Mode, Volume};

pub struct Memloft;

type Mounted = FileSystem<'static, Flash>;

/// With new buffers, leaked in place of firmware's `static`.
fn power_up(flash: &Flash) -> Box<Mounted> {
    let buffers = Box::leak(Box::new(Buffers::new()));
    Box::new(FileSystem::new(flash.clone(), buffers))
}

fn checked<T>(result: Result<T, Error<BusError>>) -> Result<T> {
    result.map_err(|error| match error {
        Error::NoSpace => Full.into(),
        error => error.into(),
    })
}

impl Driver for Memloft {
    fn format(&self, flash: &Flash) -> Result<Box<dyn Volume>> {
        let fs = power_up(flash);
        checked(fs.format())?;
        Ok(fs)
    }

    fn mount(&self, flash: &Flash) -> Result<Box<dyn Volume>> {
        let fs = power_up(flash);
        checked(fs.mount())?;
        Ok(fs)
    }
}

impl Volume for Mounted {
    fn write(&self, path: &str, data: &[u8]) -> Result<()> {
        checked(FileSystem::write(self, path, data))
    }

    fn read(&self, path: &str, buffer: &mut [u8]) -> Result<usize> {
        checked(FileSystem::read(self, path, buffer))
    }

    fn open(&self, path: &str, mode: Mode) -> Result<Box<dyn File + '_>> {
        let options = match mode {
            Mode::Read => OpenOptions::new().read(true),
            Mode::Append => OpenOptions::new().append(true).create(true),
            Mode::Overwrite => OpenOptions::new().write(true),
        };
        Ok(Box::new(OpenFile(checked(self.open_with(path, options))?)))
    }

    fn create_dir(&self, path: &str) -> Result<()> {
        checked(FileSystem::create_dir(self, path))
    }

    fn list(&self, path: &str) -> Result<Vec<Entry>> {
        let entries = checked(self.read_dir(path))?.map(|entry| {
            let entry = checked(entry)?;
            let metadata = entry.metadata();
            Ok(Entry {
                name: entry.name().into(),
                len: metadata.is_file().then_some(metadata.len() as usize),
            })
        });
        entries.collect()
    }

    fn maintain(&self) -> Result<bool> {
        checked(FileSystem::maintain(self))
    }
}

struct OpenFile<'v>(memloft_fs::File<'v, 'static, Flash>);

impl File for OpenFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        checked(self.0.read(buffer))
    }

    fn write(&mut self, data: &[u8]) -> Result<()> {
        checked(self.0.write_all(data))
    }

    fn seek(&mut self, position: usize) -> Result<()> {
        checked(self.0.seek(SeekFrom::Start(position as u64))).map(drop)
    }

    fn sync(&mut self) -> Result<()> {
        checked(self.0.sync())
    }

    fn close(self: Box<Self>) -> Result<()> {
        checked(self.0.close())
    }
}
