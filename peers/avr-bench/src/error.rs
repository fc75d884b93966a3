use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// Why a program could not be loaded, or failed.
#[derive(thiserror::Error)]
pub enum Error {
    /// There is no such AVR.
    #[error(transparent)]
    UnknownPart(#[from] memloft_sim::UnknownPart),
    /// The part lacks what was asked of it.
    #[error("{0}")]
    Unsupported(&'static str),
    /// The file cannot be read, or does not fit the part.
    #[error("{}: {reason}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// The program broke a rule, or crashed.
    #[error("{reason}\nat pc {pc:#x}, in cycle {cycle}, after the output {output:?}")]
    Program {
        /// What it did.
        reason: String,
        /// The byte address of the instruction.
        pc: u32,
        /// Cycles since the reset.
        cycle: u64,
        /// What it had printed.
        output: String,
    },
}

impl Error {
    pub(crate) fn file(path: &Path, reason: impl Display) -> Self {
        Self::File {
            path: path.into(),
            reason: reason.to_string(),
        }
    }
}

/// The same as `Display`, because this is what `unwrap` prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
