mod connection;
mod lobby;
mod session;

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{fmt, thread};

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::SpiDevice;

use connection::Connection;
use lobby::Lobby;
use session::Session;

use crate::transport::POLL;

/// Plays a serprog programmer with an SPI device on it.
///
/// - An SPI operation is one transaction, of up to 64 KiB of data each way. It runs only when all
///   of it has arrived. It is refused with NAK if it is longer, if the client has turned the pin
///   drivers off, or if the device reports an error.
/// - Delay operations go to the `DelayNs`, in steps of at most 10 ms, so it may keep virtual time.
///   More than 10 minutes in one operation buffer are refused.
/// - Any SPI clock is accepted and has no effect.
/// - Unknown commands are refused with NAK. A session needs under 400 KiB, whatever it is sent.
///
/// flashrom polls a chip that is programming after every 10 µs of delay, at two round trips each.
/// A simulated chip is served many times faster if its `DelayNs` skips to the end of the busy time.
///
/// The protocol has no authentication: whoever can connect can read and erase the device.
#[derive(Debug)]
pub struct Server<Spi, Delay> {
    spi: Spi,
    delay: Delay,
    patience: Duration,
}

/// What [`Server::listen`] tells its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// A client's session begins.
    Arrived(SocketAddr),
    /// The client has turned the pin drivers off, as flashrom and [`Client`](super::Client) do
    /// last. It is still waiting for the reply, so what is saved now is there when it exits.
    Released,
    /// The session is over, and the connection closed.
    Left(Ending),
}

/// Why a session ended.
#[derive(Debug)]
#[non_exhaustive]
pub enum Ending {
    /// The client closed the connection between commands.
    Closed,
    /// The connection broke, or was closed within a command.
    Lost(io::Error),
    /// The client stopped within a command, or stopped reading its replies.
    Stalled,
    /// The client was silent while another was waiting.
    Displaced,
    /// The stop flag was set.
    Stopped,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed => f.write_str("the client left"),
            Self::Lost(cause) => write!(f, "the client vanished: {cause}"),
            Self::Stalled => f.write_str("the client was dropped, as it stalled within a command"),
            Self::Displaced => {
                f.write_str("the client was dropped, as it was silent while another waited")
            }
            Self::Stopped => f.write_str("the server was stopped"),
        }
    }
}

impl<Spi: SpiDevice, Delay: DelayNs> Server<Spi, Delay> {
    /// A server for the chip behind `spi`.
    pub fn new(spi: Spi, delay: Delay) -> Self {
        Self {
            spi,
            delay,
            patience: Duration::from_secs(3),
        }
    }

    /// How long a client may stall within a command or its reply, or stay silent while another
    /// waits, before it is dropped: 3 s by default. A silent client that is alone may stay.
    #[must_use]
    pub fn with_patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// Gives the device and the delay back.
    pub fn into_parts(self) -> (Spi, Delay) {
        (self.spi, self.delay)
    }

    /// Serves one client on `stream`, until it leaves or `stop` is set.
    ///
    /// `stop` and stalls are noticed between the stream's reads and writes, so these should give
    /// up after a short time, such as 20 ms, with `TimedOut` or `WouldBlock`.
    pub fn serve(&mut self, stream: impl Read + Write, stop: &AtomicBool) -> Ending {
        let mut nobody_waits = || false;
        let connection = Connection::new(stream, stop, self.patience, &mut nobody_waits);
        Session::new(&mut self.spi, &mut self.delay, connection).run(|_| {})
    }

    /// Serves the clients of `listener`, one at a time, until `stop` is set.
    ///
    /// `stop` is honoured within 100 ms, whatever a client does, plus the time that `on_event`
    /// takes. Each [`Event::Arrived`] is followed by an [`Event::Left`], on a stop too. The
    /// listener is left in non-blocking mode.
    ///
    /// # Errors
    ///
    /// A failure of the listener itself. Nothing that a client does is an error.
    pub fn listen(
        &mut self,
        listener: &TcpListener,
        stop: &AtomicBool,
        mut on_event: impl FnMut(&mut Spi, Event),
    ) -> io::Result<()> {
        let mut lobby = Lobby::new(listener)?;
        while !stop.load(Ordering::Relaxed) {
            let Some((stream, peer)) = lobby.admit()? else {
                thread::sleep(POLL / 2);
                continue;
            };
            on_event(&mut self.spi, Event::Arrived(peer));
            let mut another_waits = || lobby.is_occupied();
            let connection = Connection::new(stream, stop, self.patience, &mut another_waits);
            let session = Session::new(&mut self.spi, &mut self.delay, connection);
            let ending = session.run(|spi| on_event(spi, Event::Released));
            on_event(&mut self.spi, Event::Left(ending));
        }
        Ok(())
    }
}
