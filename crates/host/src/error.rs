use std::convert::Infallible;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memloft::WriteError;
use memloft_link::serprog;
use memloft_sim::{Breach, BusError};

use crate::Mismatch;
use crate::fs::Fault;
use crate::text::{printable, show_path, show_range};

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

/// The planner gives the writer all the scratch and buffer that it can ask for.
pub(crate) fn from_writer(error: WriteError<Error>) -> Error {
    match error {
        WriteError::Memory(error) => error.into(),
        WriteError::NeedsErase { address } => Error::NeedsErase { address },
        _ => Error::Chip(memloft::Error::Unsupported),
    }
}

fn show_line(line: Option<usize>) -> String {
    line.map_or(String::new(), |line| format!("line {line}: "))
}

/// Causes that do not come from the system bring their own advice.
fn file_advice(cause: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match cause.raw_os_error().map(|_| cause.kind()) {
        Some(NotFound | NotADirectory) => "; check the name and its directory",
        Some(IsADirectory) => "; name a file",
        Some(PermissionDenied) => "; check the permissions of the file and its directory",
        _ => "",
    }
}

fn chip_advice(error: &memloft::Error<Infallible>) -> &'static str {
    use memloft::Error::*;
    match error {
        Protected { .. } => {
            "; `memloft info` shows the block protection and `memloft protect -t TARGET --none` \
             lifts it; if there is none, check the write-protect pin and any sector locks"
        }
        NoChip => ", and if it is an EEPROM, which has no id, name it with --chip",
        Timeout(_) => {
            "; the chip stays busy or does not respond, so check its supply and wiring, and switch \
             it off and on"
        }
        WrongChip { .. } => "; leave out --chip to have it identified",
        UnknownChip { .. } => "; check the wiring, or try a lower --spi-clock",
        _ => "",
    }
}

fn protection_choices(wanted: &Range<u32>, choices: &[Range<u32>]) -> String {
    const SHOWN: usize = 4;
    if choices.is_empty() {
        return "this chip has no block protection that memloft knows, so only --none can be used"
            .into();
    }
    let mut nearest = choices.to_vec();
    nearest.sort_by_key(|range| {
        u64::from(range.start.abs_diff(wanted.start)) + u64::from(range.end.abs_diff(wanted.end))
    });
    let options: Vec<_> = nearest
        .iter()
        .take(SHOWN)
        .map(|range| format!("--at {:#x} --len {:#x}", range.start, range.len()))
        .collect();
    let rest = match choices.len() {
        ..=SHOWN => String::new(),
        all => format!("; --json lists all {all}"),
    };
    format!(
        "this chip's protection bits cannot cover exactly {}; the nearest possible ranges are {}{rest}",
        show_range(wanted),
        options.join(", ")
    )
}
