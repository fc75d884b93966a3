//! The boards that can be simulated, and where their memories lie.

pub(crate) mod lpc4088;

use std::ops::Range;

use crate::Error;
use crate::text::excerpt;

/// A microcontroller with its memories, which `sim:` takes by name.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Board {
    /// In lower case. Names are matched in any case.
    pub name: &'static str,
    /// What it is, for people.
    pub description: &'static str,
    /// The mapped memories first, by address.
    pub memories: &'static [BoardMemory],
    pub(crate) ram: &'static [Range<u32>],
    /// The memory at whose top the file system lies, and its size there unless another is given.
    pub(crate) volume: (&'static BoardMemory, u32),
}

/// One of a [`Board`]'s non-volatile memories.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoardMemory {
    /// For [`OpenOptions::memory`](crate::OpenOptions::memory). A simulated board keeps it in a file
    /// of this name with `.bin`.
    pub name: &'static str,
    /// Where the processor sees it, if it is mapped.
    pub address: Option<u32>,
    /// Whether it can be changed.
    pub writable: bool,
    /// For messages.
    pub(crate) title: &'static str,
    /// The name of the chip, unless it is inside the microcontroller.
    pub(crate) part: Option<&'static str>,
}

/// Every known board.
pub fn boards() -> &'static [Board] {
    &[lpc4088::DISPLAY_MODULE]
}

impl Board {
    pub(crate) fn find(name: &str) -> Option<&'static Self> {
        (boards().iter()).find(|board| board.name.eq_ignore_ascii_case(name.trim()))
    }

    pub(crate) fn memory(&self, name: &str) -> Result<&'static BoardMemory, Error> {
        let is_named = |memory: &&BoardMemory| memory.name.eq_ignore_ascii_case(name.trim());
        self.memories.iter().find(is_named).ok_or_else(|| {
            let names: Vec<_> = self.memories.iter().map(|memory| memory.name).collect();
            Error::Usage(format!(
                "the {} has no memory named {}; give one of {}",
                self.name,
                excerpt(name),
                names.join(", ")
            ))
        })
    }
}

impl BoardMemory {
    pub(crate) fn file_name(&self) -> String {
        format!("{}.bin", self.name)
    }
}
