//! An open chip, and the jobs that only read it.

mod change;
mod info;
mod memory;
mod open;

use std::time::Duration;

use memloft::{Geometry, Layout, ReadMemory};
use memloft_image::Image;
use memloft_link::serprog::Client;
use memloft_sim::Chip;

use crate::catalogue::Entry;
use crate::driver::Driver;
use crate::observer::Meter;
use crate::plan::{self, Pace};
use crate::ranges::{chunks, offsets};
use crate::rescue::Rescuer;
use crate::simulator::Store;
use crate::text::show_path;
use crate::{Error, Firmware, Observer, Output, Stage, misfit};
pub use change::{WriteOptions, WriteReport};
pub use info::{Info, Protection};
pub use open::OpenOptions;

/// A chip with its driver started. Simulated chips are driven over their bus, as real ones are.
///
/// A simulated chip's file changes only in [`close`](Self::close), so dropping the target after an
/// error leaves the file as it was.
///
/// It is also a [`Memory`](memloft::Memory), on which code written for a device runs as it is.
#[derive(Debug)]
pub struct Target {
    driver: Driver,
    link: Link,
    pace: Pace,
    /// `None` if the chip was discovered.
    named: Option<Entry>,
    read_only: bool,
}

#[derive(Debug)]
enum Link {
    Simulator {
        chip: Chip,
        store: Option<Store>,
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
    /// Its address in the chip.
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
    /// Size, page and more.
    pub fn geometry(&self) -> Geometry {
        self.driver.geometry()
    }

    /// The simulator file that was named and does not exist, so that the chip starts blank.
    pub fn absent_file(&self) -> Option<&std::path::Path> {
        match &self.link {
            Link::Simulator { store, .. } => store.as_ref()?.absent_file(),
            Link::Serprog { .. } => None,
        }
    }

    pub(crate) fn simulator_file(&self) -> Option<&std::path::Path> {
        match &self.link {
            Link::Simulator { store, .. } => store.as_ref().map(Store::file),
            Link::Serprog { .. } => None,
        }
    }

    /// The virtual time that a simulated chip has spent since it was opened.
    pub fn device_time(&self) -> Option<Duration> {
        match &self.link {
            Link::Simulator {
                chip, opened_at, ..
            } => Some(chip.now().saturating_sub(*opened_at)),
            Link::Serprog { .. } => None,
        }
    }

    /// `len` bytes from `address` on.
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
        let range = misfit::check_range(address, len, self.geometry().size())?;
        let mut bytes = vec![0; range.len()];
        let mut meter = Meter::new(observer, Stage::Read, len.into());
        for chunk in chunks(range, self.pace.read_size()) {
            let buffer = &mut bytes[offsets(&chunk, address)];
            meter.step(buffer.len(), || self.driver.read(chunk.start, buffer))?;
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
        if matches!(&self.link, Link::Simulator { store: Some(store), .. } if store.uses(output.path()))
        {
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
        misfit::check_firmware(firmware, self.geometry().size())?;
        let image = firmware.image();
        let meter = Meter::new(observer, Stage::Verify, image.len());
        let pieces = image
            .segments()
            .map(|segment| (segment.start, segment.data));
        let mismatch = plan::compare(&mut self.driver, self.pace, pieces, meter)?;
        self.check_rules()?;
        Ok(mismatch)
    }

    /// Saves a simulated chip's files, or releases a programmer.
    ///
    /// # Errors
    ///
    /// [`Error::File`], [`Error::Breach`] or [`Error::Programmer`].
    pub fn close(self) -> Result<(), Error> {
        self.check_rules()?;
        match self.link {
            Link::Simulator { chip, store, .. } => {
                store.map_or(Ok(()), |mut store| store.save(&chip))
            }
            Link::Serprog { client, .. } => Ok(client.close()?),
        }
    }

    fn check_rules(&self) -> Result<(), Error> {
        let Link::Simulator { chip, .. } = &self.link else {
            return Ok(());
        };
        let first = chip.breaches().into_iter().next();
        first.map_or(Ok(()), |breach| Err(Error::Breach(breach)))
    }
}
