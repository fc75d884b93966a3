//! Keeps the bytes that an erase takes from a real chip on disk until they are back in it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::{env, process};

use memloft_image::{Format, Image};

use crate::Error;
use crate::files::sync_directory;
use crate::text::{shell_word, show_path};

/// How many names are tried in one directory.
const ATTEMPTS: u32 = 1000;

/// Where a target's rescue files go, and how the command reaches that target.
#[derive(Debug)]
pub(crate) struct Rescuer {
    directory: PathBuf,
    arguments: Vec<String>,
}

/// A file that stays unless it is [removed](Self::remove).
pub(crate) struct Rescue {
    pub file: PathBuf,
    command: String,
}

impl Rescuer {
    /// Without a `directory`, the current one is used.
    pub fn new(directory: Option<&Path>, arguments: Vec<String>) -> Self {
        Self {
            directory: directory.unwrap_or(Path::new(".")).into(),
            arguments,
        }
    }

    /// When this returns, the bytes survive a crash of the computer.
    pub fn save<'a>(&self, kept: impl Iterator<Item = (u32, &'a [u8])>) -> Result<Rescue, Error> {
        let file = self.save_somewhere(kept);
        let file = file.map_err(Error::file("save a rescue file in", &self.directory))?;
        let words: Vec<_> = self.arguments.iter().map(|word| shell_word(word)).collect();
        // After a failure, bytes that read right may be half-erased or half-programmed.
        let command = format!(
            "memloft write {} --erase force {}",
            words.join(" "),
            shell_word(&file.to_string_lossy())
        );
        Ok(Rescue { file, command })
    }

    fn save_somewhere<'a>(
        &self,
        kept: impl Iterator<Item = (u32, &'a [u8])>,
    ) -> io::Result<PathBuf> {
        let mut image = Image::new();
        for (address, bytes) in kept {
            image.insert(address, bytes).map_err(io::Error::other)?;
        }
        save_in(&self.directory, &image)
            .or_else(|cause| save_in(&env::temp_dir(), &image).map_err(|_| cause))
    }
}

impl Rescue {
    pub fn remove(self) {
        // The chip is right by now, and a leftover file does no harm.
        let _ = fs::remove_file(self.file);
    }

    pub fn attach_to(self, cause: Error) -> Error {
        Error::Rescued {
            cause: Box::new(cause),
            file: self.file,
            command: self.command,
        }
    }
}

fn save_in(directory: &Path, image: &Image) -> io::Result<PathBuf> {
    let mut directory = std::path::absolute(directory)?;
    // A path that cannot be printed as it is would spoil the command that names it.
    if directory.to_str() != Some(&show_path(&directory))
        && env::current_dir().is_ok_and(|current| current == directory)
    {
        directory = ".".into();
    }
    for attempt in 0..ATTEMPTS {
        let number = u64::from(process::id()) + u64::from(attempt);
        let path = directory.join(format!("memloft-rescue-{number}.hex"));
        let file = match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
            file => file?,
        };
        let written = image.write(&file, Format::IntelHex);
        if let Err(error) = written.map_err(io::Error::other).and(file.sync_all()) {
            drop(file);
            let _ = fs::remove_file(&path);
            return Err(error);
        }
        sync_directory(&directory);
        return Ok(path);
    }
    Err(ErrorKind::AlreadyExists.into())
}
