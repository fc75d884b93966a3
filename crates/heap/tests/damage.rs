//! `check` against writes through stale pointers.

mod common;

use std::mem::MaybeUninit;

use common::{bytes, memory};
use fastrand::Rng;
use memloft_heap::LocalHeap;
use memloft_heap::strategy::{Compact, Fast, Strategy};

/// Flips one bit among the first `records` bytes of a hole, in a splintered heap.
fn every_flip_in_a_holes_records_is_found(strategy: impl Strategy, records: usize) {
    let (mut memory, mut rng) = (memory(4096), Rng::with_seed(1));
    memory.fill(MaybeUninit::new(0));
    let heap = LocalHeap::with_strategy(strategy);
    heap.add_region(&mut memory).unwrap();
    let layouts = std::iter::repeat_with(|| bytes(rng.usize(16..100)));
    let live = layouts.map_while(|layout| Some((heap.allocate(layout).ok()?, layout)));
    let blocks: Vec<_> = live.collect();
    for &(block, layout) in blocks.iter().step_by(2) {
        // SAFETY: the block is live, with that layout.
        unsafe { heap.free(block, layout) };
    }
    let region = heap.regions().next().unwrap();
    let holes: Vec<_> = region
        .blocks()
        .filter(|it| it.is_free && it.size >= 16)
        .collect();
    for hole in holes {
        for bit in 0..8 * records {
            let byte = blocks[0].0.as_ptr().with_addr(hole.address + bit / 8);
            // SAFETY: the byte lies in the region, and only `check` runs until it is put back.
            let flip = || unsafe { *byte ^= 1 << (bit % 8) };
            flip();
            assert!(heap.check().is_err(), "bit {bit} of {hole:?}");
            flip();
        }
    }
    assert_eq!(heap.check(), Ok(()));
}

#[test]
fn fast_finds_damage() {
    every_flip_in_a_holes_records_is_found(Fast, 12);
}

#[test]
fn compact_finds_damage() {
    every_flip_in_a_holes_records_is_found(Compact, 6);
}
