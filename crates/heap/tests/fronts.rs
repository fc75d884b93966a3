//! `Owned`, allocator-api2's collections, `GlobalAlloc` and C's functions.

mod common;

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::null_mut;
use std::rc::Rc;

use allocator_api2::alloc::Allocator;
use common::{bytes, memory};
use memloft_heap::strategy::{Checked, Fast};
use memloft_heap::{Arena, GlobalHeap, LocalHeap, Misuse, Owned, Refused, RegionError, c};

#[test]
fn an_owned_value_is_dropped_once_whether_or_not_it_fits() {
    let (mut memory, counted) = (memory(1024), Rc::new(()));
    let heap = LocalHeap::new();
    assert_eq!(Owned::new_in(counted.clone(), &heap).unwrap_err(), Refused);
    heap.add_region(&mut memory).unwrap();
    let (value, nothing) = (
        Owned::new_in(counted.clone(), &heap),
        Owned::new_in((), &heap),
    );
    assert_eq!((Rc::strong_count(&counted), heap.stats().used), (2, 16));
    drop((value.unwrap(), nothing.unwrap()));
    assert_eq!((Rc::strong_count(&counted), heap.stats().used), (1, 0));
}

#[test]
fn an_owned_slice_keeps_its_elements_through_resizes_and_refusals() {
    let mut memory = memory(1024);
    let heap = LocalHeap::new();
    heap.add_region(&mut memory).unwrap();
    let mut slice = Owned::filled_in(7u32, 0, &heap).unwrap();
    slice.resize(2, 1).unwrap();
    let _neighbour = Owned::new_in(0u8, &heap).unwrap();
    slice.resize(6, 2).unwrap();
    assert_eq!(slice.resize(1000, 3), Err(Refused));
    assert_eq!(slice.resize(usize::MAX, 3), Err(Refused));
    slice.resize(5, 4).unwrap();
    assert_eq!(*slice, [1, 1, 2, 2, 2]);
    assert!(Owned::filled_in(0u32, usize::MAX, &heap).is_err());
}

#[test]
fn a_vec_in_a_region_never_leaves_it() {
    let (mut roomy, mut dma) = (memory(64 << 10), memory(2048));
    let range = dma.as_ptr_range();
    let heap = LocalHeap::new();
    heap.add_region(&mut roomy).unwrap();
    let mut vec = allocator_api2::vec::Vec::new_in(heap.add_region(&mut dma).unwrap());
    while vec.try_reserve(1).is_ok() {
        vec.push(vec.len() as u8);
        assert!(range.contains(&vec.as_ptr().cast()));
    }
    assert!(vec.iter().copied().eq((0..1024).map(|index| index as u8)));
}

#[test]
fn growing_zeroed_clears_only_what_is_new() {
    let mut memory = memory(1024);
    memory.fill(std::mem::MaybeUninit::new(0xFF));
    let heap = LocalHeap::new();
    heap.add_region(&mut memory).unwrap();
    let block = heap.allocate(bytes(2)).unwrap();
    // SAFETY: the block is live, with that layout, and all of it is written before it is read.
    unsafe {
        block.write_bytes(9, 2);
        let grown = heap
            .grow_zeroed(block, bytes(2), bytes(40))
            .unwrap()
            .as_ref();
        assert_eq!(grown.split_at(2), (&[9; 2][..], &[0; 38][..]));
    }
}

#[test]
fn threads_share_a_global_heap() {
    static HEAP: GlobalHeap = GlobalHeap::new();
    static ARENA: Arena<16384> = Arena::new();
    HEAP.add_region(ARENA.take()).unwrap();
    assert_eq!(
        HEAP.add_region(ARENA.take()).unwrap_err(),
        RegionError::TooSmall
    );
    let churn = |id: u8| {
        let mut rng = fastrand::Rng::with_seed(id.into());
        let mut slice = Owned::filled_in(id, 0, &HEAP).unwrap();
        for _ in 0..5000 {
            _ = slice.resize(rng.usize(..6000), id);
            assert!(slice.iter().all(|&byte| byte == id));
            assert_eq!(HEAP.check(), Ok(()));
        }
    };
    std::thread::scope(|scope| (0..4).for_each(|id| _ = scope.spawn(move || churn(id))));
    assert_eq!(HEAP.stats().used, 0);
    // SAFETY: the size is not 0.
    assert!(unsafe { HEAP.alloc(Layout::new::<[u8; 16384]>()) }.is_null());
}

#[test]
fn c_functions_keep_to_the_standard() {
    let mut memory = memory(2048);
    memory.fill(std::mem::MaybeUninit::new(0xFF));
    let heap = LocalHeap::new();
    heap.add_region(&mut memory).unwrap();
    let (empty, zeroed) = (c::malloc(&heap, 0), c::calloc(&heap, 10, 3));
    assert!(!empty.is_null() && zeroed.addr() % c::ALIGN == 0);
    assert!(c::malloc(&heap, usize::MAX).is_null());
    assert!(c::calloc(&heap, usize::MAX / 2 + 2, 2).is_null());
    // SAFETY: each pointer is null or the latest for its block, and is read within its size.
    unsafe {
        let fence = c::realloc(&heap, null_mut(), 1);
        assert!(c::realloc(&heap, zeroed, 4000).is_null());
        let moved = c::realloc(&heap, zeroed, 500);
        assert_eq!(*moved.cast::<[u8; 30]>(), [0; 30]);
        assert_eq!(c::realloc(&heap, moved, 0), moved);
        for block in [empty, fence, moved, null_mut()] {
            c::free(&heap, block);
        }
    }
    assert_eq!((heap.stats().used, heap.stats().refusals), (0, 3));
}

#[test]
fn a_checked_heap_catches_mistakes_in_c() {
    thread_local!(static LAST: Cell<Option<Misuse>> = const { Cell::new(None) });
    let (mut memory, mut on_stack) = (memory(2048), 0u8);
    let heap = LocalHeap::with_strategy(Checked::new(Fast, |misuse| LAST.set(Some(misuse))));
    heap.add_region(&mut memory).unwrap();
    let block = c::malloc(&heap, 50);
    // SAFETY: the heap is checked, and these are mistakes that it reports.
    unsafe {
        c::free(&heap, block);
        assert_eq!(LAST.take(), None);
        c::free(&heap, block);
        assert!(matches!(LAST.take(), Some(Misuse::DoubleFree { .. })));
        assert!(c::realloc(&heap, (&raw mut on_stack).cast(), 1).is_null());
        assert!(matches!(LAST.take(), Some(Misuse::ForeignPointer { .. })));
    }
    assert_eq!(heap.check(), Ok(()));
}

#[test]
fn a_checked_heap_catches_a_rust_block_in_cs_free() {
    thread_local!(static LAST: Cell<Option<Misuse>> = const { Cell::new(None) });
    let mut memory = memory(2048);
    let heap = LocalHeap::with_strategy(Checked::new(Fast, |misuse| LAST.set(Some(misuse))));
    heap.add_region(&mut memory).unwrap();
    // The first lies where the second's header would.
    let [_, second] = [16, 40].map(|size| heap.allocate(bytes(size)).unwrap());
    let (empty, before) = (c::malloc(&heap, 0), heap.stats());
    // SAFETY: the heap is checked, the first call is a mistake that it reports, and `empty` is live.
    unsafe {
        c::free(&heap, second.as_ptr().cast());
        assert!(matches!(LAST.take(), Some(Misuse::ForeignPointer { .. })));
        assert_eq!(heap.stats(), before);
        c::free(&heap, c::realloc(&heap, empty, 0));
    }
    assert_eq!((LAST.take(), heap.stats().used), (None, 64));
}

#[test]
fn a_checked_heap_refuses_a_wrong_reallocation_from_or_to_nothing() {
    thread_local!(static REPORTS: Cell<usize> = const { Cell::new(0) });
    let mut memory = memory(2048);
    let heap = LocalHeap::with_strategy(Checked::new(Fast, |_| REPORTS.set(REPORTS.get() + 1)));
    heap.add_region(&mut memory).unwrap();
    let (block, before) = (heap.allocate(bytes(50)).unwrap(), heap.stats());
    for (wrong, new) in [(0, 80), (49, 0)] {
        // SAFETY: the heap is checked, and this is a mistake that it reports.
        let result = unsafe { heap.reallocate(block, bytes(wrong), new) };
        assert_eq!((result, REPORTS.take()), (Err(Refused), 1));
        assert_eq!(heap.stats(), before);
    }
}
