//! Offers a simulated chip to flashrom and other serprog clients.
//!
//! ```
//! use std::sync::atomic::{AtomicBool, Ordering};
//!
//! use memloft_host::serve::{Event, Server};
//! use memloft_host::{OpenOptions, Target};
//!
//! let server = Server::serprog(&"sim:s25fl512s".parse()?, "127.0.0.1:0")?;
//! let spec = format!("serprog:{}", server.address()).parse()?;
//! let client = std::thread::spawn(move || Target::open(&spec, &OpenOptions::new())?.info());
//!
//! let stop = AtomicBool::new(false);
//! server.run(&stop, |event| {
//!     if let Event::Left(visit) = event {
//!         assert_eq!(visit.stats.erases, 0);
//!         stop.store(true, Ordering::Relaxed);
//!     }
//! })?;
//! assert_eq!(client.join().unwrap()?.part.as_deref(), Some("s25fl512s"));
//! # Ok::<(), memloft_host::Error>(())
//! ```

mod clock;

use std::net::{SocketAddr, TcpListener};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use memloft_link::Endpoint;
use memloft_link::serprog::{self, Ending};
use memloft_sim::{Breach, Chip, PartKind, Stats};

use crate::simulator::{self, Simulation};
use crate::spec::Place;
use crate::text::excerpt;
use crate::{Error, TargetSpec};
use clock::Clock;

/// A simulated chip on a serprog programmer that listens on a TCP port, for one client at a time.
///
/// Time is virtual. A delay that a client sends while the chip is busy lasts at least to the end of
/// that work, and the real time between a client's commands counts only while the chip is busy.
///
/// The protocol has no authentication: whoever can connect can read and erase the chip.
#[derive(Debug)]
pub struct Server {
    chip: Chip,
    simulation: Simulation,
    listener: TcpListener,
    address: SocketAddr,
}

/// What [`Server::run`] tells its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// A client's session begins.
    Arrived(SocketAddr),
    /// It is over.
    Left(Visit),
    /// The chip's files could not be saved. The next save tries again.
    SaveFailed(Error),
}

/// What one client did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Visit {
    /// Why its session ended.
    pub ending: Ending,
    /// The chip's virtual time: on the bus, busy, and in the client's delays.
    pub device_time: Duration,
    /// Its erases, programs and reads.
    pub stats: Stats,
    /// Its first 100 breaches of the part's rules.
    pub breaches: Vec<Breach>,
}

impl Server {
    /// Opens a `sim:` target, making its file if that is absent, and listens on `HOST:PORT` alone.
    /// Port 0 takes any free one. Until the server is dropped, others can only read the file.
    /// Of a board, the QSPI flash is served, as with a clip on the chip.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] unless the target is a simulated SPI chip and the address well formed;
    /// [`Error::Listen`]; or as for [`Target::open`](crate::Target::open).
    pub fn serprog(spec: &TargetSpec, address: &str) -> Result<Self, Error> {
        let (chip, simulation) = match &spec.0 {
            Place::Simulator { part, file } => simulator::open_chip(*part, file.as_deref(), false)?,
            Place::Board { board, folder } => {
                let (model, simulation) = simulator::open_board(board, folder.as_deref(), false)?;
                (model.qspi().clone(), simulation)
            }
            Place::Serprog(_) => {
                return Err(Error::Usage(
                    "only a simulated chip can be served; give sim:PART or sim:PART=FILE".into(),
                ));
            }
        };
        let mut server = Self::serprog_for(&chip, address)?;
        server.simulation = simulation;
        server.save()?;
        Ok(server)
    }

    /// Like [`serprog`](Self::serprog), for a chip that the caller keeps a handle to, so as to
    /// preset, inspect or break it.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] or [`Error::Listen`].
    pub fn serprog_for(chip: &Chip, address: &str) -> Result<Self, Error> {
        if chip.part().kind == PartKind::I2cEeprom {
            return Err(Error::Usage(format!(
                "the {} is an I2C chip, and serprog carries only SPI; serve an SPI part",
                chip.part().name
            )));
        }
        let Ok(Endpoint::Tcp { host, port }) = address.parse() else {
            return Err(Error::Usage(format!(
                "{} is not HOST:PORT; write it as in 127.0.0.1:2222 or [::1]:2222",
                excerpt(address)
            )));
        };
        let failed = |cause| Error::Listen {
            address: address.trim().into(),
            cause,
        };
        let listener = TcpListener::bind((host, port)).map_err(failed)?;
        Ok(Self {
            chip: chip.clone(),
            simulation: Simulation::of_chip(chip),
            address: listener.local_addr().map_err(failed)?,
            listener,
        })
    }

    /// Where it listens, with the port that it got.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves clients until `stop` is set. The chip's files are saved when a client releases the
    /// programmer, before it is answered; when it leaves; and at the end.
    ///
    /// # Errors
    ///
    /// [`Error::Listen`], or the failure of the last save. Nothing that a client does is an error.
    pub fn run(mut self, stop: &AtomicBool, mut on_event: impl FnMut(Event)) -> Result<(), Error> {
        let (chip, address) = (self.chip.clone(), self.address.to_string());
        let clock = Clock::new(&chip);
        let mut arrival = (chip.now(), chip.stats());
        let served = self.listener.try_clone().and_then(|listener| {
            serprog::Server::new(&clock, &clock).listen(&listener, stop, |_, event| {
                if let Err(error) = self.save() {
                    on_event(Event::SaveFailed(error));
                }
                match event {
                    serprog::Event::Arrived(client) => {
                        chip.clear_breaches();
                        arrival = (chip.now(), chip.stats());
                        on_event(Event::Arrived(client));
                    }
                    serprog::Event::Left(ending) => on_event(Event::Left(Visit {
                        ending,
                        device_time: chip.now().saturating_sub(arrival.0),
                        stats: chip.stats().since(arrival.1),
                        breaches: chip.breaches(),
                    })),
                    _ => {}
                }
            })
        });
        self.save()?;
        served.map_err(|cause| Error::Listen { address, cause })
    }

    /// Work that a client left running is finished first, as a real chip would finish it.
    fn save(&mut self) -> Result<(), Error> {
        self.chip.wait_until_ready();
        self.simulation.save()
    }
}
