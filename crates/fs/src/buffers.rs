use core::fmt;

use crate::format::frame::Frame;
use crate::format::item::Item;
use crate::node_cache::{LINE_SIZE, NodeCache};
use crate::recent::Recent;
use crate::slot::Slot;
use crate::tally::Tally;

const LEAST_TALLY: usize = 4 * Tally::CHANGE_SIZE;
const SMALLEST: usize = LEAST_TALLY + 8 * Item::SIZE;
const DEFAULT: usize = 2520;

/// All the RAM that a [`FileSystem`](crate::FileSystem) works in: two buffers of 512 bytes, `CACHE`
/// bytes for the index, and room for `FILES` open files. It does not depend on the size of the
/// memory or the number of files.
///
/// A larger cache adds speed, and saves wear where there are many files. Any `Buffers` mounts a volume that was unmounted; after a power cut,
/// smaller ones than were in use [may not do](crate::Error::CacheTooSmall). It starts as zeros, so a static
/// one takes no flash.
pub struct Buffers<const CACHE: usize = DEFAULT, const FILES: usize = 4> {
    out: Frame,
    frame: Frame,
    cache: [u8; CACHE],
    slots: [Slot; FILES],
}

impl Buffers {
    /// For four open files. With the `FileSystem` and the `File`s, under 4 KiB on a 32-bit target.
    pub const fn new() -> Self {
        Self::sized()
    }
}

impl Default for Buffers {
    fn default() -> Self {
        Self::new()
    }
}

/// The type of [`Buffers::smallest`].
pub type SmallestBuffers = Buffers<SMALLEST, 1>;

impl SmallestBuffers {
    /// For one open file, and with the least cache. With the `FileSystem` and the `File`, under 1.5 KiB on a
    /// 32-bit target.
    pub const fn smallest() -> Self {
        Self::sized()
    }
}

impl<const CACHE: usize, const FILES: usize> Buffers<CACHE, FILES> {
    /// Does not compile unless `CACHE` is at least 148 and `FILES` is from 1 to 32.
    pub const fn sized() -> Self {
        const { assert!(CACHE >= SMALLEST && FILES >= 1 && FILES <= u32::BITS as usize) };
        Self {
            out: Frame::EMPTY,
            frame: Frame::EMPTY,
            cache: [0; CACHE],
            slots: [Slot::CLOSED; FILES],
        }
    }

    pub(crate) fn split(&mut self) -> Ram<'_> {
        let lines = (CACHE / (2 * LINE_SIZE)).min(32);
        let changes = (CACHE / 80).min(Tally::MAX_CHANGES);
        let (nodes, rest) = self.cache.split_at_mut(lines * LINE_SIZE);
        let (tally, recent) = rest.split_at_mut((changes * Tally::CHANGE_SIZE).max(LEAST_TALLY));
        self.slots.fill(Slot::CLOSED);
        Ram {
            out: &mut self.out,
            frame: &mut self.frame,
            nodes: NodeCache(nodes.as_chunks_mut().0),
            recent: Recent::new(recent),
            tally: Tally::new(tally),
            slots: &mut self.slots,
        }
    }
}

impl<const CACHE: usize, const FILES: usize> fmt::Debug for Buffers<CACHE, FILES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffers<{CACHE}, {FILES}>")
    }
}

/// The parts of a [`Buffers`].
#[repr(C)]
pub(crate) struct Ram<'b> {
    /// The frame that is being built.
    pub out: &'b mut Frame,
    /// The frame that was read last.
    pub frame: &'b mut Frame,
    pub slots: &'b mut [Slot],
    pub recent: Recent<'b>,
    pub tally: Tally<'b>,
    pub nodes: NodeCache<'b>,
}
