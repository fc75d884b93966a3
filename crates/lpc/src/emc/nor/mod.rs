//! Parallel NOR flash that describes itself through the Common Flash Interface (JEDEC JESD68).

mod amd;
mod chips;
mod intel;
mod probe;
mod table;

use core::fmt;

use memloft::cpu::Arm;
use memloft::{Block, Error, Geometry, Layout, Memory, Operation, ReadMemory};

use self::chips::Chips;
use self::table::Table;
use super::{StaticBus, StaticError};
use crate::Hardware;

type Outcome<T = ()> = Result<T, Error<NorError>>;

/// The most that one buffered program takes. It waits on the stack.
const LARGEST_PAGE: u32 = 512;

/// The commands that a chip understands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CommandSet {
    /// CFI's set 2: AMD, Fujitsu, Spansion, Macronix and others.
    Amd,
    /// CFI's sets 1 and 3: Intel, Sharp, Numonyx and others.
    Intel,
}

/// What only parallel NOR flash can report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum NorError {
    /// The chip has none of the [known](CommandSet) command sets.
    CommandSet {
        /// CFI's number for the one that it has.
        id: u16,
    },
    /// The chip's table does not add up or has over eight erase regions, or chips side by side differ.
    Table,
    /// The chip's VPP or VPEN pin is too low to program or erase.
    Voltage,
    /// The chip select cannot be set up.
    Bus(StaticError),
}

impl fmt::Display for NorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CommandSet { id } => {
                write!(f, "the flash has the unknown command set {id:#06x}")
            }
            Self::Table => {
                f.write_str("the flash's CFI table makes no sense; check the wiring and the timing")
            }
            Self::Voltage => f.write_str("the flash's programming voltage is too low"),
            Self::Bus(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for NorError {}

/// The NOR flash on a static chip select, as a [`Memory`]: one chip, or several alike side by side.
///
/// Its write unit is the width of the bus, and its page the chips' write buffers. Of a chip that is
/// larger than the wired address lines reach, the bottom is used. No code can run from it.
#[derive(Debug)]
pub struct ParallelNor<A = Hardware> {
    chips: Chips<A>,
    table: Table,
    id: [u16; 2],
    /// Where work has timed out that may still be going on.
    unfinished: Option<u32>,
}

impl<A: Arm> ParallelNor<A> {
    /// Finds out how the chips are wired and what they are, in whatever state a reset has left them.
    pub(crate) fn discover(bus: StaticBus<A>) -> Result<Self, Error<NorError>> {
        let chips = probe::find(bus)?;
        let mut table = chips.in_query_mode(Table::read).map_err(Error::Device)?;
        let id = match table.set {
            CommandSet::Amd => amd::id(&chips),
            // Some answer the query while they are still busy.
            CommandSet::Intel => {
                intel::settle(&chips, 0, table.erase.limit_us)?;
                intel::id(&chips)
            }
        };
        table.put_in_order(id);
        table.limit(chips.bus.size).map_err(Error::Device)?;
        let mut nor = Self {
            chips,
            table,
            id,
            unfinished: None,
        };
        if nor.table.set == CommandSet::Intel {
            // A reset may have left another partition than the first showing its status.
            nor.each_sector(0, nor.geometry().size(), |nor, sector| {
                intel::back_to_data(&nor.chips, sector.start);
                Ok(())
            })?;
        }
        Ok(nor)
    }

    /// The maker's code and the first word of the device code, or its low byte on eight data lines.
    pub const fn id(&self) -> [u16; 2] {
        self.id
    }

    /// The commands that it is driven with.
    pub const fn command_set(&self) -> CommandSet {
        self.table.set
    }

    /// Lets whole sectors be written. Many [`Intel`](CommandSet::Intel) chips lock all of theirs at
    /// each power-up; older ones can only unlock all at once.
    ///
    /// The [`Amd`](CommandSet::Amd) set has no common command for it, and gives
    /// [`Error::Unsupported`] unless nothing needs to change.
    pub fn unlock(&mut self, address: u32, len: u32) -> Result<(), Error<NorError>> {
        self.set_locks(address, len, false)
    }

    /// The reverse of [`unlock`](Self::unlock).
    pub fn lock(&mut self, address: u32, len: u32) -> Result<(), Error<NorError>> {
        self.set_locks(address, len, true)
    }

    fn set_locks(&mut self, address: u32, len: u32, is_locked: bool) -> Outcome {
        self.check_erase(address, len)?;
        self.finish()?;
        let wanted = self.chips.each(is_locked.into());
        self.each_sector(address, len, |nor, sector| {
            if nor.locks(sector) == wanted {
                return Ok(());
            }
            if nor.table.set == CommandSet::Amd {
                return Err(Error::Unsupported);
            }
            let limit_us = nor.table.erase.limit_us;
            let result = intel::set_lock(&nor.chips, sector.start, is_locked, limit_us);
            nor.note(sector.start, result)?;
            let has_changed = nor.locks(sector) == wanted;
            has_changed.then_some(()).ok_or(Error::RegisterLocked)
        })
    }

    /// A bit for each chip that protects `sector`.
    fn locks(&self, sector: Block) -> u32 {
        match self.table.set {
            CommandSet::Amd => amd::locks(&self.chips, sector.start),
            CommandSet::Intel => intel::locks(&self.chips, sector.start),
        }
    }

    /// Calls `work` for each sector that a range inside the memory touches.
    fn each_sector(
        &mut self,
        mut address: u32,
        len: u32,
        mut work: impl FnMut(&mut Self, Block) -> Outcome,
    ) -> Outcome {
        let end = address + len;
        while let Some(sector) = self.sector(address).filter(|_| address < end) {
            work(self, sector)?;
            address = sector.end();
        }
        Ok(())
    }

    fn note(&mut self, address: u32, result: Outcome) -> Outcome {
        if let Err(Error::Timeout(_)) = result {
            self.unfinished = Some(address);
        }
        result
    }

    /// A busy chip gives its status in place of data, so work that timed out must end first.
    fn finish(&mut self) -> Outcome {
        if let Some(address) = self.unfinished {
            let limit_us = self.table.erase.limit_us;
            match self.table.set {
                CommandSet::Amd => amd::settle(&self.chips, limit_us)?,
                CommandSet::Intel => intel::settle(&self.chips, address, limit_us)?,
            }
            self.unfinished = None;
        }
        Ok(())
    }

    fn fetch(&self, mut address: u32, mut buffer: &mut [u8]) {
        while !buffer.is_empty() {
            let skipped = address as usize % 4;
            let (part, rest) = buffer.split_at_mut(buffer.len().min(4 - skipped));
            let word = self.chips.bus.read_word(address & !3) >> (8 * skipped);
            for (byte, value) in part.iter_mut().zip(word.to_le_bytes()) {
                *byte = value;
            }
            (address, buffer) = ((address & !3) + 4, rest);
        }
    }

    /// Programs within one page, and reads back: a chip whose WP# pin is low may say nothing.
    fn program_page(&mut self, address: u32, data: &[u8]) -> Outcome {
        let mut stage = [0; LARGEST_PAGE as usize];
        let stage = stage.get_mut(..data.len()).ok_or(Error::Unsupported)?;
        // A one over a zero is an error to an AMD chip, and not just nothing.
        self.fetch(address, stage);
        stage
            .iter_mut()
            .zip(data)
            .for_each(|(old, new)| *old &= new);

        let (chips, table) = (&self.chips, &self.table);
        let is_buffered = data.len() as u32 > chips.bus.width;
        let time = if is_buffered {
            table.buffer
        } else {
            table.word
        };
        let result = match table.set {
            CommandSet::Amd => amd::program(chips, address, stage, time.limit_us),
            CommandSet::Intel => intel::program(chips, address, stage, time.limit_us),
        };
        self.note(address, result)?;
        self.fetch(address, stage);
        if stage.iter().zip(data).any(|(now, new)| now & !new != 0) {
            return Err(Error::ProgramFailed { address });
        }
        Ok(())
    }
}

/// What the chips have made of some work.
fn failure(operation: Operation, address: u32, len: u32) -> Error<NorError> {
    match operation {
        Operation::Program => Error::ProgramFailed { address },
        Operation::Erase => Error::EraseFailed { address, len },
        _ => Error::RegisterLocked,
    }
}

impl<A: Arm> Layout for ParallelNor<A> {
    fn geometry(&self) -> Geometry {
        self.table.geometry(self.chips.bus.width)
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.table.sector(address).filter(|_| level == 0)
    }
}

impl<A: Arm> ReadMemory for ParallelNor<A> {
    type DeviceError = NorError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.geometry().check_read(address, buffer)?;
        self.finish()?;
        self.fetch(address, buffer);
        Ok(())
    }
}

impl<A: Arm> Memory for ParallelNor<A> {
    fn program(&mut self, mut address: u32, mut data: &[u8]) -> Outcome {
        let geometry = self.geometry();
        let len = geometry.check_program(address, data)?;
        self.check_writable(address, len)?;
        while !data.is_empty() {
            let room = geometry.page() - address % geometry.page();
            let (page, rest) = data.split_at(data.len().min(room as usize));
            self.program_page(address, page)?;
            (address, data) = (address + room, rest);
        }
        Ok(())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        self.check_writable(address, len)?;
        self.each_sector(address, len, |nor, sector| {
            let limit_us = nor.table.erase.limit_us;
            let result = match nor.table.set {
                CommandSet::Amd => amd::erase(&nor.chips, sector, limit_us),
                CommandSet::Intel => intel::erase(&nor.chips, sector, limit_us),
            };
            nor.note(sector.start, result)
        })
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.geometry().check_range(address, len)?;
        self.finish()?;
        self.each_sector(address, len, |nor, sector| match nor.locks(sector) {
            0 => Ok(()),
            _ => Err(Error::Protected {
                address: address.max(sector.start),
            }),
        })
    }
}
