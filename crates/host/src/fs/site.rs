//! A volume of either format, as the search finds it.

use std::fmt;
use std::ops::Range;

use super::medium::Place;
use super::qspifs::Table;

/// How a volume is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VolumeFormat {
    /// That of `memloft-fs`.
    Memloft,
    /// Embedded Artists' QSPIFileSystem, which is only read.
    Qspifs,
}

impl VolumeFormat {
    /// A name for scripts, such as `qspifs`.
    pub fn id(self) -> &'static str {
        match self {
            Self::Memloft => "memloft",
            Self::Qspifs => "qspifs",
        }
    }
}

impl fmt::Display for VolumeFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Memloft => "memloft",
            Self::Qspifs => "QSPIFileSystem",
        })
    }
}

/// What is left of a volume that was [passed over](super::Volume::passed_over).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The addresses that it had.
    pub range: Range<u32>,
    /// Its format.
    pub format: VolumeFormat,
}

#[derive(Clone, Debug)]
pub(super) enum Site {
    Memloft(Place),
    Qspifs(Table),
}

impl Site {
    /// What it leaves over of `size` bytes, if it could have been made in that many: a volume takes
    /// only whole segments.
    pub fn unused_of(&self, size: u32) -> Option<u32> {
        let unused = size.checked_sub(self.trace(0).range.len() as u32)?;
        let limit = match self {
            Self::Memloft(place) => place.segment_size,
            Self::Qspifs(_) => 1,
        };
        (unused < limit).then_some(unused)
    }

    /// `base` is added to the addresses.
    pub fn trace(&self, base: u32) -> Trace {
        let (range, format) = match self {
            Self::Memloft(place) => (place.start..place.start + place.len, VolumeFormat::Memloft),
            Self::Qspifs(table) => (table.range(), VolumeFormat::Qspifs),
        };
        Trace {
            range: base.saturating_add(range.start)..base.saturating_add(range.end),
            format,
        }
    }
}
