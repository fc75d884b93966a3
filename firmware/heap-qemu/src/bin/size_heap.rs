//! A global heap that is set up, allocates, reallocates and frees.

#![no_std]
#![no_main]

use core::alloc::{GlobalAlloc, Layout};
use core::hint::black_box;

use cortex_m_rt::entry;
use memloft_heap::{Arena, GlobalHeap};
use qemu_programs::exit;

static HEAP: GlobalHeap = GlobalHeap::new();
static ARENA: Arena<4096> = Arena::new();

#[entry]
fn main() -> ! {
    _ = HEAP.add_region(black_box(ARENA.take()));
    let layout = || black_box(Layout::new::<u64>());
    // SAFETY: the block keeps its layout, and is freed once.
    unsafe {
        let block = HEAP.realloc(HEAP.alloc(layout()), layout(), layout().size());
        HEAP.dealloc(block, layout());
        exit(!block.is_null())
    }
}

// It supplies the critical section.
use cortex_m as _;
