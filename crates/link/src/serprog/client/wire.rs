//! Sends and receives bytes within time limits.

use std::io::{self, BufReader, Read};
use std::time::{Duration, Instant};

use super::error::{Error, Request};
use crate::transport::{Stream, Transport, attempt, attempt_flush};

pub(super) struct Wire {
    stream: BufReader<Box<dyn Stream>>,
    byte_time: Duration,
}

impl Wire {
    pub(super) fn new(transport: Transport) -> Self {
        Self {
            stream: BufReader::new(transport.stream),
            byte_time: transport.byte_time,
        }
    }

    /// How long `bytes` may take to leave after [`send`](Self::send) has returned.
    pub(super) fn time_to_send(&self, bytes: usize) -> Duration {
        self.byte_time.saturating_mul(bytes as u32)
    }

    /// `patience` is the longest time without progress.
    pub(super) fn send(
        &mut self,
        mut data: &[u8],
        patience: Duration,
        request: Request,
    ) -> Result<(), Error> {
        let stream = self.stream.get_mut();
        while !data.is_empty() {
            let count = persist(patience, request, || attempt(|| stream.write(data)))?;
            data = data.get(count..).unwrap_or_default();
        }
        persist(patience, request, || {
            Ok(attempt_flush(stream)?.then_some(()))
        })
    }

    pub(super) fn receive(
        &mut self,
        buffer: &mut [u8],
        patience: Duration,
        request: Request,
    ) -> Result<(), Error> {
        let mut filled = 0;
        while filled < buffer.len() {
            filled += self.receive_some(&mut buffer[filled..], patience, request)?;
        }
        Ok(())
    }

    pub(super) fn receive_some(
        &mut self,
        buffer: &mut [u8],
        patience: Duration,
        request: Request,
    ) -> Result<usize, Error> {
        persist(patience, request, || attempt(|| self.stream.read(buffer)))
    }
}

/// Repeats `step` until it gives a value.
fn persist<T>(
    patience: Duration,
    request: Request,
    mut step: impl FnMut() -> io::Result<Option<T>>,
) -> Result<T, Error> {
    let start = Instant::now();
    loop {
        match step() {
            Ok(Some(value)) => return Ok(value),
            Ok(None) if start.elapsed() < patience => {}
            Ok(None) => {
                return Err(Error::Timeout {
                    request: request.to_string(),
                    waited: patience,
                });
            }
            Err(cause) => {
                return Err(Error::Io {
                    request: request.to_string(),
                    cause,
                });
            }
        }
    }
}
