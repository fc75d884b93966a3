//! Keeps a simulated chip in files between commands.

mod registers;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use memloft_sim::Chip;

use crate::Error;
use crate::catalogue::Entry;
use crate::error::Flaw;
use crate::files::{self, Lock, Staged, if_present};
use crate::ranges::chunks;

const CHUNK: u32 = 256 << 10;

type Registers = Vec<(String, Vec<u8>)>;

/// A powered chip, with the content of `file` if there is one.
pub(crate) fn open(
    part: Entry,
    file: Option<&Path>,
    read_only: bool,
) -> Result<(Chip, Option<Store>), Error> {
    let chip = Chip::new(&part.name()).map_err(|error| Error::Usage(error.to_string()))?;
    let store = file.map(|path| Store::open(&chip, path, read_only));
    let store = store.transpose()?;
    chip.wait_until_ready();
    Ok((chip, store))
}

/// The files of one chip, and what they held when last read or written.
#[derive(Debug)]
pub(crate) struct Store {
    array: PathBuf,
    registers: PathBuf,
    /// Readers need none, since a save replaces a file in one step.
    lock: Option<Lock>,
    factory_registers: Registers,
    /// The chip's count of erases and programs; `None` while there is no file.
    saved_work: Option<u64>,
    /// `None` if the file is left over from an earlier chip.
    saved_registers: Option<Registers>,
}

impl Store {
    fn open(chip: &Chip, path: &Path, read_only: bool) -> Result<Self, Error> {
        let array = files::follow_links(path);
        let mut store = Self {
            registers: files::beside(&array, ".registers"),
            array,
            lock: None,
            factory_registers: chip.registers(),
            saved_work: None,
            saved_registers: None,
        };
        if !read_only {
            store.lock = Some(Lock::to_replace(path)?);
        }
        // Removing the array is how one asks for a new chip, so old registers do not count then.
        if load_array(chip, path)? {
            store.load_registers(chip)?;
            store.saved_work = Some(work(chip));
            store.saved_registers = Some(chip.registers());
        }
        Ok(store)
    }

    fn load_registers(&self, chip: &Chip) -> Result<(), Error> {
        let path = &self.registers;
        match open_if_present(path).map_err(Error::file("read", path))? {
            Some(file) => registers::load(chip, &files::read_small(file, path)?)
                .map_err(|flaw| flaw.in_file(path)),
            None => Ok(()),
        }
    }

    /// The array's file.
    pub fn file(&self) -> &Path {
        &self.array
    }

    /// The array's file, if it did not exist.
    pub fn absent_file(&self) -> Option<&Path> {
        self.saved_work.is_none().then_some(&self.array)
    }

    pub fn uses(&self, path: &Path) -> bool {
        files::is_same_place(&self.array, path) || files::is_same_place(&self.registers, path)
    }

    /// Writes whichever file is out of date. For a reader, that is only an absent one.
    pub fn save(&mut self, chip: &Chip) -> Result<(), Error> {
        if self.lock.is_some() {
            return self.write(chip);
        }
        if self.saved_work.is_some() {
            return Ok(());
        }
        let lock = Lock::acquire(&self.array, Duration::ZERO);
        match lock.map_err(Error::file("write", &self.array))? {
            Some(_lock) if !self.array.exists() => self.write(chip),
            _ => Ok(()),
        }
    }

    /// Both files are written out before either is replaced, so a full disk changes neither.
    fn write(&mut self, chip: &Chip) -> Result<(), Error> {
        let (work, values) = (Some(work(chip)), chip.registers());
        let mut changes = Vec::new();
        if self.saved_registers.as_ref() != Some(&values)
            && (values != self.factory_registers || self.registers.exists())
        {
            let text = registers::to_text(chip);
            changes.push(stage(&self.registers, |mut file| {
                file.write_all(text.as_bytes())
            })?);
        }
        if self.saved_work != work {
            changes.push(stage(&self.array, |mut file| {
                chunks(0..chip.size(), CHUNK).try_for_each(|part| {
                    file.write_all(&chip.peek(part.start, part.end - part.start))
                })
            })?);
        }
        for (path, staged) in changes {
            staged.commit().map_err(Error::file("write", path))?;
        }
        (self.saved_work, self.saved_registers) = (work, Some(values));
        Ok(())
    }
}

fn work(chip: &Chip) -> u64 {
    let stats = chip.stats();
    stats.erases + stats.programs
}

fn stage(
    path: &Path,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> Result<(&Path, Staged), Error> {
    let staged = Staged::new(path).and_then(|staged| fill(staged.file()).map(|()| staged));
    Ok((path, staged.map_err(Error::file("write", path))?))
}

/// Opening a pipe would wait for ever.
fn open_if_present(path: &Path) -> io::Result<Option<File>> {
    if if_present(fs::metadata(path))?.is_some_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if_present(File::open(path))
}

/// `false` if there is no such file.
fn load_array(chip: &Chip, path: &Path) -> Result<bool, Error> {
    let failed = |cause| Error::file("read", path)(cause);
    let Some(mut file) = open_if_present(path).map_err(failed)? else {
        return Ok(false);
    };
    let (len, size) = (file.metadata().map_err(failed)?.len(), chip.size());
    if len != u64::from(size) {
        let problem = format!(
            "the file has {len} bytes, but a simulated {} has {size}; check the part, or name a \
             new file and `memloft write` this one to it",
            chip.part().name
        );
        return Err(Flaw::new(problem).in_file(path));
    }
    let mut buffer = vec![0; CHUNK as usize];
    for chunk in chunks(0..size, CHUNK) {
        let bytes = &mut buffer[..chunk.len()];
        file.read_exact(bytes).map_err(failed)?;
        chip.load(chunk.start, bytes);
    }
    Ok(true)
}
