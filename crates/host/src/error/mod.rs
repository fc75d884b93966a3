mod advice;

use std::convert::Infallible;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memloft::WriteError;
use memloft_link::serprog;
use memloft_lpc::{
    i2c::I2cError, iap::IapError, lpc18xx::IoError, lpc4088::EepromError, spifi::SpifiError,
};
use memloft_sim::lpc::Trap;
use memloft_sim::{Breach, BusError};

use crate::Mismatch;
use crate::fs::Fault;
use crate::text::{printable, show_path};
use advice::{chip_advice, file_advice, protection_choices, show_line};

/// Why a job failed.
///
/// A message is one line without control characters. It says what happened, where, and what to try,
/// in terms of the `memloft` command's options.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request makes no sense, whatever the chip holds: an unknown part, a malformed number or
    /// target, or an option that does not go with the file.
    #[error("{0}")]
    Usage(String),

    /// A file could not be read, written or locked.
    #[error("cannot {action} {}: {cause}{}", show_path(path), file_advice(cause))]
    #[non_exhaustive]
    File {
        /// A verb, such as `read`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The reason.
        cause: io::Error,
    },

    /// A firmware file is wrong.
    #[error("{}: {cause}", show_path(path))]
    #[non_exhaustive]
    Firmware {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: memloft_image::Error,
    },

    /// A simulator file or an SFDP dump is wrong.
    #[error("{}: {}{problem}", show_path(path), show_line(*line))]
    #[non_exhaustive]
    Content {
        /// The file.
        path: PathBuf,
        /// Counted from 1, if one line is at fault.
        line: Option<usize>,
        /// What is wrong, and what to try.
        problem: String,
    },

    /// There is no usable file-system volume.
    #[error("{message}{advice}")]
    #[non_exhaustive]
    Volume {
        /// The kind of trouble.
        fault: Fault,
        /// What is wrong, and where.
        message: String,
        /// What to try, from a `;` on; empty if the message says it.
        advice: &'static str,
    },

    /// A path in a volume does not name what the job needs. Nothing was changed.
    #[error("{} {problem}", printable(path))]
    #[non_exhaustive]
    Path {
        /// From the root, with a leading `/`.
        path: String,
        /// What is wrong, and what to try.
        problem: String,
    },

    /// Another command is changing the simulator file or the image.
    #[error(
        "{} is in use by another memloft command; wait for it to end, or if it is `memloft serve`, \
         reach the chip through its serprog port",
        show_path(path)
    )]
    #[non_exhaustive]
    InUse {
        /// The file.
        path: PathBuf,
    },

    /// The target was opened [read-only](crate::OpenOptions::read_only).
    #[error("the target was opened read-only; open it again for writing")]
    ReadOnly,

    /// The memory is one that is never changed.
    #[error("{memory} is only ever read, since the board does not start without what it holds")]
    #[non_exhaustive]
    ReadOnlyMemory {
        /// What people call it.
        memory: &'static str,
    },

    /// The firmware would lock the microcontroller against being read or programmed. Nothing was
    /// changed.
    #[error(
        "the word at {address:#x} would be {value:#010x}, which sets code read protection and can \
         lock the microcontroller for good, so nothing was changed; link the firmware with \
         0xffffffff there"
    )]
    #[non_exhaustive]
    ReadProtection {
        /// Where the boot ROM looks for it.
        address: u32,
        /// The word.
        value: u32,
    },

    /// The firmware or range does not lie inside the chip, or a file does not fit in its volume.
    /// Nothing was changed.
    #[error("{0}")]
    DoesNotFit(String),

    /// An erase is needed and the mode forbids it. Nothing was changed.
    #[error(
        "{address:#x} cannot be written without an erase, so nothing was changed; erase it first, \
         or leave out --erase never"
    )]
    #[non_exhaustive]
    NeedsErase {
        /// The first byte that programming alone cannot set.
        address: u32,
    },

    /// The chip does not hold what was just written.
    #[error(
        "verification failed: {0}; check any name given with --chip, the wiring, the supply and \
         the SPI clock, then write again with --erase force"
    )]
    Verification(Mismatch),

    /// The protection bits cannot express the range. Nothing was changed.
    #[error("{}", protection_choices(wanted, choices))]
    #[non_exhaustive]
    CannotProtect {
        /// What was asked for.
        wanted: Range<u32>,
        /// What is possible; empty if the chip's protection bits are not known.
        choices: Vec<Range<u32>>,
    },

    /// The chip refused or failed.
    #[error("{0}{advice}", advice = chip_advice(.0))]
    Chip(memloft::Error<Infallible>),

    /// A microcontroller's clocks, boot ROM or memory controller failed.
    #[error("the microcontroller failed: {0}")]
    Controller(String),

    /// The programmer, or the link to it, failed.
    #[error(transparent)]
    Programmer(#[from] serprog::Error),

    /// The bus of a simulated chip failed, as after a power cut.
    #[error("the simulated chip failed: {0}")]
    Simulator(#[from] BusError),

    /// The simulator saw the driver break one of the part's rules.
    #[error(
        "the simulated chip reports a breach of its rules: {0}; please report this as a fault in \
         memloft"
    )]
    Breach(Breach),

    /// A simulated microcontroller faulted, as silicon would have.
    #[error("the simulated board faulted: {0}; please report this as a fault in memloft")]
    Trap(Trap),

    /// The server's socket could not be opened, or failed.
    #[error("cannot listen on {address}: {cause}; check the address, or use port 0 for a free one")]
    #[non_exhaustive]
    Listen {
        /// As it was given.
        address: String,
        /// The reason.
        cause: io::Error,
    },

    /// The [`Observer`](crate::Observer) asked for a stop.
    #[error("interrupted before the end")]
    Interrupted,

    /// A write or erase failed midway, and may have lost bytes that it was meant to keep.
    #[error(
        "{cause}; the bytes that were to be kept are saved in {}; before anything else, restore \
         them with: {command}",
        show_path(file)
    )]
    #[non_exhaustive]
    Rescued {
        /// Why it failed.
        cause: Box<Error>,
        /// The Intel HEX file that holds those bytes.
        file: PathBuf,
        /// The shell command that writes them back.
        command: String,
    },
}

impl Error {
    /// For `map_err`.
    pub(crate) fn file(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File {
            action,
            path: path.into(),
            cause,
        }
    }

    pub(crate) fn controller(cause: impl std::fmt::Display) -> Self {
        Self::Controller(cause.to_string())
    }

    /// The same error, for a memory that lies at `base` and whose driver counts from 0.
    pub(crate) fn moved_up(mut self, base: u32) -> Self {
        use memloft::Error::{EraseFailed, Misaligned, OutOfRange, ProgramFailed, Protected};
        let up = |address: &mut u32| *address = address.saturating_add(base);
        match &mut self {
            Self::NeedsErase { address }
            | Self::ReadProtection { address, .. }
            | Self::Verification(Mismatch { address, .. })
            | Self::Chip(
                OutOfRange { address, .. }
                | Misaligned { address }
                | Protected { address }
                | ProgramFailed { address }
                | EraseFailed { address, .. },
            ) => up(address),
            Self::CannotProtect { wanted, choices } => {
                for range in choices.iter_mut().chain([wanted]) {
                    up(&mut range.start);
                    up(&mut range.end);
                }
            }
            _ => {}
        }
        self
    }
}

/// What is wrong with a file's content, before the file's name is added.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub line: Option<usize>,
    problem: String,
}

impl Flaw {
    pub fn new(problem: impl Into<String>) -> Self {
        Self {
            line: None,
            problem: problem.into(),
        }
    }

    pub fn at(line: usize, problem: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            problem: problem.into(),
        }
    }

    pub fn in_file(self, path: &Path) -> Error {
        Error::Content {
            path: path.into(),
            line: self.line,
            problem: self.problem,
        }
    }
}

impl<E: Into<Error>> From<memloft::Error<E>> for Error {
    fn from(error: memloft::Error<E>) -> Self {
        match error {
            memloft::Error::Device(cause) => cause.into(),
            other => Self::Chip(other.map_device(|_| unreachable!("matched above"))),
        }
    }
}

macro_rules! from_controllers {
    ($($error:ty),*) => {$(
        impl From<$error> for Error {
            fn from(cause: $error) -> Self {
                Self::controller(cause)
            }
        }
    )*};
}

from_controllers!(
    EepromError,
    I2cError,
    IapError,
    Infallible,
    IoError,
    SpifiError
);

/// The planner gives the writer all the scratch and buffer that it can ask for.
pub(crate) fn from_writer(error: WriteError<Error>) -> Error {
    match error {
        WriteError::Memory(error) => error.into(),
        WriteError::NeedsErase { address } => Error::NeedsErase { address },
        _ => Error::Chip(memloft::Error::Unsupported),
    }
}
