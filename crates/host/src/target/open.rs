use std::path::PathBuf;

use memloft_link::Endpoint;
use memloft_link::serprog::{self, Client};
use memloft_sim::{Chip, lpc};

use super::{Bank, Link, Target};
use crate::board::{Board, BoardMemory};
use crate::catalogue::Entry;
use crate::driver::Driver;
use crate::plan::Pace;
use crate::rescue::Rescuer;
use crate::simulator::{self, Simulation};
use crate::spec::Place;
use crate::{Error, PartKind, TargetSpec};

/// What [`Endpoint::Serial`] uses if it is given none.
const DEFAULT_BAUD: u32 = 115_200;

/// How to open a [`Target`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    chip: Option<String>,
    memory: Option<String>,
    spi_clock: Option<u32>,
    read_only: bool,
    rescue_directory: Option<PathBuf>,
}

impl OpenOptions {
    /// For reading and writing. A programmer keeps its clock, and its chip is identified.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the chip on a programmer, as one of the [`parts`](crate::parts). EEPROMs need this.
    pub fn chip(mut self, name: impl Into<String>) -> Self {
        self.chip = Some(name.into());
        self
    }

    /// Takes one of a board's [memories](Board::memories) alone, as if it were a chip. This is the
    /// way to those that are not mapped.
    pub fn memory(mut self, name: impl Into<String>) -> Self {
        self.memory = Some(name.into());
        self
    }

    /// Asks a programmer for an SPI clock of at most `hertz`.
    pub fn spi_clock(mut self, hertz: u32) -> Self {
        self.spi_clock = Some(hertz);
        self
    }

    /// Refuses all changes. A simulator file can then be opened while another command or a server
    /// has it, and shows what that saved last.
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.read_only = read_only;
        self
    }

    /// Where [rescue files](Error::Rescued) go in place of the current directory. If that fails,
    /// they go to the temporary directory.
    pub fn rescue_directory(mut self, directory: impl Into<PathBuf>) -> Self {
        self.rescue_directory = Some(directory.into());
        self
    }

    fn check_suit(&self, place: &Place, named: Option<Entry>) -> Result<(), Error> {
        let is_other_chip = named.is_some_and(|named| match place {
            Place::Simulator { part, .. } => named.name() != part.name(),
            _ => true,
        });
        let problem = match place {
            Place::Simulator { .. } | Place::Serprog(_) if self.memory.is_some() => {
                "--memory picks one of a board's memories; leave it out for a chip"
            }
            Place::Simulator { .. } | Place::Board { .. }
                if is_other_chip || self.spi_clock.is_some() =>
            {
                "--chip and --spi-clock are for a chip on a programmer; leave them out for a \
                 simulated one"
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(problem.into()))
    }

    fn memory_of(&self, board: &Board) -> Result<Option<&'static BoardMemory>, Error> {
        (self.memory.as_deref().map(|name| board.memory(name))).transpose()
    }
}

impl Target {
    /// Reaches the chip or board, and starts its drivers.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for options that do not go with the target; [`Error::File`],
    /// [`Error::Content`] or [`Error::InUse`] for a simulator file; [`Error::Programmer`] or
    /// [`Error::Chip`] if nothing answers properly.
    pub fn open(spec: &TargetSpec, options: &OpenOptions) -> Result<Self, Error> {
        let named = options.chip.as_deref().map(Entry::named).transpose()?;
        options.check_suit(&spec.0, named)?;
        let mut target = match &spec.0 {
            Place::Simulator { part, file } => {
                let (chip, simulation) =
                    simulator::open_chip(*part, file.as_deref(), options.read_only)?;
                Self::on_chip(&chip, *part, simulation)?
            }
            Place::Board { board, folder } => {
                let only = options.memory_of(board)?;
                let (model, simulation) =
                    simulator::open_board(board, folder.as_deref(), options.read_only)?;
                Self::on_board(&model, board, only, simulation)?
            }
            Place::Serprog(endpoint) => Self::on_programmer(endpoint, named, options)?,
        };
        target.read_only = options.read_only;
        Ok(target)
    }

    /// Starts the driver on a simulated chip that the caller keeps a handle to, so as to preset,
    /// inspect or break it.
    ///
    /// # Errors
    ///
    /// [`Error::Chip`] if the chip does not answer properly.
    pub fn simulated(chip: &Chip) -> Result<Self, Error> {
        let part = Entry::named(chip.part().name)?;
        Self::on_chip(chip, part, Simulation::of_chip(chip))
    }

    /// The same for a simulated board, which is reset first.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for options that do not go with it; [`Error::Controller`] or
    /// [`Error::Chip`] if it does not answer properly.
    pub fn simulated_board(model: &lpc::Board, options: &OpenOptions) -> Result<Self, Error> {
        let board = Board::find(model.info().name);
        let board = board.ok_or_else(|| Error::Usage("this board has no drivers".into()))?;
        let named = options.chip.as_deref().map(Entry::named).transpose()?;
        options.check_suit(
            &Place::Board {
                board,
                folder: None,
            },
            named,
        )?;
        model.reset();
        let only = options.memory_of(board)?;
        let mut target = Self::on_board(model, board, only, Simulation::of_board(model))?;
        target.read_only = options.read_only;
        Ok(target)
    }

    fn on_chip(chip: &Chip, part: Entry, simulation: Simulation) -> Result<Self, Error> {
        let link = Link::simulator(simulation);
        let driver = Driver::simulated(chip, part.description)?;
        Ok(Self::new(
            vec![Bank::chip(driver, Some(part))],
            link,
            Pace::FAST,
        ))
    }

    fn on_board(
        model: &lpc::Board,
        board: &'static Board,
        only: Option<&'static BoardMemory>,
        simulation: Simulation,
    ) -> Result<Self, Error> {
        let link = Link::simulator(simulation);
        let memories = only.map_or(board.memories, std::slice::from_ref);
        let drivers = board.start(model, memories)?;
        let mut banks = Vec::new();
        for (memory, driver) in memories.iter().zip(drivers) {
            banks.push(Bank {
                driver,
                base: only.map_or(memory.address, |_| Some(0)),
                named: memory.fitted(model).map(Entry::named).transpose()?,
                memory: Some(memory),
            });
        }
        Ok(Self {
            main: (memories.iter().position(|memory| memory == board.volume.0)).unwrap_or(0),
            board: only.is_none().then_some(board),
            ..Self::new(banks, link, Pace::FAST)
        })
    }

    fn new(banks: Vec<Bank>, link: Link, pace: Pace) -> Self {
        Self {
            banks,
            main: 0,
            board: None,
            link,
            pace,
            read_only: false,
        }
    }

    fn on_programmer(
        endpoint: &Endpoint,
        named: Option<Entry>,
        options: &OpenOptions,
    ) -> Result<Self, Error> {
        let mut arguments = vec!["-t".into(), format!("serprog:{endpoint}")];
        if let Some(part) = named {
            if part.kind() == PartKind::I2cEeprom {
                return Err(Error::Usage(format!(
                    "the {} is an I2C chip, and serprog carries only SPI; check the part's name",
                    part.name()
                )));
            }
            arguments.extend(["--chip".into(), part.name()]);
        }
        let mut client = Client::open(endpoint, &serprog::Options::new())?;
        let mut pace = Pace::FAST;
        if let Endpoint::Serial { baud, .. } = endpoint {
            pace = pace.limited(10, baud.unwrap_or(DEFAULT_BAUD));
        }
        if let Some(hertz) = options.spi_clock {
            pace = pace.limited(8, client.set_clock(hertz)?);
            arguments.extend(["--spi-clock".into(), hertz.to_string()]);
        }
        let rescuer = Rescuer::new(options.rescue_directory.as_deref(), arguments);
        let driver = Driver::serprog(&client, named.map(|part| part.description))?;
        let link = Link::Serprog { client, rescuer };
        Ok(Self::new(vec![Bank::chip(driver, named)], link, pace))
    }
}

impl Link {
    /// Device time counts from now.
    fn simulator(simulation: Simulation) -> Self {
        Self::Simulator {
            opened_at: simulation.now(),
            simulation,
        }
    }
}
