use std::path::PathBuf;

use memloft_link::Endpoint;
use memloft_link::serprog::{self, Client};
use memloft_sim::Chip;

use super::{Link, Target};
use crate::catalogue::Entry;
use crate::driver::Driver;
use crate::plan::Pace;
use crate::rescue::Rescuer;
use crate::simulator::{self, Store};
use crate::spec::Place;
use crate::{Error, PartKind, TargetSpec};

/// What [`Endpoint::Serial`] uses if it is given none.
const DEFAULT_BAUD: u32 = 115_200;

/// How to open a [`Target`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    chip: Option<String>,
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
}

impl Target {
    /// Reaches the chip and starts its driver.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for options that do not go with the target; [`Error::File`],
    /// [`Error::Content`] or [`Error::InUse`] for a simulator file; [`Error::Programmer`] or
    /// [`Error::Chip`] if nothing answers properly.
    pub fn open(spec: &TargetSpec, options: &OpenOptions) -> Result<Self, Error> {
        let named = options.chip.as_deref().map(Entry::named).transpose()?;
        let mut target = match &spec.0 {
            Place::Simulator { part, file } => {
                let is_other_chip = named.is_some_and(|named| named.name() != part.name());
                if is_other_chip || options.spi_clock.is_some() {
                    return Err(Error::Usage(
                        "--chip and --spi-clock are for a chip on a programmer; leave them out \
                         for a simulated one"
                            .into(),
                    ));
                }
                let (chip, store) = simulator::open(*part, file.as_deref(), options.read_only)?;
                Self::on_simulator(chip, *part, store)?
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
        Self::on_simulator(chip.clone(), Entry::named(chip.part().name)?, None)
    }

    fn on_simulator(chip: Chip, part: Entry, store: Option<Store>) -> Result<Self, Error> {
        let opened_at = chip.now();
        Ok(Self {
            driver: Driver::simulated(&chip, part.description)?,
            link: Link::Simulator {
                chip,
                store,
                opened_at,
            },
            pace: Pace::FAST,
            named: Some(part),
            read_only: false,
        })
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
        Ok(Self {
            driver: Driver::serprog(&client, named.map(|part| part.description))?,
            link: Link::Serprog { client, rescuer },
            pace,
            named,
            read_only: false,
        })
    }
}
