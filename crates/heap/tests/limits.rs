//! The ends of every range: regions, sizes and alignments.

mod common;

use std::alloc::Layout;

use allocator_api2::boxed::Box;
use common::{bytes, memory};
use memloft_heap::strategy::{Checked, Compact, Fast, Strategy};
use memloft_heap::{LocalHeap, Refused, RegionError};

macro_rules! on_every_strategy {
    ($($test:ident),*) => {$(
        mod $test {
            use super::*;

            #[test]
            fn on_every_strategy() {
                $test(Fast);
                $test(Compact);
                $test(Checked::new(Fast, |misuse| panic!("{misuse}")));
                $test(Checked::new(Compact, |misuse| panic!("{misuse}")));
            }
        }
    )*};
}

on_every_strategy!(
    a_tiny_or_misaligned_region_works_or_is_refused,
    absurd_requests_are_refused_and_counted,
    a_size_of_zero_takes_no_memory,
    no_block_spans_regions_that_touch,
    a_block_of_the_heap_cannot_become_its_region,
    the_heap_may_change_during_a_walk
);

fn a_tiny_or_misaligned_region_works_or_is_refused(strategy: impl Strategy) {
    let mut memory = memory(256);
    for (skip, len) in (0..16).flat_map(|skip| (0..200).map(move |len| (skip, len))) {
        let heap = LocalHeap::with_strategy(strategy);
        match heap.add_region(&mut memory[skip..][..len]) {
            Ok(region) => assert!(heap.allocate(bytes(region.capacity())).is_ok()),
            Err(error) => assert!(error == RegionError::TooSmall && len < 128),
        }
        assert_eq!(heap.allocate(bytes(1)), Err(Refused));
        assert_eq!(heap.check(), Ok(()));
    }
}

fn absurd_requests_are_refused_and_counted(strategy: impl Strategy) {
    let (mut memory, most) = (memory(4096), isize::MAX as usize);
    let heap = LocalHeap::with_strategy(strategy);
    heap.add_region(&mut memory).unwrap();
    let block = heap.allocate(bytes(10)).unwrap();
    let half = most / 2 + 1;
    for (size, align) in [(4096, 1), (most, 1), (most - 7, 8), (1, half), (half, half)] {
        let layout = Layout::from_size_align(size, align).unwrap();
        assert_eq!(heap.allocate(layout), Err(Refused));
    }
    for size in [4096, most, most + 1, usize::MAX] {
        // SAFETY: the block is live, with that layout.
        let result = unsafe { heap.reallocate(block, bytes(10), size) };
        assert_eq!(result, Err(Refused));
    }
    assert_eq!(heap.stats().refusals, 9);
    assert_eq!(heap.check(), Ok(()));
}

fn a_size_of_zero_takes_no_memory(strategy: impl Strategy) {
    let mut memory = memory(4096);
    let heap = LocalHeap::with_strategy(strategy);
    let layout = |size| Layout::from_size_align(size, 64).unwrap();
    let empty = heap.allocate(layout(0)).unwrap();
    assert_eq!(empty.addr().get() % 64, 0);
    heap.add_region(&mut memory).unwrap();
    // SAFETY: each block is live, with the layout that it last got.
    unsafe {
        let grown = heap.reallocate(empty, layout(0), 32).unwrap();
        assert_eq!(heap.stats().used, 32);
        let empty = heap.reallocate(grown, layout(32), 0).unwrap();
        heap.free(empty, layout(0));
    }
    assert_eq!((heap.stats().used, heap.stats().refusals), (0, 0));
}

fn no_block_spans_regions_that_touch(strategy: impl Strategy) {
    let mut memory = memory(2048);
    let (low, high) = memory.split_at_mut(1024);
    let heap = LocalHeap::with_strategy(strategy);
    let size = heap.add_region(low).unwrap().capacity();
    let block = heap.allocate(bytes(size)).unwrap();
    heap.add_region(high).unwrap();
    // SAFETY: the block is live, with that layout.
    unsafe {
        assert_eq!(heap.reallocate(block, bytes(size), size + 1), Err(Refused));
        heap.free(block, bytes(size));
    }
    assert_eq!(heap.stats().largest_free, size);
}

/// The inner region's blocks would be freed into the outer one.
fn a_block_of_the_heap_cannot_become_its_region(strategy: impl Strategy) {
    let mut memory = memory(4096);
    let heap = LocalHeap::with_strategy(strategy);
    heap.add_region(&mut memory).unwrap();
    let leak = || Box::leak(Box::<[u8], _>::new_uninit_slice_in(1024, &heap));
    assert_eq!(heap.add_region(leak()).err(), Some(RegionError::Overlaps));
    assert_eq!((heap.regions().count(), heap.check()), (1, Ok(())));
    let another = LocalHeap::with_strategy(strategy);
    assert!(another.add_region(leak()).is_ok());
}

fn the_heap_may_change_during_a_walk(strategy: impl Strategy) {
    let mut memory = memory(8192);
    let heap = LocalHeap::with_strategy(strategy);
    let region = heap.add_region(&mut memory).unwrap();
    let mut live: Vec<_> = std::iter::from_fn(|| heap.allocate(bytes(64)).ok()).collect();
    live.reverse();
    let mut covered = 0;
    // SAFETY: each block is live, with that layout, and is freed once.
    let free = |block| unsafe { heap.free(block, bytes(64)) };
    let (gaps, mut kept): (Vec<_>, Vec<_>) = live.chunks_exact(2).map(|it| (it[0], it[1])).unzip();
    gaps.into_iter().for_each(free);
    for block in region.blocks() {
        covered += block.size;
        kept.pop().map(free);
    }
    assert_eq!(covered, region.capacity());
}

#[test]
fn compact_takes_64_kib_and_no_more() {
    let (mut fits, mut too_large) = (memory(64 << 10), memory(65 << 10));
    let heap = LocalHeap::with_strategy(Compact);
    assert_eq!(
        heap.add_region(&mut too_large).unwrap_err(),
        RegionError::TooLarge
    );
    let capacity = heap.add_region(&mut fits).unwrap().capacity();
    assert!(heap.allocate(bytes(capacity)).is_ok());
}

#[test]
fn sdram_joins_a_running_heap() {
    let (mut sram, mut sdram) = (memory(16 << 10), memory(32 << 20));
    let heap = LocalHeap::new();
    heap.add_region(&mut sram).unwrap();
    let small = heap.allocate(bytes(100)).unwrap();
    assert_eq!(heap.allocate(bytes(31 << 20)), Err(Refused));
    let capacity = heap.add_region(&mut sdram).unwrap().capacity();
    assert!(capacity > (32 << 20) / 1000 * 992);
    // SAFETY: the block is live, with that layout.
    assert!(unsafe { heap.reallocate(small, bytes(100), 31 << 20) }.is_ok());
}

#[test]
fn the_largest_block_can_be_had_from_behind_many_of_its_class() {
    let mut memory = memory(64 << 10);
    let heap = LocalHeap::with_strategy(Fast);
    heap.add_region(&mut memory).unwrap();
    let sizes = std::iter::once(1040).chain([1024; 30]);
    let with_spacer = |size| (heap.allocate(bytes(size)), size, heap.allocate(bytes(1)));
    let blocks: Vec<_> = sizes.map(with_spacer).collect();
    heap.allocate(bytes(heap.stats().largest_free)).unwrap();
    for (block, size, _) in blocks {
        // SAFETY: the block is live, with that layout.
        unsafe { heap.free(block.unwrap(), bytes(size)) };
    }
    assert_eq!(heap.stats().largest_free, 1040);
    assert!(heap.allocate(bytes(1040)).is_ok());
}
