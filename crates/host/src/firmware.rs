use std::fs::File;
use std::io;
use std::path::Path;

use memloft_image::{Format, Image, ReadOptions, Warning};

use crate::Error;
use crate::text::show_path;

/// How to read a firmware file, and where its bytes go.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LoadOptions {
    at: Option<u32>,
    base: Option<u32>,
    format: Option<Format>,
}

impl LoadOptions {
    /// The format follows from the file. Its addresses, or else 0, are those in the chip.
    pub fn new() -> Self {
        Self::default()
    }

    /// Places a file that has no addresses.
    pub fn at(mut self, address: impl Into<Option<u32>>) -> Self {
        self.at = address.into();
        self
    }

    /// The address at which the chip is mapped, which is subtracted from the file's addresses.
    pub fn base(mut self, address: impl Into<Option<u32>>) -> Self {
        self.base = address.into();
        self
    }

    /// Reads the file as `format`, whatever its name and content suggest.
    pub fn format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.format = format.into();
        self
    }
}

/// How an image came by its addresses, which decides the advice if it does not fit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Placement {
    /// It had none of its own.
    Chosen,
    /// They are the file's, less this base.
    FromFile { base: u32 },
}

/// Bytes at their addresses in a chip: [loaded](Self::load) from a file, or made from an [`Image`].
#[derive(Clone, Debug)]
pub struct Firmware {
    image: Image,
    warnings: Vec<Warning>,
    pub(crate) placement: Placement,
}

impl Firmware {
    /// Reads and checks the whole file. `-` is standard input.
    ///
    /// # Errors
    ///
    /// [`Error::File`] or [`Error::Firmware`]; [`Error::Usage`] if `at` is given for a file with
    /// addresses or `base` for one without; [`Error::DoesNotFit`] for data below `base`.
    pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut loaded = read(path, options.format)?;
        let (name, format) = (show_path(path), loaded.format);
        let (at, base) = (options.at.unwrap_or(0), options.base.unwrap_or(0));
        let placement = match format.has_addresses() {
            true if options.at.is_some() => {
                return Err(Error::Usage(format!(
                    "{name} is {format} and has addresses of its own, so --at does not apply; to \
                     move them down, give --base"
                )));
            }
            false if options.base.is_some() => {
                return Err(Error::Usage(format!(
                    "{name} is {format} and has no addresses, so --base does not apply; to place \
                     it, give --at"
                )));
            }
            true => Placement::FromFile { base },
            false => Placement::Chosen,
        };
        loaded.image.rebase(base, at).map_err(|cause| match cause {
            memloft_image::Error::BelowBase { address, .. } => Error::DoesNotFit(format!(
                "{name} does not fit: it has data at {address:#x}, below the base {base:#x}; give \
                 --base {address:#x} or lower"
            )),
            cause => Error::DoesNotFit(format!("{name} does not fit: {cause}")),
        })?;
        Ok(Self {
            image: loaded.image,
            warnings: loaded.warnings,
            placement,
        })
    }

    /// The bytes, at their addresses in the chip.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// What the user should be told about the file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl From<Image> for Firmware {
    fn from(image: Image) -> Self {
        Self {
            image,
            warnings: Vec::new(),
            placement: Placement::FromFile { base: 0 },
        }
    }
}

fn read(path: &Path, format: Option<Format>) -> Result<memloft_image::Loaded, Error> {
    let mut options = ReadOptions::new().name(path);
    if let Some(format) = format {
        options = options.format(format);
    }
    let loaded = if path == Path::new("-") {
        memloft_image::read(io::stdin().lock(), &options)
    } else {
        let file = File::open(path).map_err(Error::file("read", path))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        memloft_image::read(file, &options.size(size))
    };
    loaded.map_err(|cause| match cause {
        memloft_image::Error::Io(cause) => Error::file("read", path)(cause),
        cause => Error::Firmware {
            path: path.into(),
            cause,
        },
    })
}
