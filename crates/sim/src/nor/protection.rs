//! Which addresses the status bits, or an SST26's lock register, protect.

use std::ops::Range;

use super::Nor;
use super::spec::KIB;
use super::status::BP;
use crate::cells::overlap;
use crate::die::Die;

/// How bits of the status word select a protected range. Masks are 0 where a part has no such bit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Protection {
    /// The BP bits, least significant first. Each step of their code doubles the range.
    pub code_bits: u32,
    /// What code 1 protects.
    pub least: u32,
    /// Moves the range from the top of the array to the bottom.
    pub bottom: u32,
    /// Makes the range 4 to 32 KiB.
    pub small: u32,
    /// Protects all but the range.
    pub complement: u32,
    /// Whether codes up to 14 count down again, leaving ever less open at the top (older Macronix).
    pub high_codes_leave_top: bool,
    /// Whether each block has a lock bit, set at power-up (SST26).
    pub has_block_locks: bool,
}

impl Protection {
    pub const fn from_top(least: u32) -> Self {
        Self {
            code_bits: BP,
            least,
            bottom: 0,
            small: 0,
            complement: 0,
            high_codes_leave_top: false,
            has_block_locks: false,
        }
    }

    pub fn range(&self, status: u32, size: u32) -> Range<u32> {
        let masks = (0..8)
            .rev()
            .map(|bit| 1 << bit)
            .filter(|mask| self.code_bits & mask != 0);
        let code = masks.fold(0, |code, mask| code << 1 | u32::from(status & mask != 0));
        let doubled = |steps: u32| (u64::from(self.least) << steps).min(size.into()) as u32;
        if self.high_codes_leave_top && (1..15).contains(&code) {
            let open = doubled(14 - code);
            if open < size {
                return 0..size - open;
            }
        }
        let mut len = match code {
            0 => 0,
            _ if status & self.small == 0 => doubled(code - 1),
            6.. if doubled(code - 1) == size => size,
            _ => (4 * KIB) << (code - 1).min(3),
        };
        let mut from_bottom = status & self.bottom != 0;
        if status & self.complement != 0 {
            (len, from_bottom) = (size - len, !from_bottom);
        }
        if from_bottom {
            0..len
        } else {
            size - len..size
        }
    }
}

/// The SST26 block around `address`: at each end of the array four of 8 KiB and then one of 32 KiB,
/// and 64 KiB between them.
pub(super) fn graded_block(address: u32, size: u32) -> Range<u32> {
    let len = match address.min(size - 1 - address) / (32 * KIB) {
        0 => 8 * KIB,
        1 => 32 * KIB,
        _ => 64 * KIB,
    };
    let start = address & !(len - 1);
    start..start + len
}

/// The write-lock bit of an SST26 block. The register holds the 64 KiB blocks, then the two of
/// 32 KiB, then a write lock and a read lock for each of 8 KiB.
fn lock_bit(block: &Range<u32>, size: u32) -> u128 {
    let large_blocks = size / (64 * KIB) - 2;
    let is_top = u32::from(block.start >= size / 2);
    1 << match (block.end - block.start) / KIB {
        64 => block.start / (64 * KIB) - 1,
        32 => large_blocks + is_top,
        _ => large_blocks + 2 + 2 * (4 * is_top + block.start / (8 * KIB) % 4),
    }
}

/// The write-lock bits of all SST26 blocks that touch `range`.
pub(super) fn lock_bits(range: &Range<u32>, size: u32) -> u128 {
    let (mut bits, mut address) = (0, range.start);
    while address < range.end {
        let block = graded_block(address, size);
        bits |= lock_bit(&block, size);
        address = block.end;
    }
    bits
}

/// Length of the SST26 lock register in bytes.
pub(super) fn lock_register_len(size: u32) -> usize {
    (size / (64 * KIB) + 16) as usize / 8
}

impl Nor {
    pub(super) fn is_block_protected(&self, range: &Range<u32>) -> bool {
        let size = self.spec.size;
        overlap(&self.spec.protection.range(self.status, size), range)
            || self.block_locks != 0 && self.block_locks & lock_bits(range, size) != 0
    }

    pub(super) fn is_protected(&self, die: &Die, range: &Range<u32>) -> bool {
        self.is_block_protected(range) || self.spec.is_fl_s && self.is_sector_locked(die, range)
    }
}
