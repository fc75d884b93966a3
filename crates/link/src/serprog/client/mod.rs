mod error;
mod handshake;
mod pipeline;
mod sync;
mod wire;

use std::io::{Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{fmt, thread};

use embedded_hal::delay::DelayNs;
use memloft::{Command, CommandBus, IoMode};

pub use error::Error;
use error::Request;
use handshake::Abilities;
use pipeline::Pipeline;
use wire::Wire;

use super::protocol::{ADD_DELAY, RUN_OPERATIONS, SET_CLOCK, SPI, VERSION, to_u24};
use crate::Endpoint;
use crate::transport::Transport;

/// Settings for a [`Client`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    timeout: Duration,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            timeout: Duration::from_secs(5),
        }
    }

    /// How long the programmer may stay silent, beyond the time that delays and the baud rate
    /// explain: 5 s by default. Synchronisation gives up after that long too, or after three times
    /// as long if other bytes keep coming.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// A serprog programmer, as the [`CommandBus`] of the chip on it.
///
/// # Writes are queued
///
/// Round trips take most of the time, so writes and [delays](Delay) travel with the next read, as
/// far as the programmer's serial buffer allows. A failure is reported by a later call: at the
/// latest by that read, by [`flush`](Self::flush) or by [`close`](Self::close).
///
/// # Handles
///
/// A clone is another handle on the same link, so a program can hand one to a driver and keep one
/// to close. Dropping the last handle, [`Delay`]s included, closes the link and ignores errors.
///
/// # Limits
///
/// One read moves at most 64 KiB and one write 4 KiB, or less if the programmer says so.
#[derive(Clone)]
pub struct Client {
    link: Arc<Mutex<Link>>,
    abilities: Abilities,
}

struct Link {
    pipeline: Pipeline,
    /// The time for a byte on the SPI bus; zero if unknown.
    spi_byte_time: Duration,
    /// A failure during a delay, which has no way to report it.
    deferred: Option<Error>,
}

impl Client {
    /// Opens the port, synchronises, checks the programmer and enables its pin drivers.
    ///
    /// The programmer may be restarting, sending an old reply, or waiting for up to 4 KiB of an
    /// interrupted command. The protocol cannot cancel such a command: it is completed with zeros,
    /// so the range that an interrupted run was writing must be written again.
    ///
    /// # Errors
    ///
    /// Mainly [`Error::Open`], [`Error::NoSync`], [`Error::Version`] and [`Error::Incapable`].
    pub fn open(endpoint: &Endpoint, options: &Options) -> Result<Self, Error> {
        Self::start(Transport::open(endpoint, options.timeout)?, options)
    }

    /// Like [`open`](Self::open), on a stream that is already open.
    ///
    /// Its reads and writes must give up after a short time, such as 20 ms, with `TimedOut` or
    /// `WouldBlock`: synchronisation listens for silence, and a blocked call cannot be ended.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn from_stream(
        stream: impl Read + Write + Send + 'static,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::start(Transport::new(stream), options)
    }

    fn start(transport: Transport, options: &Options) -> Result<Self, Error> {
        let mut wire = Wire::new(transport);
        let found = sync::synchronise(&mut wire, options.timeout)?;
        if found != VERSION {
            return Err(Error::Version { found });
        }
        let mut pipeline = Pipeline::new(wire, options.timeout);
        let abilities = handshake::set_up(&mut pipeline)?;
        let link = Link {
            pipeline,
            spi_byte_time: Duration::ZERO,
            deferred: None,
        };
        Ok(Self {
            link: Arc::new(Mutex::new(link)),
            abilities,
        })
    }

    /// What the programmer calls itself, in printable ASCII.
    pub fn name(&self) -> Option<&str> {
        self.abilities.name.as_deref()
    }

    /// The delay to give to a driver along with this bus.
    pub fn delay(&self) -> Delay {
        Delay(self.clone())
    }

    /// Asks for an SPI clock of at most `hertz`, and returns the one that the programmer chose,
    /// which is higher only if it has none that low.
    ///
    /// # Errors
    ///
    /// [`Error::Incapable`] if its clock is fixed, [`Error::Refused`], or a failure of the link.
    pub fn set_clock(&mut self, hertz: u32) -> Result<u32, Error> {
        if !self.abilities.sets_clock {
            return Err(Error::Incapable {
                task: "set its SPI clock",
            });
        }
        let request = [&[SET_CLOCK][..], &hertz.to_le_bytes()].concat();
        let mut link = self.checked_link()?;
        let chosen = u32::from_le_bytes(link.pipeline.ask("the SPI clock setting", &request)?);
        // The floor keeps a nonsensical answer from stretching timeouts to days.
        link.spi_byte_time = Duration::from_secs(8) / chosen.max(10_000);
        Ok(chosen)
    }

    /// Sends the queued writes and delays, and waits until they have run.
    ///
    /// # Errors
    ///
    /// The first failure among them.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.checked_link()?.pipeline.flush()
    }

    /// Flushes, releases the pin drivers and closes the port, for all handles.
    ///
    /// # Errors
    ///
    /// The first failure. The port is closed all the same.
    pub fn close(self) -> Result<(), Error> {
        let mut link = self.link();
        let closed = link.pipeline.close();
        link.deferred.take().map_or(closed, Err)
    }

    fn link(&self) -> MutexGuard<'_, Link> {
        self.link.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn checked_link(&self) -> Result<MutexGuard<'_, Link>, Error> {
        let mut link = self.link();
        link.deferred.take().map_or(Ok(link), Err)
    }

    /// Queues one SPI operation, and returns the link so that its results can be read.
    fn queue(
        &self,
        command: &Command,
        data: &[u8],
        read_len: usize,
    ) -> Result<MutexGuard<'_, Link>, Error> {
        let opcode = command.opcode;
        let header = header(command).ok_or(Error::UnsupportedCommand { opcode })?;
        let send_len = header.len() + data.len();
        for (len, limit) in [
            (send_len, self.abilities.max_send),
            (read_len, self.abilities.max_receive),
        ] {
            if len > limit {
                return Err(Error::TooLong { len, limit });
            }
        }
        let mut link = self.checked_link()?;
        let busy = link.spi_byte_time * (send_len + read_len) as u32;
        let parts = [
            &[SPI][..],
            &to_u24(send_len),
            &to_u24(read_len),
            &header,
            data,
        ];
        link.pipeline.queue(Request::Spi { opcode }, &parts, busy)?;
        Ok(link)
    }
}

/// The bytes before the data, if `command` is made of whole bytes on one line.
fn header(command: &Command) -> Option<Vec<u8>> {
    if command.io != IoMode::Single || !command.dummy_clocks.is_multiple_of(8) {
        return None;
    }
    let unused_address_bytes = 4usize.checked_sub(command.address_bytes.into())?;
    let mut bytes = vec![command.opcode];
    bytes.extend(&command.address.to_be_bytes()[unused_address_bytes..]);
    bytes.extend(command.mode_byte);
    bytes.extend(std::iter::repeat_n(
        0xFF,
        usize::from(command.dummy_clocks / 8),
    ));
    Some(bytes)
}

impl CommandBus for Client {
    type Error = Error;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Error> {
        self.queue(command, &[], buffer.len())?
            .pipeline
            .complete(buffer)
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), Error> {
        self.queue(command, data, 0).map(drop)
    }

    fn supports(&self, command: &Command) -> bool {
        header(command).is_some_and(|header| header.len() <= self.abilities.max_send)
    }

    /// A read's command counts towards the bytes sent, so all of this limit is left for data.
    fn max_read(&self) -> u32 {
        self.abilities.max_receive as u32
    }

    /// The programmer's limit less an opcode and a 4-byte address, in whole 16-byte units.
    fn max_write(&self) -> u32 {
        self.abilities.max_write() as u32
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client")
            .field("abilities", &self.abilities)
            .finish_non_exhaustive()
    }
}

/// Lets time pass between the commands of a [`Client`].
///
/// A programmer that has a delay operation does the waiting, so the call may return early and the
/// chip still sees the whole pause. Otherwise queued writes are sent and the thread sleeps. A
/// failure is reported by the client's next call.
#[derive(Clone, Debug)]
pub struct Delay(Client);

impl Delay {
    /// The longest single delay, and the most that stay queued, so that a dead link shows soon.
    const STEP_MICROS: u64 = 1_000_000;

    fn wait(&mut self, micros: u64) {
        let mut link = self.0.link();
        if link.deferred.is_some() {
            return;
        }
        let outcome = if self.0.abilities.delays {
            Self::queue(&mut link.pipeline, micros)
        } else {
            link.pipeline
                .flush()
                .map(|()| thread::sleep(Duration::from_micros(micros)))
        };
        link.deferred = outcome.err();
    }

    fn queue(pipeline: &mut Pipeline, mut micros: u64) -> Result<(), Error> {
        const REQUEST: Request = Request::Other("a delay");
        while micros > 0 {
            let step = micros.min(Self::STEP_MICROS);
            pipeline.queue(
                REQUEST,
                &[&[ADD_DELAY], &(step as u32).to_le_bytes()],
                Duration::ZERO,
            )?;
            pipeline.queue(REQUEST, &[&[RUN_OPERATIONS]], Duration::from_micros(step))?;
            if pipeline.busy() >= Duration::from_micros(Self::STEP_MICROS) {
                pipeline.flush()?;
            }
            micros -= step;
        }
        Ok(())
    }
}

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.wait(ns.div_ceil(1000).into());
    }

    fn delay_us(&mut self, us: u32) {
        self.wait(us.into());
    }

    fn delay_ms(&mut self, ms: u32) {
        self.wait(u64::from(ms) * 1000);
    }
}
