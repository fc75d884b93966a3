use std::fmt;
use std::ops::Range;
use std::path::Path;

use super::fault::{Fault, without_advice};
use super::image_file::ImageFile;
use super::medium::{Medium, Place};
use super::memory::Cached;
use super::mounted::{Access, Mounted};
use super::search::search;
use crate::{Error, Observer, Target};

/// Which [`Volume`] to open, and how.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VolumeOptions {
    pub(super) at: Option<u32>,
    pub(super) size: Option<u32>,
    writable: bool,
}

impl VolumeOptions {
    /// The one volume that there is, wherever it lies. An image is only read.
    pub fn new() -> Self {
        Self::default()
    }

    /// Picks the volume that starts at `address`.
    pub fn at(mut self, address: impl Into<Option<u32>>) -> Self {
        self.at = address.into();
        self
    }

    /// Picks the volume of this many bytes.
    pub fn size(mut self, bytes: impl Into<Option<u32>>) -> Self {
        self.size = bytes.into();
        self
    }

    /// Allows changes to an image, which is then locked against other commands. Whether a target
    /// can be changed was settled when it was opened.
    pub fn writable(mut self, writable: bool) -> Self {
        self.writable = writable;
        self
    }
}

/// A volume that has been found. It may yet prove damaged.
///
/// Only [`put`](Self::put) and [`remove`](Self::remove) change anything. All other jobs do the
/// recovery from a power cut in RAM.
///
/// Paths are parted by `/`, and count from the root with or without a leading one. Addresses are
/// those in the image or chip.
pub struct Volume<'t> {
    pub(super) medium: Medium<'t>,
    pub(super) place: Place,
    others: Vec<Place>,
}

impl<'t> Volume<'t> {
    /// Finds the volume in a binary or Intel HEX file: a volume alone, or a dump with the volume
    /// anywhere in it. `-` is standard input.
    ///
    /// # Errors
    ///
    /// [`Error::File`], [`Error::InUse`] or [`Error::Volume`].
    pub fn in_image(path: impl AsRef<Path>, options: &VolumeOptions) -> Result<Self, Error> {
        let mut medium = Medium::Image(ImageFile::open(path.as_ref(), options.writable)?);
        let mut found = search(&mut medium, options, &mut ());
        // Only now, since a dump can begin with anything.
        if matches!(
            &found,
            Err(Error::Volume {
                fault: Fault::Foreign,
                ..
            })
        ) && let Medium::Image(image) = &mut medium
            && image.decode_hex()?
        {
            found = search(&mut medium, options, &mut ());
        }
        Ok(Self::new(medium, found?))
    }

    /// Finds the volume on a chip, from a few bytes at the start of some sectors.
    ///
    /// # Errors
    ///
    /// [`Error::Volume`], or a failure of the chip or the link.
    pub fn on_target(
        target: &'t mut Target,
        options: &VolumeOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let mut medium = Medium::Chip(Cached::new(target));
        let found = search(&mut medium, options, observer)?;
        Ok(Self::new(medium, found))
    }

    fn new(medium: Medium<'t>, (place, others): (Place, Vec<Place>)) -> Self {
        Self {
            medium,
            place,
            others,
        }
    }

    /// Its addresses.
    pub fn range(&self) -> Range<u32> {
        range_of(&self.place)
    }

    /// The volumes that were passed over because only traces of them are left.
    pub fn passed_over(&self) -> Vec<Range<u32>> {
        self.others.iter().map(range_of).collect()
    }

    pub(super) fn inspect<T>(
        &mut self,
        access: Access,
        job: impl FnOnce(&mut Mounted) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.medium.inspect(&self.place, access, job)
    }

    /// Why the newest state cannot be had, if that is for damage or a missing end.
    pub(super) fn mount_failure(&mut self) -> Result<Option<Error>, Error> {
        match self.inspect(Access::Read, |_| Ok(())) {
            Err(
                error @ Error::Volume {
                    fault: Fault::Damaged | Fault::CutShort,
                    ..
                },
            ) => Ok(Some(without_advice(error, ""))),
            other => other.map(|()| None),
        }
    }

    /// `None` if there is no usable checkpoint that far back.
    pub(super) fn salvage<T>(
        &mut self,
        checkpoints_back: u32,
        job: impl FnOnce(&mut Mounted) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        match self.inspect(Access::Salvage(checkpoints_back), |mounted| {
            Ok(job(mounted))
        }) {
            Err(Error::Volume { .. } | Error::Path { .. }) => Ok(None),
            other => other?.map(Some),
        }
    }
}

impl fmt::Debug for Volume<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Volume")
            .field("medium", &self.medium.name())
            .field("range", &self.range())
            .finish_non_exhaustive()
    }
}

pub(super) fn range_of(place: &Place) -> Range<u32> {
    place.start..place.start.saturating_add(place.len)
}
