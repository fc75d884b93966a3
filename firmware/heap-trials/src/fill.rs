//! The efficiency trace: 50% allocate, 30% free and 20% reallocate, until the first refusal.

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::{Chance, Contestant};

#[derive(Clone, Copy)]
pub struct Requests {
    /// Sizes are log-uniform from 8 up to this.
    pub size_limit: usize,
    pub align: usize,
}

impl Requests {
    pub fn layout(self, size: usize) -> Layout {
        Layout::from_size_align(size, self.align).unwrap_or_else(|_| panic!())
    }
}

/// A block in which every byte is known.
#[derive(Clone, Copy)]
pub struct Live {
    block: NonNull<u8>,
    size: usize,
}

impl Live {
    pub const UNUSED: Self = Self {
        block: NonNull::dangling(),
        size: 0,
    };

    fn byte(self) -> u8 {
        (self.block.addr().get() / 4 + self.size) as u8
    }

    /// # Safety
    ///
    /// `block` must be live, with that layout.
    pub unsafe fn paint(block: NonNull<u8>, layout: Layout) -> Self {
        assert!(block.addr().get() & (layout.align() - 1) == 0);
        let size = layout.size();
        let live = Self { block, size };
        // SAFETY: the block has that size.
        unsafe { block.write_bytes(live.byte(), size) };
        live
    }

    /// Panics unless the first `len` bytes of this block, or as many as it had, are now at `block`.
    ///
    /// # Safety
    ///
    /// `block` must be live, and that long.
    pub unsafe fn expect_at(self, block: NonNull<u8>, len: usize) {
        // SAFETY: the caller vouches for these bytes.
        let bytes = unsafe { core::slice::from_raw_parts(block.as_ptr(), len.min(self.size)) };
        let byte = self.byte();
        assert!(bytes.iter().fold(0, |wrong, found| wrong | found ^ byte) == 0);
    }
}

/// The user's bytes in `heap` when it first refuses. Panics if one of them has changed, or if
/// `table` is too short.
pub fn live_at_first_refusal(
    heap: &mut impl Contestant,
    requests: Requests,
    seed: u32,
    table: &mut [Live],
) -> usize {
    let (mut chance, mut count) = (Chance::new(seed), 0);
    // SAFETY: the first `count` entries are the heap's live blocks, with their sizes.
    unsafe {
        loop {
            let percent = chance.below(100);
            let new = requests.layout(chance.size(requests.size_limit));
            if percent < 50 || count == 0 {
                let Some(block) = heap.allocate(new) else {
                    break;
                };
                table[count] = Live::paint(block, new);
                count += 1;
                continue;
            }
            let index = chance.below(count);
            let (live, old) = (table[index], requests.layout(table[index].size));
            live.expect_at(live.block, live.size);
            if percent < 80 {
                heap.free(live.block, old);
                count -= 1;
                table[index] = table[count];
            } else {
                let Some(block) = heap.reallocate(live.block, old, new) else {
                    break;
                };
                live.expect_at(block, new.size());
                table[index] = Live::paint(block, new);
            }
        }
        let left = table[..count].iter();
        let checked = left.inspect(|live| live.expect_at(live.block, live.size));
        checked.map(|live| live.size).sum()
    }
}
