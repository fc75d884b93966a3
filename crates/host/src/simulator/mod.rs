//! Keeps simulated chips and boards in files between commands.

mod registers;
mod store;

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use memloft_sim::{Chip, Device, lpc};

use crate::Error;
use crate::board::Board;
use crate::catalogue::Entry;
use crate::error::Flaw;
use crate::files::if_present;
use store::Store;

/// A powered chip, with the content of `file` if there is one.
pub(crate) fn open_chip(
    part: Entry,
    file: Option<&Path>,
    read_only: bool,
) -> Result<(Chip, Simulation), Error> {
    let chip = Chip::new(&part.name()).map_err(|error| Error::Usage(error.to_string()))?;
    let mut simulation = Simulation::of_chip(&chip);
    if let Some(path) = file {
        let what = format!("a simulated {}", part.name());
        let store = Store::open(&chip, Some(&chip), &what, path, read_only)?;
        simulation.absent = store.absent_file().map(Into::into);
        simulation.stores.push(store);
    }
    chip.wait_until_ready();
    Ok((chip, simulation))
}

/// A powered board, with the content of the files in `folder` if there is one.
pub(crate) fn open_board(
    board: &Board,
    folder: Option<&Path>,
    read_only: bool,
) -> Result<(lpc::Board, Simulation), Error> {
    let model = lpc::Board::new(board.name).map_err(|error| Error::Usage(error.to_string()))?;
    let mut simulation = Simulation::of_board(&model);
    if let Some(path) = folder {
        let mut folder = Folder::at(path)?;
        simulation.absent = folder.is_absent.then(|| path.into());
        if !read_only {
            folder.make()?;
        }
        simulation.folder = Some(folder);
        for modelled in model.memories() {
            let kept = board.kept.iter().find(|kept| kept.name == modelled.name);
            let memory = kept.map_or_else(|| board.memory(modelled.name), Ok)?;
            let file = path.join(memory.file_name());
            let part_id = || kept.map(|_| modelled.device.peek(0, 4));
            let own_id = part_id();
            simulation.stores.push(Store::open(
                &modelled.device,
                modelled.chip.as_ref(),
                &format!("{} of the {}", memory.title, board.name),
                &file,
                read_only || !memory.writable,
            )?);
            if part_id() != own_id {
                let problem = format!(
                    "it has the id of another part than the {}; check the part, or remove the file",
                    board.name
                );
                return Err(Flaw::new(problem).in_file(&file));
            }
        }
    }
    model.qspi().wait_until_ready();
    Ok((model, simulation))
}

/// The memories of a simulated chip or board, and the files that they are kept in.
#[derive(Debug)]
pub(crate) struct Simulation {
    /// They share one clock.
    devices: Vec<Device>,
    board: Option<lpc::Board>,
    stores: Vec<Store>,
    /// After the stores, whose lock files have to go first.
    folder: Option<Folder>,
    absent: Option<PathBuf>,
}

impl Simulation {
    pub fn of_chip(chip: &Chip) -> Self {
        Self::of(vec![Device::clone(chip)])
    }

    pub fn of_board(board: &lpc::Board) -> Self {
        let devices = board.memories().into_iter().map(|memory| memory.device);
        Self {
            board: Some(board.clone()),
            ..Self::of(devices.collect())
        }
    }

    fn of(devices: Vec<Device>) -> Self {
        Self {
            devices,
            board: None,
            stores: Vec::new(),
            folder: None,
            absent: None,
        }
    }

    pub fn now(&self) -> Duration {
        self.devices
            .first()
            .map_or(Duration::ZERO, |device| device.now())
    }

    pub fn check_rules(&self) -> Result<(), Error> {
        if let Some(trap) = self.board.as_ref().and_then(lpc::Board::trap) {
            return Err(Error::Trap(trap));
        }
        let mut breaches = self.devices.iter().flat_map(|device| device.breaches());
        breaches
            .next()
            .map_or(Ok(()), |breach| Err(Error::Breach(breach)))
    }

    /// The file or folder that was named, if it did not exist.
    pub fn absent(&self) -> Option<&Path> {
        self.absent.as_deref()
    }

    /// All that hold a part of its state, or would.
    pub fn files(&self) -> Vec<PathBuf> {
        self.stores.iter().flat_map(Store::files).collect()
    }

    /// Writes whichever files are out of date. All are written out before any is replaced, so a
    /// full disk changes none.
    pub fn save(&mut self) -> Result<(), Error> {
        self.folder.iter_mut().try_for_each(Folder::make)?;
        let staged: Result<Vec<_>, _> = self.stores.iter_mut().map(Store::stage).collect();
        staged?.into_iter().try_for_each(|save| save.commit())
    }
}

/// A board's folder. One that is made for a command that then saves nothing is removed again.
#[derive(Debug)]
struct Folder {
    path: PathBuf,
    is_absent: bool,
    is_ours: bool,
}

impl Folder {
    fn at(path: &Path) -> Result<Self, Error> {
        let found = if_present(fs::metadata(path)).and_then(|metadata| match metadata {
            Some(metadata) if !metadata.is_dir() => Err(io::Error::other(
                "it is a file, and a board is kept in a folder; name a folder, or a new one",
            )),
            metadata => Ok(metadata),
        });
        Ok(Self {
            is_absent: found.map_err(Error::file("use", path))?.is_none(),
            is_ours: false,
            path: path.into(),
        })
    }

    fn make(&mut self) -> Result<(), Error> {
        if self.is_absent {
            match fs::create_dir(&self.path) {
                Ok(()) => self.is_ours = true,
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(Error::file("make the folder", &self.path)(cause)),
            }
            self.is_absent = false;
        }
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_ours {
            // This fails, as it should, once there is anything in it.
            let _ = fs::remove_dir(&self.path);
        }
    }
}
