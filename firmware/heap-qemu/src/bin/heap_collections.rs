//! `alloc`'s collections and `malloc` on one heap, while an interrupt allocates too.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::ffi::c_void;
use core::hint::black_box;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{entry, exception};
use memloft_heap::{Arena, GlobalHeap, Owned};
use qemu_programs::exit;

#[global_allocator]
static HEAP: GlobalHeap = GlobalHeap::new();
memloft_heap::export_malloc!(HEAP);

static SMALL_BANK: Arena<{ 16 << 10 }> = Arena::new();
static LARGE_BANK: Arena<{ 256 << 10 }> = Arena::new();
static TICKS: AtomicU32 = AtomicU32::new(0);

const LEAST_TICKS: u32 = 300;

#[entry]
fn main() -> ! {
    HEAP.add_region(SMALL_BANK.take()).unwrap();
    let mut numbers: Vec<u32> = (0..1000).collect();
    assert!(numbers.try_reserve(30_000).is_err());
    let large_bank = HEAP.add_region(LARGE_BANK.take()).unwrap();
    numbers.extend(1000..30_000);
    let frame = Owned::filled_in(0xA5u8, 512, large_bank).unwrap();

    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(40_000);
    timer.enable_interrupt();
    timer.enable_counter();
    while TICKS.load(Relaxed) < LEAST_TICKS {
        churn_a_map();
        call_as_c_does();
        HEAP.check().unwrap();
    }
    timer.disable_interrupt();

    assert!(numbers.into_iter().eq(0..30_000));
    assert!(frame.iter().all(|&byte| byte == 0xA5));
    drop(frame);
    assert!(HEAP.regions().all(|region| region.blocks().count() == 1));
    let stats = HEAP.stats();
    exit(stats.used == 0 && stats.peak > 120_000 && stats.refusals == 1)
}

#[exception]
fn SysTick() {
    let tick = TICKS.fetch_add(1, Relaxed);
    let bytes = black_box(vec![tick as u8; tick as usize % 200]);
    assert!(bytes.iter().all(|&byte| byte == tick as u8));
}

fn churn_a_map() {
    #[repr(align(256))]
    struct Aligned(u32);

    let mut map = BTreeMap::<u32, Vec<u8>>::new();
    for step in 0..3000u32 {
        let key = step.wrapping_mul(2_654_435_761) >> 24;
        if step % 7 == 0 {
            map.remove(&key);
        } else {
            map.entry(key).or_default().extend([key as u8; 5]);
        }
        let aligned = black_box(Box::new(Aligned(step)));
        assert!((&raw const *aligned).addr().is_multiple_of(256) && aligned.0 == step);
    }
    assert!(map.len() > 100);
    for (key, bytes) in map {
        assert!(bytes.iter().all(|&byte| byte == key as u8));
    }
}

fn call_as_c_does() {
    unsafe extern "C" {
        fn calloc(count: usize, size: usize) -> *mut c_void;
        fn realloc(block: *mut c_void, size: usize) -> *mut c_void;
        fn free(block: *mut c_void);
    }
    // SAFETY: the block is read within its size, and freed once.
    unsafe {
        let block = black_box(realloc(black_box(calloc(4, 8)), 3000));
        assert!(!block.is_null() && block.addr().is_multiple_of(8));
        assert!(*block.cast::<[u64; 4]>() == [0; 4]);
        free(block);
    }
}
