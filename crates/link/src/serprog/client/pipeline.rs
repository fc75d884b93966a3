//! Sends requests in batches, and matches replies to them.

use std::time::Duration;

use super::error::{Error, Request};
use super::wire::Wire;
use crate::serprog::protocol::{ACK, NAK, SET_PINS};
use crate::transport::POLL;

/// What a programmer that does not state its serial buffer is taken to have.
const DEFAULT_WINDOW: usize = 16;
/// Replies are read only after a batch is sent, so they must fit the system's buffers.
const MAX_WINDOW: usize = 8192;

pub(super) struct Pipeline {
    /// `None` once closed or out of step.
    wire: Option<Wire>,
    timeout: Duration,
    /// The most bytes that may be on their way without a reply.
    window: usize,
    bytes: Vec<u8>,
    requests: Vec<Request>,
    /// How long the programmer will be busy with `requests`.
    busy: Duration,
    /// Whether the pin drivers are to be released at the end.
    pub(super) holds_pins: bool,
}

impl Pipeline {
    pub(super) fn new(wire: Wire, timeout: Duration) -> Self {
        Self {
            wire: Some(wire),
            timeout,
            window: DEFAULT_WINDOW,
            bytes: Vec::new(),
            requests: Vec::new(),
            busy: Duration::ZERO,
            holds_pins: false,
        }
    }

    pub(super) fn set_serial_buffer(&mut self, bytes: u16) {
        self.window = usize::from(bytes).min(MAX_WINDOW);
    }

    pub(super) fn busy(&self) -> Duration {
        self.busy
    }

    /// Adds a request, made of `parts`, that keeps the programmer `busy` for a time.
    ///
    /// One that is larger than the window travels alone, which the specification allows.
    pub(super) fn queue(
        &mut self,
        request: Request,
        parts: &[&[u8]],
        busy: Duration,
    ) -> Result<(), Error> {
        let len: usize = parts.iter().map(|part| part.len()).sum();
        if self.wire.is_none() || self.bytes.len() + len > self.window {
            self.flush()?;
        }
        self.bytes.extend(parts.iter().copied().flatten());
        self.requests.push(request);
        self.busy += busy;
        Ok(())
    }

    /// Sends a request after those that are queued, and returns its results.
    pub(super) fn ask<const N: usize>(
        &mut self,
        name: &'static str,
        bytes: &[u8],
    ) -> Result<[u8; N], Error> {
        let mut results = [0; N];
        self.queue(Request::Other(name), &[bytes], Duration::ZERO)?;
        self.complete(&mut results)?;
        Ok(results)
    }

    pub(super) fn flush(&mut self) -> Result<(), Error> {
        self.complete(&mut [])
    }

    /// Runs all that is queued. The last request's results go to `results`.
    pub(super) fn complete(&mut self, results: &mut [u8]) -> Result<(), Error> {
        let outcome = self.exchange(results);
        self.bytes.clear();
        self.requests.clear();
        self.busy = Duration::ZERO;
        if !matches!(outcome, Ok(()) | Err(Error::Refused { .. })) {
            self.abandon();
        }
        outcome
    }

    fn exchange(&mut self, results: &mut [u8]) -> Result<(), Error> {
        let wire = self.wire.as_mut().ok_or(Error::Closed)?;
        let Some(&last) = self.requests.last() else {
            return Ok(());
        };
        let patience = self
            .timeout
            .saturating_add(self.busy + wire.time_to_send(self.bytes.len()));
        wire.send(&self.bytes, patience, last)?;

        let mut first_refused = None;
        let mut status = [NAK];
        for &request in &self.requests {
            wire.receive(&mut status, patience, request)?;
            match status {
                [ACK] => {}
                // Reading on keeps the link in step.
                [NAK] => first_refused = first_refused.or(Some(request)),
                [found] => {
                    return Err(Error::Garbled {
                        request: request.to_string(),
                        found,
                    });
                }
            }
        }
        if status == [ACK] {
            wire.receive(results, patience, last)?;
        }
        first_refused.map_or(Ok(()), |request| {
            Err(Error::Refused {
                request: request.to_string(),
            })
        })
    }

    /// Runs what is queued, releases the pin drivers and closes the port.
    pub(super) fn close(&mut self) -> Result<(), Error> {
        let flushed = self.flush();
        let released = match std::mem::take(&mut self.holds_pins) {
            true => self
                .ask("the release of its pin drivers", &[SET_PINS, 0])
                .map(|[]| ()),
            false => Ok(()),
        };
        self.wire = None;
        flushed.and(released)
    }

    /// Closes the port without waiting for a programmer that has already failed to answer.
    fn abandon(&mut self) {
        if let Some(mut wire) = self.wire.take()
            && std::mem::take(&mut self.holds_pins)
        {
            // The failure that led here is the one to report.
            let _ = wire.send(&[SET_PINS, 0], POLL, Request::Other("closing"));
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // Whoever wants to know the outcome calls `close`.
        let _ = self.close();
    }
}
