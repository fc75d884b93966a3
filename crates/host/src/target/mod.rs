//! An open chip or board, and the jobs that only read it.

mod bank;
mod change;
mod info;
mod memory;
mod open;

use std::path::{Path, PathBuf};
use std::time::Duration;

use memloft::{Geometry, Layout, ReadMemory};
use memloft_image::Image;
use memloft_link::serprog::Client;

use crate::board::Board;
use crate::files::is_same_place;
use crate::observer::Meter;
use crate::plan::{self, Pace};
use crate::ranges::{chunks, offsets};
use crate::rescue::Rescuer;
use crate::simulator::Simulation;
use crate::text::show_path;
use crate::{Error, Firmware, Observer, Output, Stage};
use bank::Bank;
pub use change::{WriteOptions, WriteReport};
pub use info::{Info, Protection};
pub use open::OpenOptions;

/// A chip or a board with its drivers started. Simulated ones are driven over their buses and
/// registers, as real ones are.
///
/// A chip's addresses count from 0, as do those of [one memory](OpenOptions::memory) of a board. A
/// whole board's are its processor's.
///
/// A simulator's files change only in [`close`](Self::close), so dropping the target after an error
/// leaves them as they were.
///
/// It is also a [`Memory`](memloft::Memory), on which code written for a device runs as it is. That
/// is the main memory, counted from 0: the chip, or on a whole board the one for its file system.
#[derive(Debug)]
pub struct Target {
    /// Those with addresses first, in rising order.
    banks: Vec<Bank>,
    main: usize,
    /// `None` unless it is a whole board.
    board: Option<&'static Board>,
    link: Link,
    pace: Pace,
    read_only: bool,
}

#[derive(Debug)]
enum Link {
    Simulator {
        simulation: Simulation,
        opened_at: Duration,
    },
    Serprog {
        client: Client,
        rescuer: Rescuer,
    },
}

/// A byte that is not as it should be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// Its address in the target.
    pub address: u32,
    /// What it should be.
    pub expected: u8,
    /// What it is.
    pub found: u8,
}

impl std::fmt::Display for Mismatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:#x} reads {:#04x} where it should be {:#04x}",
            self.address, self.found, self.expected
        )
    }
}

impl Target {
    /// The main memory's size, page and more.
    pub fn geometry(&self) -> Geometry {
        self.banks[self.main].driver.geometry()
    }

    /// The main memory's first address.
    pub fn base(&self) -> u32 {
        self.banks[self.main].base.unwrap_or(0)
    }

    /// The simulator's file or folder that was named and does not exist, so that it starts blank.
    pub fn absent_file(&self) -> Option<&Path> {
        self.simulation()?.absent()
    }

    pub(crate) fn simulator_files(&self) -> Vec<PathBuf> {
        self.simulation().map(Simulation::files).unwrap_or_default()
    }

    fn simulation(&self) -> Option<&Simulation> {
        match &self.link {
            Link::Simulator { simulation, .. } => Some(simulation),
            Link::Serprog { .. } => None,
        }
    }

    /// The virtual time that a simulated target has spent since it was opened.
    pub fn device_time(&self) -> Option<Duration> {
        match &self.link {
            Link::Simulator {
                simulation,
                opened_at,
            } => Some(simulation.now().saturating_sub(*opened_at)),
            Link::Serprog { .. } => None,
        }
    }

    /// `len` bytes from `address` on, which lie in one memory.
    ///
    /// # Errors
    ///
    /// [`Error::DoesNotFit`], or a failure of the chip or the link.
    pub fn read(
        &mut self,
        address: u32,
        len: u32,
        observer: &mut dyn Observer,
    ) -> Result<Vec<u8>, Error> {
        let (index, range) = self.locate(address, len)?;
        let (bank, mut bytes) = (&mut self.banks[index], vec![0; range.len()]);
        let mut meter = Meter::new(observer, Stage::Read, len.into());
        for chunk in chunks(range.clone(), self.pace.read_size()) {
            let buffer = &mut bytes[offsets(&chunk, range.start)];
            let read = meter.step(buffer.len(), || bank.driver.read(chunk.start, buffer));
            read.map_err(bank.placed())?;
        }
        self.check_rules()?;
        Ok(bytes)
    }

    /// Like [`read`](Self::read), into a file.
    ///
    /// # Errors
    ///
    /// As for `read` and [`Output::finish`]; [`Error::Usage`] if the file is the one in which the
    /// simulated chip is kept.
    pub fn read_to(
        &mut self,
        output: Output,
        address: u32,
        len: u32,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        if (self.simulator_files().iter()).any(|file| is_same_place(file, output.path())) {
            return Err(Error::Usage(format!(
                "{} holds the simulated chip itself; name another file for the output",
                show_path(output.path())
            )));
        }
        let image = Image::from_bytes(address, self.read(address, len, observer)?);
        output.finish(&image.map_err(|error| Error::DoesNotFit(error.to_string()))?)
    }

    /// The first byte of the firmware that the chip does not hold, if there is one.
    ///
    /// # Errors
    ///
    /// [`Error::DoesNotFit`], or a failure of the chip or the link.
    pub fn verify(
        &mut self,
        firmware: &Firmware,
        observer: &mut dyn Observer,
    ) -> Result<Option<Mismatch>, Error> {
        let mut mismatch = None;
        for (index, pieces) in self.share_out(firmware)? {
            let bank = &mut self.banks[index];
            let len = pieces.iter().map(|(_, data)| data.len() as u64).sum();
            let meter = Meter::new(observer, Stage::Verify, len);
            let found = plan::compare(&mut bank.driver, self.pace, pieces.into_iter(), meter);
            if let Some(found) = found.map_err(bank.placed())? {
                let address = bank.base.unwrap_or(0) + found.address;
                mismatch = Some(Mismatch { address, ..found });
                break;
            }
        }
        self.check_rules()?;
        Ok(mismatch)
    }

    /// Saves a simulator's files, or releases a programmer.
    ///
    /// # Errors
    ///
    /// [`Error::File`], [`Error::Breach`] or [`Error::Programmer`].
    pub fn close(self) -> Result<(), Error> {
        self.check_rules()?;
        match self.link {
            Link::Simulator { mut simulation, .. } => simulation.save(),
            Link::Serprog { client, .. } => Ok(client.close()?),
        }
    }

    fn check_rules(&self) -> Result<(), Error> {
        self.simulation().map_or(Ok(()), Simulation::check_rules)
    }
}
