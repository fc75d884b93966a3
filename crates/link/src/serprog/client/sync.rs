//! Brings a programmer in any state to the start of a command.
//!
//! Each round sends NOPs, which complete a half-received command, and then a probe. Only the
//! commands that the specification allows before the version is known are used.

use std::time::{Duration, Instant};

use super::error::{Error, Request};
use super::wire::Wire;
use crate::serprog::protocol::{ACK, NAK, NOP, QUERY_VERSION, SYNC};
use crate::transport::POLL;

/// The NOPs to send, and the silence to sit out in twentieths of the timeout.
///
/// Eight NOPs cover any command's parameters, and 4,096 the longest write that the client sends.
/// The long silences let a boot loader that the port's opening has started time out; the last two
/// rounds reach the firmware after it.
const ROUNDS: [(usize, u32); 5] = [(8, 1), (528, 2), (4096, 7), (8, 5), (8, 5)];

const REQUEST: Request = Request::Other("synchronisation");

/// Returns the programmer's protocol version.
pub(super) fn synchronise(wire: &mut Wire, timeout: Duration) -> Result<u16, Error> {
    let mut listener = Listener {
        start: Instant::now(),
        limit: timeout.saturating_mul(3),
        received: 0,
    };
    for (round, (nops, twentieths)) in ROUNDS.into_iter().enumerate() {
        // Each round has one SYNC more, so that a late reply to an earlier one cannot pass for its own.
        let syncs = round + 1;
        let probe = [
            &vec![NOP; nops][..],
            &vec![SYNC; syncs],
            &[QUERY_VERSION, SYNC],
        ]
        .concat();
        let patience = (timeout / 20 * twentieths).saturating_add(wire.time_to_send(probe.len()));
        match wire.send(&probe, patience, REQUEST) {
            // The programmer may take nothing until an old reply has been read.
            Ok(()) | Err(Error::Timeout { .. }) => {}
            Err(error) => return Err(error),
        }
        if let Some(version) = listener.await_reply(wire, syncs, patience)? {
            return Ok(version);
        }
    }
    Err(listener.failure())
}

struct Listener {
    start: Instant,
    /// Ends the wait for a device that never stops sending.
    limit: Duration,
    received: u64,
}

impl Listener {
    /// Reads until the line falls silent, and looks at what came last.
    fn await_reply(
        &mut self,
        wire: &mut Wire,
        syncs: usize,
        patience: Duration,
    ) -> Result<Option<u16>, Error> {
        let mut tail = Vec::new();
        let mut buffer = [0; 4096];
        loop {
            let version = probe_reply(&tail, syncs);
            // Old data may look like the reply, but then more follows it.
            let silence = if version.is_some() { POLL } else { patience };
            let count = match wire.receive_some(&mut buffer, silence, REQUEST) {
                Err(Error::Timeout { .. }) => return Ok(version),
                result => result?,
            };
            self.received += count as u64;
            if self.start.elapsed() > self.limit {
                return Err(self.failure());
            }
            tail.extend_from_slice(&buffer[..count]);
            tail.drain(..tail.len().saturating_sub(2 * syncs + 5));
        }
    }

    fn failure(&self) -> Error {
        Error::NoSync {
            waited: self.start.elapsed(),
            received: self.received,
        }
    }
}

fn probe_reply(tail: &[u8], syncs: usize) -> Option<u16> {
    match tail {
        [pairs @ .., ACK, low, high, NAK, ACK] if *pairs == [NAK, ACK].repeat(syncs) => {
            Some(u16::from_le_bytes([*low, *high]))
        }
        _ => None,
    }
}
