//! What the file system tells about files and about itself.

use core::fmt;

use memloft::{Geometry, Rewrite};

use crate::bytes::{copy, part};
use crate::format::PAGE;
use crate::format::change::Entry;
use crate::format::header::{Field, Header};
use crate::format::item::is_directory;
use crate::{MAX_NAME_LEN, shape::Shape};

/// The kind, length and time of a file or directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Metadata {
    len: u32,
    modified: u32,
    is_dir: bool,
}

#[allow(clippy::len_without_is_empty, reason = "as in std::fs")]
impl Metadata {
    pub(crate) const fn new(entry: Entry, len: u32) -> Self {
        Self {
            len,
            modified: entry.modified,
            is_dir: is_directory(entry.id),
        }
    }

    /// The file's length in bytes. 0 for a directory.
    pub const fn len(&self) -> u32 {
        self.len
    }

    /// Whether it is a directory.
    pub const fn is_dir(&self) -> bool {
        self.is_dir
    }

    /// Whether it is a file.
    pub const fn is_file(&self) -> bool {
        !self.is_dir
    }

    /// When the file was last synced with changes, or the directory made, in seconds since 1970.
    /// `None` if there was no [clock](crate::FileSystem::set_clock) then.
    pub const fn modified(&self) -> Option<u32> {
        match self.modified {
            0 => None,
            time => Some(time),
        }
    }
}

/// One name in a directory.
#[derive(Clone)]
pub struct DirEntry {
    name: [u8; MAX_NAME_LEN],
    name_len: u8,
    metadata: Metadata,
}

impl DirEntry {
    pub(crate) fn new(name: &[u8], metadata: Metadata) -> Self {
        let mut entry = Self {
            name: [0; MAX_NAME_LEN],
            name_len: 0,
            metadata,
        };
        entry.name_len = copy(&mut entry.name, name) as u8;
        entry
    }

    /// The name, without the directory's path.
    pub fn name(&self) -> &str {
        str::from_utf8(part(&self.name, 0, self.name_len.into())).unwrap_or_default()
    }

    /// Its kind, length and time, as at its last sync.
    pub const fn metadata(&self) -> Metadata {
        self.metadata
    }
}

impl fmt::Debug for DirEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut entry = f.debug_tuple("DirEntry");
        entry.field(&self.name()).field(&self.metadata).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for DirEntry {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "DirEntry({=str}, {})", self.name(), self.metadata);
    }
}

/// How much a volume holds, in bytes of one large file. Each further file takes a KiB or two more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Space {
    /// What would be free if the volume were empty.
    pub total: u32,
    /// A new file of this length can be written.
    pub free: u32,
}

/// Where a volume lies and how it is cut up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Volume {
    /// Its first address in the memory.
    pub start: u32,
    /// Its length in bytes, a whole number of segments.
    pub len: u32,
    /// The bytes that it erases and cleans at a time.
    pub segment_size: u32,
    /// It programs in multiples of this.
    pub write_unit: u32,
    /// The value of a blank byte.
    pub erased_value: u8,
    /// Its format version.
    pub version: u32,
}

impl Volume {
    /// The volume that the header at `address` belongs to, if its figures make sense.
    pub(crate) fn around(header: &Header, address: u32) -> Option<Self> {
        let segment_size = header.get(Field::SegmentSize);
        let write_unit = header.get(Field::Unit);
        let volume = Self {
            start: address.checked_sub(header.get(Field::Index).checked_mul(segment_size)?)?,
            len: header.get(Field::Segments).checked_mul(segment_size)?,
            segment_size,
            write_unit,
            erased_value: header.get(Field::ErasedValue) as u8,
            version: header.get(Field::Version),
        };
        let sound = address < volume.start.checked_add(volume.len)?
            && segment_size.is_multiple_of(PAGE)
            && write_unit.is_power_of_two()
            && write_unit <= PAGE;
        sound.then_some(volume)
    }

    pub(crate) fn of(shape: &Shape, erased_value: u8) -> Self {
        Self {
            start: 0,
            len: shape.start_of(shape.segments),
            segment_size: shape.segment_size,
            write_unit: shape.unit,
            erased_value,
            version: crate::format::VERSION,
        }
    }

    /// The number of segments.
    pub const fn segments(&self) -> u32 {
        match self.len.checked_div(self.segment_size) {
            Some(segments) => segments,
            None => 0,
        }
    }

    /// The geometry of a memory that can stand in for the volume's own, such as a copy in RAM.
    pub const fn geometry(&self) -> Geometry {
        Geometry::flash(self.len, PAGE, self.segment_size)
            .with_write_unit(self.write_unit)
            .with_rewrite(Rewrite::Once)
            .with_erased_value(self.erased_value)
    }
}

/// The use and wear of one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Segment {
    /// Its first address in the volume.
    pub start: u32,
    /// Its length in bytes.
    pub len: u32,
    /// What it is for at the moment.
    pub state: SegmentState,
    /// The room that its content would take elsewhere, index included. At most `len`.
    pub live: u32,
    /// How often the file system has erased it. `None` if it never has, or the count is lost.
    pub erases: Option<u32>,
}

/// What a [`Segment`] is for at the moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SegmentState {
    /// It holds nothing, and will be erased before it is used.
    Free,
    /// It has been erased ahead.
    Erased,
    /// The log ends in it.
    Writing,
    /// It has been written.
    Used,
    /// It has failed, or holds damage, and will not be erased again.
    Retired,
}

/// What [`check`](crate::FileSystem::check) found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Report {
    /// Files with a readable entry.
    pub files: u32,
    /// Directories with a readable entry, the root aside.
    pub directories: u32,
    /// The sum of the files' lengths.
    pub file_bytes: u64,
    /// Damaged places.
    pub damaged: u32,
}

/// One damaged place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Damage {
    /// Where, in the volume.
    pub address: u32,
    /// What was stored there.
    pub kind: DamageKind,
}

/// What a [`Damage`] has hit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DamageKind {
    /// A file's bytes.
    Data,
    /// The name of a file or directory, and the bytes of a small file.
    Entry,
    /// A part of the index, which hides the names or bytes that it led to.
    Index,
    /// A segment's header. No file is lost by that.
    Header,
    /// The count of what the segments hold. Writes and recovery may fail, but all can be read.
    Usage,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            DamageKind::Data => "a file's data",
            DamageKind::Entry => "a directory entry",
            DamageKind::Index => "the index",
            DamageKind::Header => "a segment's header",
            DamageKind::Usage => "the usage table",
        };
        write!(f, "{what} is damaged at {:#x}", self.address)
    }
}
