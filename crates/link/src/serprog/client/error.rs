use std::time::Duration;
use std::{fmt, io};

use crate::OpenError;

/// Why a [`Client`](super::Client) failed. Messages say what was awaited and what to try.
///
/// After [`Io`](Self::Io), [`Timeout`](Self::Timeout) or [`Garbled`](Self::Garbled), replies can
/// no longer be matched to requests, and every further call gives [`Closed`](Self::Closed).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The port could not be opened.
    #[error(transparent)]
    Open(#[from] OpenError),

    /// The connection broke.
    #[error("lost the programmer during {request}: {cause}; check its cable or server")]
    #[non_exhaustive]
    Io {
        /// What was under way.
        request: String,
        /// What the stream reported.
        cause: io::Error,
    },

    /// Nothing that speaks serprog answered.
    #[error("no serprog programmer answered in {waited:.1?}; {}", sync_advice(*received))]
    #[non_exhaustive]
    NoSync {
        /// The length of all attempts together.
        waited: Duration,
        /// How many other bytes came.
        received: u64,
    },

    /// The programmer speaks another version of the protocol.
    #[error("the programmer speaks serprog version {found}; give it firmware for version 1")]
    #[non_exhaustive]
    Version {
        /// Its version.
        found: u16,
    },

    /// The programmer cannot do something that is needed.
    #[error("the programmer cannot {task}; update its firmware or use another programmer")]
    #[non_exhaustive]
    Incapable {
        /// What it cannot do.
        task: &'static str,
    },

    /// The programmer fell silent or stopped taking bytes.
    #[error(
        "the programmer did not answer {request} within {waited:.1?}; check its cable, or reset it"
    )]
    #[non_exhaustive]
    Timeout {
        /// What was awaited.
        request: String,
        /// For how long.
        waited: Duration,
    },

    /// The programmer answered with NAK. Commands that were sent along with it have run.
    #[error("the programmer refused {request}; check the settings, or update its firmware")]
    #[non_exhaustive]
    Refused {
        /// The first request that it refused.
        request: String,
    },

    /// The programmer answered with neither ACK nor NAK.
    #[error(
        "the programmer answered {request} with {found:#04X}, which is neither ACK nor NAK; check \
         the cable, or try a lower baud rate"
    )]
    #[non_exhaustive]
    Garbled {
        /// What was awaited.
        request: String,
        /// What came.
        found: u8,
    },

    /// The command is one that [`supports`](memloft::CommandBus::supports) turns down.
    #[error(
        "serprog cannot carry SPI command {opcode:#04X}; use one of whole bytes on a single line"
    )]
    #[non_exhaustive]
    UnsupportedCommand {
        /// Its instruction byte.
        opcode: u8,
    },

    /// The transfer is longer than the programmer takes.
    #[error("a transfer of {len} bytes is above the programmer's limit of {limit}; split it")]
    #[non_exhaustive]
    TooLong {
        /// The bytes to send, with the command, or to read.
        len: usize,
        /// The most that are possible.
        limit: usize,
    },

    /// The link was closed, or has failed before.
    #[error("the link to the programmer is closed or has failed; open it again")]
    Closed,
}

fn sync_advice(received: u64) -> String {
    match received {
        0 => "check the port, the baud rate and its firmware, and that nobody else uses it".into(),
        _ => format!("{received} other bytes came, so check the port and baud rate, or reset it"),
    }
}

/// Names a request in errors.
#[derive(Clone, Copy, Debug)]
pub(super) enum Request {
    Spi { opcode: u8 },
    Other(&'static str),
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi { opcode } => write!(f, "SPI command {opcode:#04X}"),
            Self::Other(name) => f.write_str(name),
        }
    }
}
