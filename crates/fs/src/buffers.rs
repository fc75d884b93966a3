use core::fmt;

use crate::format::item::Item;
use crate::format::{PAGE, Page};
use crate::node_cache::{LINE_SIZE, NodeCache};
use crate::recent::Recent;
use crate::slot::Slot;
use crate::tally::Tally;

const PAGES: usize = 2 * PAGE as usize;
const LEAST_TALLY: usize = 4 * Tally::CHANGE_SIZE;
const SMALLEST: usize = PAGES + LEAST_TALLY + 9 * Item::SIZE;
const DEFAULT: usize = 3584;

/// All the RAM that a [`FileSystem`](crate::FileSystem) works in: `BYTES` of buffers and caches, and
/// room for `FILES` open files. It does not depend on the size of the memory or the number of files.
///
/// More bytes only add speed. Any `Buffers` mounts any volume. It starts as zeros, so a static one
/// takes no flash.
pub struct Buffers<const BYTES: usize = DEFAULT, const FILES: usize = 4> {
    bytes: [u8; BYTES],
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

impl Buffers<SMALLEST, 1> {
    /// For one open file, and with no cache. With the `FileSystem` and the `File`, under 1.5 KiB on a
    /// 32-bit target.
    pub const fn smallest() -> Self {
        Self::sized()
    }
}

impl<const BYTES: usize, const FILES: usize> Buffers<BYTES, FILES> {
    /// Does not compile unless `BYTES` is at least 1,188 and `FILES` is from 1 to 32.
    pub const fn sized() -> Self {
        const { assert!(BYTES >= SMALLEST && FILES >= 1 && FILES <= u32::BITS as usize) };
        Self {
            bytes: [0; BYTES],
            slots: [Slot::CLOSED; FILES],
        }
    }

    pub(crate) fn split(&mut self) -> Ram<'_> {
        let rest = BYTES - PAGES;
        let lines = (rest / (2 * LINE_SIZE)).min(32);
        let changes = (rest / 80).min(Tally::MAX_CHANGES);
        let (pages, rest) = self.bytes.split_at_mut(PAGES);
        let (nodes, rest) = rest.split_at_mut(lines * LINE_SIZE);
        let (tally, recent) = rest.split_at_mut((changes * Tally::CHANGE_SIZE).max(LEAST_TALLY));
        let [out, frame] = pages.as_chunks_mut().0 else {
            unreachable!("there are two pages")
        };
        self.slots = [Slot::CLOSED; FILES];
        Ram {
            out,
            frame,
            nodes: NodeCache(nodes.as_chunks_mut().0),
            recent: Recent::new(recent),
            tally: Tally::new(tally),
            slots: &mut self.slots,
        }
    }
}

impl<const BYTES: usize, const FILES: usize> fmt::Debug for Buffers<BYTES, FILES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffers<{BYTES}, {FILES}>")
    }
}

/// The parts of a [`Buffers`].
pub(crate) struct Ram<'b> {
    /// The frame that is being built.
    pub out: &'b mut Page,
    /// The frame that was read last.
    pub frame: &'b mut Page,
    pub nodes: NodeCache<'b>,
    pub recent: Recent<'b>,
    pub tally: Tally<'b>,
    pub slots: &'b mut [Slot],
}
