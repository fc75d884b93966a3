use std::fmt;
use std::ops::Range;
use std::path::Path;

use super::create::{create, place};
use super::fault::{Fault, without_advice};
use super::image_file::ImageFile;
use super::medium::{Medium, Place};
use super::memory::Cached;
use super::mounted::Access;
use super::qspifs::Qspifs;
use super::search::search;
use super::site::{Site, Trace, VolumeFormat};
use super::tree::Tree;
use crate::{Error, Observer, Target};

/// Which [`Volume`] to open, and how.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VolumeOptions {
    pub(super) at: Option<u32>,
    pub(super) size: Option<u32>,
    pub(super) format: Option<VolumeFormat>,
    writable: bool,
    create: bool,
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

    /// Picks the volume of this many bytes, or that was made in this many.
    pub fn size(mut self, bytes: impl Into<Option<u32>>) -> Self {
        self.size = bytes.into();
        self
    }

    /// Picks the volume of this format, even if another has been written over it.
    pub fn format(mut self, format: impl Into<Option<VolumeFormat>>) -> Self {
        self.format = format.into();
        self
    }

    /// Allows changes to an image, which is then locked against other commands. Whether a target
    /// can be changed was settled when it was opened.
    pub fn writable(mut self, writable: bool) -> Self {
        self.writable = writable;
        self
    }

    /// Lets a whole board that has no volume get one, where the top of its memory for that is blank.
    /// One memory of a board gets one too, if a [size](Self::size) is given.
    /// [`at`](Self::at) and [`size`](Self::size) then place it. Nothing else is ever formatted.
    pub fn create(mut self, create: bool) -> Self {
        self.create = create;
        self
    }
}

/// A volume of [either format](VolumeFormat) that has been found. It may yet prove damaged.
///
/// Only [`put`](Self::put) and [`remove`](Self::remove) change anything. All other jobs do the
/// recovery from a power cut in RAM.
///
/// Paths are parted by `/`, and count from the root with or without a leading one. Addresses are
/// those in the image or target.
pub struct Volume<'t> {
    pub(super) medium: Medium<'t>,
    pub(super) content: Content,
    own: Trace,
    others: Vec<Trace>,
    is_new: bool,
}

pub(super) enum Content {
    /// It is mounted afresh for each job.
    Memloft(Place),
    Qspifs(Box<Qspifs>),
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
        Self::new(medium, found?)
    }

    /// Finds the volume in a target's main memory, from a few bytes at the start of some sectors.
    ///
    /// # Errors
    ///
    /// [`Error::Volume`], or a failure of the chip or the link; [`Error::Usage`] if one that is to
    /// be [created](VolumeOptions::create) cannot have that place or size.
    pub fn on_target(
        target: &'t mut Target,
        options: &VolumeOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let mut medium = Medium::Chip(Cached::new(target));
        let found = search(&mut medium, options, observer);
        let is_absent = matches!(
            found,
            Err(Error::Volume {
                fault: Fault::Blank | Fault::Foreign,
                ..
            })
        );
        let may_create = options.create && options.format != Some(VolumeFormat::Qspifs);
        if let Medium::Chip(chip) = &mut medium
            && let Some(place) = place(chip.target(), options).filter(|_| is_absent && may_create)
        {
            let made = create(chip, place, options, observer)?;
            let found = search(&mut medium, &VolumeOptions::new().at(made), observer)?;
            let volume = Self::new(medium, found)?;
            return Ok(Self {
                is_new: true,
                ..volume
            });
        }
        Self::new(medium, found?)
    }

    fn new(mut medium: Medium<'t>, (site, others): (Site, Vec<Trace>)) -> Result<Self, Error> {
        Ok(Self {
            own: site.trace(medium.base()),
            content: match site {
                Site::Memloft(place) => Content::Memloft(place),
                Site::Qspifs(table) => Content::Qspifs(Qspifs::read(table, &mut medium)?.into()),
            },
            medium,
            others,
            is_new: false,
        })
    }

    /// Its addresses.
    pub fn range(&self) -> Range<u32> {
        self.own.range.clone()
    }

    /// Whether it has just been [created](VolumeOptions::create).
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    /// The format that it was found to have.
    pub fn format(&self) -> VolumeFormat {
        self.own.format
    }

    /// The volumes that were passed over because only traces of them are left, or because this one
    /// was made over them.
    pub fn passed_over(&self) -> &[Trace] {
        &self.others
    }

    pub(super) fn len(&self) -> u32 {
        self.own.range.end - self.own.range.start
    }

    /// Runs `job` on the files, which stay as they are.
    pub(super) fn inspect<T>(
        &mut self,
        access: Access,
        job: impl FnOnce(&dyn Tree) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match &self.content {
            Content::Memloft(place) => self.medium.inspect(place, access, |mounted| job(mounted)),
            Content::Qspifs(volume) => match (access, volume.table.failure()) {
                // The blocks that an older table names may have been used again.
                (Access::Salvage(1..), _) => Err(Fault::Damaged.error("there is no older state")),
                (Access::Salvage(0), _) | (_, None) => volume.view(&mut self.medium, job),
                (_, Some(failure)) => Err(failure),
            },
        }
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
        job: impl FnOnce(&dyn Tree) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        match self.inspect(Access::Salvage(checkpoints_back), |tree| Ok(job(tree))) {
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
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}
