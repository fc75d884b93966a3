//! Makes a volume from a folder.

mod chip;
mod scan;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use memloft::{Layout, ReadMemory};
use memloft_fs::Error as FsError;
use memloft_image::Image;

use super::memory::Overlay;
use super::mounted::{Access, Mounted, Space, with_mounted};
use super::{Remark, new_file};
use crate::board::Board;
use crate::catalogue::Entry;
use crate::files::Lock;
use crate::observer::Meter;
use crate::text::{printable, shell_word, show_path};
use crate::{Error, Firmware, Observer, Output, Stage};
use chip::BlankChip;
pub(super) use chip::{explain_too_small, top_of};
use scan::{Scan, Source};

/// How to [`pack`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PackOptions {
    chip: String,
    size: Option<u32>,
    timestamps: bool,
    output: Option<PathBuf>,
}

impl PackOptions {
    /// For the whole of `chip`, one of the [`parts`](crate::parts), without timestamps.
    ///
    /// With the name of a [board](crate::boards) it is for the usual place of that board's volume.
    pub fn new(chip: impl Into<String>) -> Self {
        Self {
            chip: chip.into(),
            size: None,
            timestamps: false,
            output: None,
        }
    }

    /// Takes only this many bytes, at the top of the chip.
    pub fn size(mut self, bytes: impl Into<Option<u32>>) -> Self {
        self.size = bytes.into();
        self
    }

    /// Sets whether files keep their modification times, if those lie between 1970 and 2106.
    pub fn timestamps(mut self, timestamps: bool) -> Self {
        self.timestamps = timestamps;
        self
    }

    /// Names the file that the image will be saved as, to be left out if it is in the folder.
    pub fn output(mut self, path: impl Into<PathBuf>) -> Self {
        self.output = Some(path.into());
        self
    }
}

/// A sealed volume, and what went into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Packed {
    /// Its addresses in the chip or on the board.
    pub range: std::ops::Range<u32>,
    /// How many files it holds.
    pub files: u64,
    /// How many folders, without the root.
    pub directories: u64,
    /// The lengths of the files.
    pub bytes: u64,
    /// What it can hold.
    pub space: Space,
    /// What is in the folder and not in the volume.
    pub left_out: Vec<Remark>,
    firmware: Firmware,
    target: String,
}

impl Packed {
    /// All the bytes of the volume, at their addresses in the chip.
    pub fn firmware(&self) -> &Firmware {
        &self.firmware
    }

    /// Writes the image, and returns the shell command that programs it.
    ///
    /// # Errors
    ///
    /// As for [`Output::finish`]; [`Error::InUse`] if another command is changing the file.
    pub fn save(&self, output: Output) -> Result<String, Error> {
        let path = output.path();
        let _lock = (output.is_file().then(|| Lock::to_replace(path))).transpose()?;
        let file = shell_word(&path.to_string_lossy());
        let place = match output.format().has_addresses() {
            true => String::new(),
            false => format!(" --at {:#x}", self.range.start),
        };
        output.finish(self.firmware.image())?;
        Ok(format!("memloft write -t {} {file}{place}", self.target))
    }
}

/// Builds a volume that holds what `folder` holds. The same names and contents give the same bytes.
///
/// Links to files are followed. What a volume cannot hold is [left out](Packed::left_out).
///
/// # Errors
///
/// [`Error::Usage`] for a wrong chip or size, [`Error::File`], or [`Error::DoesNotFit`].
pub fn pack(
    folder: impl AsRef<Path>,
    options: &PackOptions,
    observer: &mut dyn Observer,
) -> Result<Packed, Error> {
    let (folder, board) = (folder.as_ref(), Board::find(&options.chip));
    let (memory, usual_size) = board.map(|board| board.volume).unzip();
    let part = Entry::named((memory.and_then(|memory| memory.part)).unwrap_or(&options.chip))?;
    let name = board.map_or(part.name(), |board| board.name.into());
    let top = BlankChip::top(part, options.size.or(usual_size))?;
    let (offset, len) = (top.start(), top.geometry().size());
    let start = offset + memory.and_then(|memory| memory.address).unwrap_or(0);
    let Scan { sources, left_out } = Scan::of(folder, options.output.as_deref())?;
    let files = || sources.iter().filter(|source| source.metadata.is_file());
    let expected = (files().map(|source| source.metadata.len())).fold(0, u64::saturating_add);

    let mut memory = Overlay::new(top);
    let built = with_mounted(&mut memory, start, Access::Format, |mounted| {
        let room = mounted.space()?.free;
        let too_much = |detail: String| {
            Error::DoesNotFit(format!(
                "{} does not fit: its files have {expected} bytes, and a volume of {len} bytes has \
                 room for {room}{detail}; {}",
                show_path(folder),
                match offset {
                    0 => "leave some out, or take a larger chip",
                    _ => "leave some out, or give a larger --size",
                }
            ))
        };
        if expected > room.into() {
            return Err(too_much(String::new()));
        }
        let (mut meter, mut bytes) = (Meter::new(observer, Stage::Write, expected), 0);
        for source in &sources {
            let Some(added) = add(mounted, source, room, options.timestamps)? else {
                let path = printable(&source.path);
                return Err(too_much(format!(
                    ", less what each name takes, so it was full at {path}"
                )));
            };
            meter.count(added)?;
            bytes += added as u64;
        }
        Ok((mounted.seal(true)?, bytes))
    });
    let (space, bytes) = built.map_err(explain_too_small(len, &name))?;

    let mut content = vec![0; len as usize];
    memory.read(0, &mut content)?;
    let image = Image::from_bytes(start, content);
    Ok(Packed {
        range: start..start + len,
        files: files().count() as u64,
        directories: (sources.len() - files().count()) as u64,
        bytes,
        space,
        left_out,
        firmware: (image.map_err(|error| Error::DoesNotFit(error.to_string()))?).into(),
        target: match board {
            Some(_) => format!("sim:{name}=board"),
            None => format!("sim:{name}=chip.img"),
        },
    })
}

/// The bytes of content added, or `None` if the volume is full.
fn add(
    mounted: &Mounted,
    source: &Source,
    room: u32,
    timestamps: bool,
) -> Result<Option<usize>, Error> {
    let mut content = Vec::new();
    let added = if source.metadata.is_dir() {
        mounted.files.create_dir(&source.path)
    } else {
        // A file can grow after the scan, or have no length to show, as under /proc.
        File::open(&source.on_disk)
            .and_then(|file| file.take(u64::from(room) + 1).read_to_end(&mut content))
            .map_err(Error::file("read", &source.on_disk))?;
        if content.len() > room as usize {
            return Ok(None);
        }
        let modified = new_file::modified(&source.metadata).filter(|_| timestamps);
        mounted.store(&source.path, &content, modified)
    };
    match added {
        Ok(()) => Ok(Some(content.len())),
        Err(FsError::NoSpace) => Ok(None),
        Err(error) => Err(mounted.failure(&source.path)(error)),
    }
}
