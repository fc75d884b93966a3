//! Opens byte streams whose reads and writes return within a short time.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::thread;
use std::time::{Duration, Instant};

use serialport::SerialPort;

use crate::Endpoint;

/// The longest that one read or write blocks. Longer waits are loops that watch a deadline.
pub(crate) const POLL: Duration = Duration::from_millis(20);

const DEFAULT_BAUD: u32 = 115_200;

pub(crate) trait Stream: Read + Write + Send {}

impl<S: Read + Write + Send> Stream for S {}

/// An [`Endpoint`] could not be opened. The message says why, and what to try.
#[derive(Debug, thiserror::Error)]
#[error("cannot open {endpoint}: {cause}; {}", self.advice())]
pub struct OpenError {
    endpoint: Endpoint,
    cause: io::Error,
}

impl OpenError {
    /// The operating system's reason.
    pub fn kind(&self) -> ErrorKind {
        self.cause.kind()
    }

    fn advice(&self) -> &'static str {
        match (&self.endpoint, self.kind()) {
            (Endpoint::Tcp { .. }, _) => "check the host and port, and that the server is running",
            (_, ErrorKind::PermissionDenied) => {
                "close other programs that use the port, and on Linux join its group (dialout or uucp)"
            }
            _ => {
                "check the name, that the programmer is plugged in and that no other program uses it"
            }
        }
    }
}

pub(crate) struct Transport {
    pub(crate) stream: Box<dyn Stream>,
    /// How long a byte that the system has accepted may take to leave; zero if unknown.
    pub(crate) byte_time: Duration,
}

impl Transport {
    pub(crate) fn new(stream: impl Stream + 'static) -> Self {
        Self {
            stream: Box::new(stream),
            byte_time: Duration::ZERO,
        }
    }

    pub(crate) fn open(endpoint: &Endpoint, timeout: Duration) -> Result<Self, OpenError> {
        match endpoint {
            Endpoint::Serial { device, baud } => open_serial(device, baud.unwrap_or(DEFAULT_BAUD)),
            Endpoint::Tcp { host, port } => connect(host, *port, timeout).map(Self::new),
        }
        .map_err(|cause| OpenError {
            endpoint: endpoint.clone(),
            cause,
        })
    }
}

fn open_serial(device: &str, baud: u32) -> io::Result<Transport> {
    // Many USB programmers stay silent until DTR is set, which Windows does not do by itself.
    let port = serialport::new(device, baud)
        .timeout(POLL)
        .dtr_on_open(true)
        .open()?;
    let byte_time = Duration::from_secs(10) / baud.max(1);
    Ok(Transport {
        byte_time,
        ..Transport::new(Serial(port))
    })
}

fn connect(host: &str, port: u16, timeout: Duration) -> io::Result<TcpStream> {
    let mut failure = io::Error::new(ErrorKind::NotFound, "the host has no address");
    for address in (host, port).to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, timeout) {
            Ok(stream) => return configure(&stream).map(|()| stream),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

pub(crate) fn configure(stream: &TcpStream) -> io::Result<()> {
    // On some systems an accepted socket inherits the listener's non-blocking mode.
    stream.set_nonblocking(false)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(POLL))?;
    stream.set_write_timeout(Some(POLL))
}

/// Makes one attempt at a read or write of at least one byte. `None` means "nothing yet".
pub(crate) fn attempt(transfer: impl FnOnce() -> io::Result<usize>) -> io::Result<Option<usize>> {
    const PAUSE: Duration = Duration::from_millis(1);
    let start = Instant::now();
    match transfer() {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Ok(count) => Ok(Some(count)),
        Err(error) if is_not_yet(&error) => {
            // A non-blocking stream would otherwise make the caller spin.
            thread::sleep(PAUSE.saturating_sub(start.elapsed()));
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// Flushes as one [`attempt`], and says whether that is done.
pub(crate) fn attempt_flush(stream: &mut impl Write) -> io::Result<bool> {
    Ok(attempt(|| stream.flush().map(|()| 1))?.is_some())
}

pub(crate) fn is_not_yet(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted
    )
}

/// Keeps a port from blocking beyond its timeout, which covers only the wait for some room.
struct Serial(Box<dyn SerialPort>);

impl Read for Serial {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Serial {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        // A terminal that reports room has at least this much.
        self.0.write(&data[..data.len().min(256)])
    }

    /// Written bytes leave by themselves, and waiting for that has no time limit.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
