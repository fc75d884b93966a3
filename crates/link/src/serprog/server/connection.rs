//! A client's stream, buffered both ways, with every wait watched.

use std::io::{BufReader, ErrorKind, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Ending;
use crate::transport::{attempt, attempt_flush};

/// Replies are held back until the client has to be waited for, or there are this many bytes.
const REPLY_BUFFER: usize = 16 << 10;

pub(super) struct Connection<'a, S> {
    stream: BufReader<S>,
    replies: Vec<u8>,
    stop: &'a AtomicBool,
    patience: Duration,
    another_waits: &'a mut dyn FnMut() -> bool,
}

impl<'a, S: Read + Write> Connection<'a, S> {
    pub(super) fn new(
        stream: S,
        stop: &'a AtomicBool,
        patience: Duration,
        another_waits: &'a mut dyn FnMut() -> bool,
    ) -> Self {
        Self {
            stream: BufReader::new(stream),
            replies: Vec::new(),
            stop,
            patience,
            another_waits,
        }
    }

    pub(super) fn check_stop(&self) -> Result<(), Ending> {
        if self.stop.load(Ordering::Relaxed) {
            Err(Ending::Stopped)
        } else {
            Ok(())
        }
    }

    /// Waits for the first byte of a command.
    pub(super) fn command(&mut self) -> Result<u8, Ending> {
        self.flush_before_waiting()?;
        let start = Instant::now();
        let mut command = [0];
        loop {
            self.check_stop()?;
            match attempt(|| self.stream.read(&mut command)) {
                Ok(Some(_)) => return Ok(command[0]),
                Ok(None) if start.elapsed() >= self.patience && (self.another_waits)() => {
                    return Err(Ending::Displaced);
                }
                Ok(None) => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Err(Ending::Closed);
                }
                Err(error) => return Err(Ending::Lost(error)),
            }
        }
    }

    pub(super) fn parameters<const N: usize>(&mut self) -> Result<[u8; N], Ending> {
        let mut bytes = [0; N];
        self.receive(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn receive(&mut self, buffer: &mut [u8]) -> Result<(), Ending> {
        let mut filled = 0;
        while filled < buffer.len() {
            self.flush_before_waiting()?;
            filled += self.persist(|this| attempt(|| this.stream.read(&mut buffer[filled..])))?;
        }
        Ok(())
    }

    pub(super) fn reply(&mut self, status: u8, results: &[u8]) -> Result<(), Ending> {
        self.replies.push(status);
        self.replies.extend_from_slice(results);
        if self.replies.len() >= REPLY_BUFFER {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush_before_waiting(&mut self) -> Result<(), Ending> {
        if self.stream.buffer().is_empty() && !self.replies.is_empty() {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<(), Ending> {
        let mut sent = 0;
        while sent < self.replies.len() {
            sent += self
                .persist(|this| attempt(|| this.stream.get_mut().write(&this.replies[sent..])))?;
        }
        self.replies.clear();
        self.persist(|this| Ok(attempt_flush(this.stream.get_mut())?.then_some(())))
    }

    /// Repeats `step` until it gives a value.
    fn persist<T>(
        &mut self,
        mut step: impl FnMut(&mut Self) -> std::io::Result<Option<T>>,
    ) -> Result<T, Ending> {
        let start = Instant::now();
        loop {
            self.check_stop()?;
            match step(self).map_err(Ending::Lost)? {
                Some(value) => return Ok(value),
                None if start.elapsed() >= self.patience => return Err(Ending::Stalled),
                None => {}
            }
        }
    }
}
