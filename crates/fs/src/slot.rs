use crate::OpenOptions;
use crate::format::item::{Extent, Key};

/// An open file that has been [detached](crate::File::detach). It stays open, and is not synced,
/// until it is attached again.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct DetachedFile {
    pub(crate) position: u32,
    pub(crate) slot: u8,
    pub(crate) options: OpenOptions,
    /// Whether a drop is to discard the changes. It is set while one is under way.
    pub(crate) failed: bool,
}

impl DetachedFile {
    pub(crate) const fn new(slot: u8, options: OpenOptions) -> Self {
        Self {
            position: 0,
            slot,
            options,
            failed: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Closed,
    Reader,
    Writer,
    /// Open, but from before a remount.
    Stale,
}

/// An open file.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Slot {
    pub role: Role,
    pub changed: bool,
    /// Whether the index has drafts for it.
    pub has_drafts: bool,
    /// How many bytes at the end of the run the index does not have.
    pub unsynced: u32,
    /// Its entry.
    pub key: Key,
    /// 0 while it has no bytes outside its entry and the write buffer.
    pub file: u32,
    pub size: u32,
    /// The least size that it has had since the last sync, if it has shrunk.
    pub floor: u32,
    /// The time to give it at the next sync, or 0.
    pub modified: u32,
    /// The frames written last. It outlasts a sync and a close, so that a log stays one extent.
    pub run: Extent,
}

impl Slot {
    /// All zeros, so that a static `Buffers` takes no flash.
    pub const CLOSED: Self = Self {
        key: 0,
        file: 0,
        size: 0,
        floor: 0,
        modified: 0,
        run: Extent::NONE,
        unsynced: 0,
        role: Role::Closed,
        changed: false,
        has_drafts: false,
    };

    pub fn is_open(&self) -> bool {
        matches!(self.role, Role::Reader | Role::Writer)
    }

    pub fn is_open_on(&self, key: Key) -> bool {
        self.key == key && self.is_open()
    }
}
