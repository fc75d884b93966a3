//! The heap, with every strategy and front.

use core::mem::MaybeUninit;

use memloft_heap::strategy::{Checked, Compact, Fast, Strategy};
use memloft_heap::{GlobalHeap, Misuse, Owned, c};

type Memory = &'static mut [MaybeUninit<u8>];

fn use_all(strategy: impl Strategy, memory: Memory, len: usize) -> Option<usize> {
    let heap = GlobalHeap::with_strategy(strategy);
    let region = heap.add_region(memory).ok()?;
    Owned::filled_in(0u8, 1, region).ok()?.resize(len, 1).ok()?;
    c::calloc(&heap, len, 2);
    heap.check().ok()?;
    Some(heap.stats().free + region.blocks().count())
}

/// Both strategies, one of them checked.
#[unsafe(no_mangle)]
pub fn heaps(first: Memory, second: Memory, len: usize, report: fn(Misuse)) -> Option<usize> {
    use_all(Compact, first, len).or(use_all(Checked::new(Fast, report), second, len))
}
