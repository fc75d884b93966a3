//! The jobs that change a volume.

use memloft::{Layout, Memory};
use memloft_fs::Error as FsError;

use super::fault::{Fault, wrong_path};
use super::medium::{Medium, Place};
use super::memory::{AnyMemory, Watched, Window};
use super::mounted::{Access, Mounted, Space, with_mounted};
use super::tree::{Tree, join, normalise, split};
use super::volume::Content;
use super::walk::{DEEPEST, depth};
use super::{NewFile, Volume};
use crate::text::printable;
use crate::{Error, Observer, Stage};

/// What was [put](Volume::put).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stored {
    /// As in [`Entry::path`](super::Entry::path).
    pub path: String,
    /// The file's length.
    pub bytes: u64,
    /// What the volume can hold now.
    pub space: Space,
}

impl Volume<'_> {
    /// Makes or replaces the file at `path`, and makes the folders above it. If `path` is a folder
    /// or ends in `/`, the file goes into it under its own name.
    ///
    /// An image is replaced in one step. On a chip the change is first rehearsed in RAM, so that a
    /// refusal changes nothing, and then made as firmware would make it. Either way the volume ends
    /// up sealed, and all bytes outside it stay.
    ///
    /// # Errors
    ///
    /// [`Error::DoesNotFit`], [`Error::Path`], [`Error::Volume`], [`Error::ReadOnly`],
    /// [`Error::File`], or a failure of the chip or the link.
    pub fn put(
        &mut self,
        file: &NewFile,
        path: &str,
        observer: &mut dyn Observer,
    ) -> Result<Stored, Error> {
        self.changeable()?;
        let path = self.destination(file, path)?;
        if depth(&path) > DEEPEST {
            return Err(wrong_path(
                &path,
                format!("is more than {DEEPEST} levels deep"),
            ));
        }
        let bytes = file.content.len() as u64;
        let space = self.change(observer, |mounted| {
            let free = mounted.space()?.free;
            let stored = (mounted.files.create_dir_all(split(&path).0))
                .and_then(|()| mounted.store(&path, &file.content, file.modified));
            match stored {
                Err(FsError::NoSpace | FsError::FileTooLarge) => Err(Error::DoesNotFit(format!(
                    "/{} does not fit: it has {bytes} bytes, and {free} are free; remove a file \
                     first, as even one that is being replaced keeps its room until the end",
                    printable(&path),
                ))),
                other => other.map_err(mounted.failure(&path)),
            }
        })?;
        Ok(Stored { path, bytes, space })
    }

    fn destination(&mut self, file: &NewFile, typed: &str) -> Result<String, Error> {
        let path = normalise(typed);
        let is_folder = |tree: &dyn Tree| match tree.entry(&path) {
            Err(Error::Path { .. }) => Ok(false),
            other => Ok(other?.is_directory),
        };
        let names_a_folder = matches!(typed.rsplit('/').next(), Some("" | "."));
        if !names_a_folder && !self.inspect(Access::Read, is_folder)? {
            return Ok(path);
        }
        match &file.name {
            Some(name) => Ok(join(&path, name)),
            None => Err(wrong_path(&path, "is a folder; add a name for the file")),
        }
    }

    /// Removes files and empty folders, and if `recursive`, full ones. The root is emptied. If one
    /// path is refused, all stay. Otherwise as [`put`](Self::put).
    ///
    /// # Errors
    ///
    /// As for `put`; [`Error::Usage`] for an empty path.
    pub fn remove(
        &mut self,
        paths: &[impl AsRef<str>],
        recursive: bool,
        observer: &mut dyn Observer,
    ) -> Result<Space, Error> {
        // An unset variable in a script must not stand for the root.
        if paths.iter().any(|path| path.as_ref().is_empty()) {
            let problem = "a path is empty; write / for the root";
            return Err(Error::Usage(problem.into()));
        }
        let mut paths: Vec<_> = paths.iter().map(|path| normalise(path.as_ref())).collect();
        // Children first, so that naming a folder and a file in it is no mistake.
        paths.sort_by(|one, other| other.cmp(one));
        paths.dedup();
        self.change(observer, |mounted| {
            (paths.iter()).try_for_each(|path| remove(mounted, path, recursive))
        })
    }

    fn changeable(&self) -> Result<Place, Error> {
        match self.content {
            Content::Memloft(place) => Ok(place),
            Content::Qspifs(_) => Err(Fault::ReadOnlyFormat.error(format!(
                "{} holds a QSPIFileSystem, which memloft only reads; to move to memloft's format, \
                 save the files with `memloft fs unpack`, run `memloft fs pack --size {:#x}` on \
                 them, and write that image, which only firmware that uses memloft-fs can read",
                self.medium.name(),
                self.len()
            ))),
        }
    }

    fn change(
        &mut self,
        observer: &mut dyn Observer,
        job: impl Fn(&Mounted) -> Result<(), Error>,
    ) -> Result<Space, Error> {
        let (place, origin) = (self.changeable()?, self.range().start);
        self.medium.check_whole(&place)?;
        let placed = |error: Error| error.moved_up(origin - place.start);
        let is_image = matches!(self.medium, Medium::Image(_));
        let run = |memory: AnyMemory| {
            with_mounted(memory, origin, Access::Mount, |mounted| {
                job(mounted)?;
                mounted.seal(is_image)
            })
        };
        if let Medium::Chip(chip) = &mut self.medium {
            check_suits(chip, &place, origin)?;
            chip.check_writable(place.start, place.len)
                .map_err(|error| placed(error.into()))?;
        }
        let mut rehearsal = self.medium.scratch_copy(place.start, place.geometry());
        let space = run(&mut rehearsal)?;
        let (work, changes) = (rehearsal.work, rehearsal.into_changes());
        match &mut self.medium {
            Medium::Image(image) => image.save(place.start, changes).map(|()| space),
            // Done again and not copied, so that the order is power-safe and bad blocks are retired.
            Medium::Chip(chip) => {
                let mut window = Window {
                    source: chip,
                    start: place.start,
                    geometry: place.geometry(),
                };
                run(&mut Watched::new(&mut window, observer, Stage::Write, work)).map_err(placed)
            }
        }
    }
}

/// A volume that was packed for another chip can be read, but writing to it could lose data.
fn check_suits(chip: &impl Layout, place: &Place, origin: u32) -> Result<(), Error> {
    let geometry = chip.geometry();
    let is_erasable = |index| {
        let start = place.start + index * place.segment_size;
        chip.check_erase::<()>(start, place.segment_size).is_ok()
    };
    let suits = (0..place.segments()).all(is_erasable)
        && (place.start | place.write_unit).is_multiple_of(geometry.tear_unit())
        && place.erased_value == geometry.erased_value();
    match suits {
        true => Ok(()),
        false => Err(Fault::WrongGeometry.error(format!(
            "the volume at {origin:#x} does not suit this chip's sectors or write unit; unpack it, \
             and pack it again with this chip's name"
        ))),
    }
}

fn remove(mounted: &Mounted, path: &str, recursive: bool) -> Result<(), Error> {
    let removed = match (mounted.entry(path)?.is_directory, recursive) {
        (false, _) => mounted.files.remove_file(path),
        (true, false) if path.is_empty() => Err(FsError::DirectoryNotEmpty),
        (true, false) => mounted.files.remove_dir(path),
        (true, true) if path.is_empty() => return empty_the_root(mounted),
        (true, true) => mounted.files.remove_dir_all(path),
    };
    removed.map_err(|error| match error {
        FsError::DirectoryNotEmpty => wrong_path(
            path,
            "is a folder; give --recursive to remove all that it holds",
        ),
        other => mounted.failure(path)(other),
    })
}

fn empty_the_root(mounted: &Mounted) -> Result<(), Error> {
    let root = mounted.folder("")?;
    if root.is_damaged || (root.entries.iter()).any(|entry| normalise(&entry.path).is_empty()) {
        let problem = "the root folder is damaged";
        return Err(Fault::Damaged.error(problem));
    }
    (root.entries.iter()).try_for_each(|entry| remove(mounted, &entry.path, true))
}
