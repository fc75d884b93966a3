//! Why a volume cannot be used, and how that is said.

use crate::Error;
use crate::text::printable;

pub(super) const NOT_THERE: &str = "is not in the volume; `memloft fs ls -r` lists what is";

/// What is wrong with a volume as a whole. See [`Error::Volume`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// There is no volume, and no other data either.
    Blank,
    /// There is data, but no volume.
    Foreign,
    /// The volume is damaged where the job needs it.
    Damaged,
    /// The image ends before its volume does.
    CutShort,
    /// The volume's format is newer than this library.
    NewerVersion,
    /// There is more than one volume, and none was picked.
    Several,
    /// There is a volume, but not the one that was picked.
    Elsewhere,
    /// The volume was made for a memory with other sectors or write units.
    WrongGeometry,
    /// The volume has a format that is only read.
    ReadOnlyFormat,
}

impl Fault {
    /// A name for scripts, such as `cut-short`.
    pub fn id(self) -> &'static str {
        match self {
            Self::Blank => "blank",
            Self::Foreign => "foreign",
            Self::Damaged => "damaged",
            Self::CutShort => "cut-short",
            Self::NewerVersion => "newer-version",
            Self::Several => "several",
            Self::Elsewhere => "elsewhere",
            Self::WrongGeometry => "wrong-geometry",
            Self::ReadOnlyFormat => "read-only-format",
        }
    }

    pub(super) fn error(self, message: impl AsRef<str>) -> Error {
        Error::Volume {
            fault: self,
            message: printable(message.as_ref()),
            advice: match self {
                Self::Damaged | Self::CutShort => "; `memloft fs unpack` saves what can be read",
                _ => "",
            },
        }
    }
}

/// For a job that is following the advice already, and has `more` to say.
pub(super) fn without_advice(mut error: Error, more: &str) -> Error {
    if let Error::Volume {
        message, advice, ..
    } = &mut error
    {
        *message += more;
        *advice = "";
    }
    error
}

pub(super) fn wrong_path(path: &str, problem: impl Into<String>) -> Error {
    Error::Path {
        path: format!("/{path}"),
        problem: problem.into(),
    }
}
