//! The boards that can be simulated, and where their memories lie.

mod lpc18xx;
mod lpc4088;

use std::ops::Range;
use std::sync::LazyLock;

use memloft_sim::lpc;

use crate::Error;
use crate::driver::Driver;
use crate::text::excerpt;

const CRYSTAL_HZ: u32 = 12_000_000;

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
    /// Those that only have a file in the board's folder, since no command reaches them. Each
    /// starts with a word that tells parts apart.
    pub(crate) kept: &'static [BoardMemory],
    pub(crate) ram: &'static [Range<u32>],
    /// Addresses that show a memory which has others too, and what messages say of them.
    pub(crate) mirrors: &'static [(Range<u32>, &'static str)],
    /// The memory that it starts from.
    pub(crate) boot: &'static BoardMemory,
    /// The memory at whose top the file system lies, and its size there unless another is given.
    pub(crate) volume: (&'static BoardMemory, u32),
    family: Family,
}

#[derive(Debug, PartialEq, Eq)]
enum Family {
    Lpc18xx,
    Lpc4088,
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
    static ALL: LazyLock<Vec<Board>> =
        LazyLock::new(|| lpc18xx::boards().chain([lpc4088::DISPLAY_MODULE]).collect());
    &ALL
}

impl Board {
    pub(crate) fn find(name: &str) -> Option<&'static Self> {
        (boards().iter()).find(|board| board.name.eq_ignore_ascii_case(name.trim()))
    }

    /// Starts the clocks of `model`, and a driver for each of `memories`.
    pub(crate) fn start(
        &self,
        model: &lpc::Board,
        memories: &[BoardMemory],
    ) -> Result<Vec<Driver>, Error> {
        match self.family {
            Family::Lpc18xx => lpc18xx::start(model, memories),
            Family::Lpc4088 => lpc4088::start(model, memories),
        }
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
    /// The name of the chip that `model` has for it, which need not be the usual one.
    pub(crate) fn fitted(&self, model: &lpc::Board) -> Option<&'static str> {
        let mut memories = model.memories().into_iter();
        let modelled = memories.find(|modelled| modelled.name == self.name)?;
        Some(modelled.chip?.part().name)
    }

    pub(crate) fn file_name(&self) -> String {
        format!("{}.bin", self.name)
    }
}
