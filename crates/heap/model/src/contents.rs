//! What the user keeps in a block: nothing, noise, or bytes that pass for a hole's records.

use std::ptr::NonNull;

use fastrand::Rng;

/// Longer blocks are written only at their ends, which is where a heap could go wrong.
const END_LEN: usize = 96;

/// Pieces, each with its offset in the block.
pub struct Contents(Vec<(usize, Vec<u8>)>);

impl Contents {
    /// # Safety
    ///
    /// `block` must be live, and `size` long.
    pub unsafe fn write(block: NonNull<u8>, size: usize, rng: &mut Rng) -> Self {
        let head = size.min(END_LEN);
        let tail = (size - head).min(END_LEN);
        let (style, own_size) = (rng.u8(..4), size.next_multiple_of(16) as u32);
        let mut word = || match style {
            1 => rng.u32(..),
            2 => own_size | rng.u32(..2),
            _ => 4 * rng.u32(..64),
        };
        let mut pieces = Vec::new();
        for (offset, len) in [(0, head), (size - tail, tail)] {
            if style != 0 {
                let words = std::iter::repeat_with(&mut word).flat_map(u32::to_ne_bytes);
                let bytes: Vec<_> = words.skip(offset % 4).take(len).collect();
                // SAFETY: the piece lies in the block.
                unsafe { block.add(offset).as_ptr().copy_from(bytes.as_ptr(), len) };
                pieces.push((offset, bytes));
            }
        }
        Self(pieces)
    }

    /// # Safety
    ///
    /// `block` must be live, and `size` long.
    pub unsafe fn expect_in(&self, block: NonNull<u8>, size: usize) {
        for (offset, bytes) in self.0.iter().filter(|(offset, _)| *offset < size) {
            let len = bytes.len().min(size - offset);
            // SAFETY: the piece lies in the block, and has been written.
            let found = unsafe { std::slice::from_raw_parts(block.add(*offset).as_ptr(), len) };
            assert!(found == &bytes[..len], "a live block's bytes have changed");
        }
    }
}
