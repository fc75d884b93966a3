//! What holds a volume: an image, or a chip.

use std::path::{Path, PathBuf};

use memloft::{Geometry, Layout, ReadMemory};

use super::fault::Fault;
use super::image_file::ImageFile;
use super::memory::{Cached, Overlay, Window};
use super::mounted::{Access, Mounted, with_mounted};
use crate::Error;
use crate::text::show_path;

/// A volume's place and shape, as its headers give them.
pub(super) type Place = memloft_fs::Volume;

pub(super) enum Medium<'t> {
    Image(ImageFile),
    Chip(Cached<'t>),
}

impl Medium<'_> {
    /// For messages.
    pub fn name(&self) -> String {
        match self {
            Self::Image(image) => show_path(image.path()),
            Self::Chip(chip) => chip.target().title().into(),
        }
    }

    pub fn size(&self) -> u32 {
        match self {
            Self::Image(image) => image.geometry().size(),
            Self::Chip(chip) => chip.geometry().size(),
        }
    }

    /// What is added to an offset in it before that is shown: a board's memories have their real
    /// addresses.
    pub fn base(&self) -> u32 {
        match self {
            Self::Image(_) => 0,
            Self::Chip(chip) => chip.target().base(),
        }
    }

    /// The files on this computer that hold it.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Image(image) if image.path() == Path::new("-") => Vec::new(),
            Self::Image(image) => vec![image.path().into()],
            Self::Chip(chip) => chip.target().simulator_files(),
        }
    }

    pub fn memory(&mut self) -> &mut dyn ReadMemory<DeviceError = Error> {
        match self {
            Self::Image(image) => image,
            Self::Chip(chip) => chip,
        }
    }

    /// A part of it, as a memory whose changes stay in RAM.
    pub fn scratch_copy(
        &mut self,
        start: u32,
        geometry: Geometry,
    ) -> Overlay<impl ReadMemory<DeviceError = Error>> {
        Overlay::new(Window {
            source: self.memory(),
            start,
            geometry,
        })
    }

    /// Runs `job` on the volume, which stays as it is. Only a salvage takes a cut-short one.
    pub fn inspect<T>(
        &mut self,
        place: &Place,
        access: Access,
        job: impl FnOnce(&mut Mounted) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if !matches!(access, Access::Salvage(_)) {
            self.check_whole(place)?;
        }
        let origin = self.base() + place.start;
        let mut copy = self.scratch_copy(place.start, place.geometry());
        with_mounted(&mut copy, origin, access, job)
    }

    pub fn check_whole(&self, place: &Place) -> Result<(), Error> {
        let (name, start, len) = (self.name(), place.start, place.len);
        let present = self.size().saturating_sub(start);
        if present >= len {
            return Ok(());
        }
        let start = self.base() + start;
        Err(Fault::CutShort.error(format!(
            "the volume at {start:#x} is cut short: it has {len} bytes, of which {name} holds \
             {present}"
        )))
    }
}
