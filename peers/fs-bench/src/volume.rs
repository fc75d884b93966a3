//! What the workloads ask of a system.

use std::fmt;

use anyhow::Result;

use crate::flash::Flash;

pub trait Driver {
    /// Leaves the new volume mounted.
    fn format(&self, flash: &Flash) -> Result<Box<dyn Volume>>;
    /// Starts with nothing in RAM.
    fn mount(&self, flash: &Flash) -> Result<Box<dyn Volume>>;
}

/// Dropping it writes nothing, as when the power goes.
pub trait Volume {
    /// Creates or replaces a whole file, durably.
    fn write(&self, path: &str, data: &[u8]) -> Result<()>;
    /// Reads a whole file, and gives its length.
    fn read(&self, path: &str, buffer: &mut [u8]) -> Result<usize>;
    fn open(&self, path: &str, mode: Mode) -> Result<Box<dyn File + '_>>;
    fn create_dir(&self, path: &str) -> Result<()>;
    fn list(&self, path: &str) -> Result<Vec<Entry>>;

    /// One step of idle work; `false` when there was none.
    fn maintain(&self) -> Result<bool> {
        Ok(false)
    }
}

pub trait File {
    /// Fills the buffer unless the file ends.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;
    fn write(&mut self, data: &[u8]) -> Result<()>;
    fn seek(&mut self, position: usize) -> Result<()>;
    fn sync(&mut self) -> Result<()>;
    fn close(self: Box<Self>) -> Result<()>;

    fn write_synced(&mut self, data: &[u8]) -> Result<()> {
        self.write(data)?;
        self.sync()
    }
}

#[derive(Clone, Copy)]
pub enum Mode {
    Read,
    /// Creates the file if it is missing.
    Append,
    Overwrite,
}

pub struct Entry {
    pub name: String,
    /// `None` for a directory.
    pub len: Option<usize>,
}

/// The error of a volume with no space left. For a peer, that is a result.
#[derive(Debug)]
pub struct Full;

impl fmt::Display for Full {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("full")
    }
}

impl std::error::Error for Full {}
