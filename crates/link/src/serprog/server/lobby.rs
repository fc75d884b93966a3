//! The clients that wait for their turn.

use std::io::{self, ErrorKind, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};

use crate::serprog::protocol::{NOP, SYNC};
use crate::transport::{configure, is_not_yet};

pub(super) struct Lobby<'a> {
    listener: &'a TcpListener,
    /// Accepting is the only way to learn that someone waits. The rest stay in the system's queue.
    first: Option<(TcpStream, SocketAddr)>,
}

impl<'a> Lobby<'a> {
    pub(super) fn new(listener: &'a TcpListener) -> io::Result<Self> {
        listener.set_nonblocking(true)?;
        Ok(Self {
            listener,
            first: None,
        })
    }

    /// The next client, if there is one.
    pub(super) fn admit(&mut self) -> io::Result<Option<(TcpStream, SocketAddr)>> {
        // Reading fails if the client has already gone.
        Ok(self
            .next()?
            .filter(|(stream, _)| skip_expired_syncs(stream).is_ok()))
    }

    fn next(&mut self) -> io::Result<Option<(TcpStream, SocketAddr)>> {
        if let Some(first) = self.first.take() {
            return Ok(Some(first));
        }
        match self.listener.accept() {
            // Setting options fails if the client has already gone.
            Ok((stream, peer)) => Ok(configure(&stream).is_ok().then_some((stream, peer))),
            Err(error) if is_not_yet(&error) || concerns_one_client(&error) => Ok(None),
            Err(error) => Err(error),
        }
    }

    pub(super) fn is_occupied(&mut self) -> bool {
        // A lasting failure of the listener shows again when the session is over.
        self.first = self
            .next()
            .ok()
            .flatten()
            .filter(|(stream, _)| !has_left(stream));
        self.first.is_some()
    }
}

/// flashrom sends eight NOPs, and then a SYNC every half second while it is kept waiting. It has
/// given up on all but the last, and replies to the others would put it out of step.
fn skip_expired_syncs(mut stream: &TcpStream) -> io::Result<()> {
    let mut buffer = [0; 32];
    let len = match stream.peek(&mut buffer) {
        Err(error) if is_not_yet(&error) => 0,
        result => result?,
    };
    match buffer[..len].strip_prefix(&[NOP; 8]) {
        Some(syncs @ [_, _, ..]) if syncs.iter().all(|&byte| byte == SYNC) => {
            stream.read_exact(&mut buffer[..len - 1])
        }
        _ => Ok(()),
    }
}

/// A mere check that the port is open must not displace anyone.
fn has_left(stream: &TcpStream) -> bool {
    stream
        .peek(&mut [0])
        .map_or_else(|error| !is_not_yet(&error), |count| count == 0)
}

fn concerns_one_client(error: &io::Error) -> bool {
    use ErrorKind::*;
    matches!(
        error.kind(),
        ConnectionAborted | ConnectionReset | HostUnreachable | NetworkUnreachable | NetworkDown
    )
}
