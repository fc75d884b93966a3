//! The files of one simulated memory.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use memloft_sim::{Chip, Device};

use super::registers;
use crate::Error;
use crate::error::Flaw;
use crate::files::{self, Lock, Staged, if_present};
use crate::ranges::chunks;

const CHUNK: u32 = 256 << 10;

type Registers = Vec<(String, Vec<u8>)>;

/// A memory, its files, and what they held when last read or written.
#[derive(Debug)]
pub(super) struct Store {
    device: Device,
    /// The same, if it is a chip and so has registers.
    chip: Option<Chip>,
    array: PathBuf,
    registers: PathBuf,
    /// Readers need none, since a save replaces a file in one step.
    lock: Option<Lock>,
    factory_registers: Registers,
    /// The memory's count of erases and programs; `None` while there is no file.
    saved_work: Option<u64>,
    /// `None` if the file is left over from an earlier chip.
    saved_registers: Option<Registers>,
}

/// A store's next files, written out beside the present ones.
pub(super) struct Save<'a> {
    store: &'a mut Store,
    files: Vec<(PathBuf, Staged)>,
    _readers_lock: Option<Lock>,
}

impl Store {
    /// Loads the memory, which messages call `what`, from its files if there are any.
    pub fn open(
        device: &Device,
        chip: Option<&Chip>,
        what: &str,
        path: &Path,
        read_only: bool,
    ) -> Result<Self, Error> {
        let array = files::follow_links(path);
        let mut store = Self {
            device: device.clone(),
            chip: chip.cloned(),
            registers: files::beside(&array, ".registers"),
            array,
            lock: (!read_only).then(|| Lock::to_replace(path)).transpose()?,
            factory_registers: chip.map(Chip::registers).unwrap_or_default(),
            saved_work: None,
            saved_registers: None,
        };
        // Removing the array is how one asks for a new chip, so old registers do not count then.
        if load_array(device, what, path)? {
            store.load_registers()?;
            store.mark_as_saved();
        }
        Ok(store)
    }

    fn load_registers(&self) -> Result<(), Error> {
        let (Some(chip), path) = (&self.chip, &self.registers) else {
            return Ok(());
        };
        match open_if_present(path).map_err(Error::file("read", path))? {
            Some(file) => registers::load(chip, &files::read_small(file, path)?)
                .map_err(|flaw| flaw.in_file(path)),
            None => Ok(()),
        }
    }

    pub fn files(&self) -> [PathBuf; 2] {
        [self.array.clone(), self.registers.clone()]
    }

    /// The array's file, if it did not exist.
    pub fn absent_file(&self) -> Option<&Path> {
        self.saved_work.is_none().then_some(&self.array)
    }

    /// Writes out whichever file is out of date. For a reader, that is only an absent one.
    pub fn stage(&mut self) -> Result<Save<'_>, Error> {
        let mut readers_lock = None;
        if self.lock.is_none() && self.saved_work.is_none() {
            let lock = Lock::acquire(&self.array, Duration::ZERO);
            let lock = lock.map_err(Error::file("write", &self.array))?;
            readers_lock = lock.filter(|_| !self.array.exists());
        }
        let files = match self.lock.is_some() || readers_lock.is_some() {
            true => self.next_files()?,
            false => Vec::new(),
        };
        Ok(Save {
            store: self,
            files,
            _readers_lock: readers_lock,
        })
    }

    fn next_files(&self) -> Result<Vec<(PathBuf, Staged)>, Error> {
        let mut files = Vec::new();
        if let Some(chip) = &self.chip
            && self.saved_registers != Some(chip.registers())
            && (chip.registers() != self.factory_registers || self.registers.exists())
        {
            let text = registers::to_text(chip);
            files.push(stage(&self.registers, |mut file| {
                file.write_all(text.as_bytes())
            })?);
        }
        if self.saved_work != Some(self.work()) {
            files.push(stage(&self.array, |mut file| {
                chunks(0..self.device.size(), CHUNK).try_for_each(|part| {
                    file.write_all(&self.device.peek(part.start, part.end - part.start))
                })
            })?);
        }
        Ok(files)
    }

    fn mark_as_saved(&mut self) {
        self.saved_work = Some(self.work());
        self.saved_registers = self.chip.as_ref().map(Chip::registers);
    }

    fn work(&self) -> u64 {
        let stats = self.device.stats();
        stats.erases + stats.programs
    }
}

impl Save<'_> {
    pub fn commit(self) -> Result<(), Error> {
        for (path, staged) in self.files {
            staged.commit().map_err(Error::file("write", &path))?;
        }
        self.store.mark_as_saved();
        Ok(())
    }
}

fn stage(
    path: &Path,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> Result<(PathBuf, Staged), Error> {
    let staged = Staged::new(path).and_then(|staged| fill(staged.file()).map(|()| staged));
    Ok((path.into(), staged.map_err(Error::file("write", path))?))
}

/// Opening a pipe would wait for ever.
fn open_if_present(path: &Path) -> io::Result<Option<File>> {
    if if_present(fs::metadata(path))?.is_some_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if_present(File::open(path))
}

/// `false` if there is no such file.
fn load_array(device: &Device, what: &str, path: &Path) -> Result<bool, Error> {
    let failed = |cause| Error::file("read", path)(cause);
    let Some(mut file) = open_if_present(path).map_err(failed)? else {
        return Ok(false);
    };
    let (len, size) = (file.metadata().map_err(failed)?.len(), device.size());
    if len != u64::from(size) {
        let problem = format!(
            "the file has {len} bytes, but {what} has {size}; check the part, or start without \
             the file and `memloft write` it to the target"
        );
        return Err(Flaw::new(problem).in_file(path));
    }
    let mut buffer = vec![0; CHUNK as usize];
    for chunk in chunks(0..size, CHUNK) {
        let bytes = &mut buffer[..chunk.len()];
        file.read_exact(bytes).map_err(failed)?;
        device.load(chunk.start, bytes);
    }
    Ok(true)
}
