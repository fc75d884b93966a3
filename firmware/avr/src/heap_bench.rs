//! The heap benchmark's AVR column: efficiency and worst cycles in 1 KiB.

use core::alloc::Layout;
use core::hint::black_box;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use heap_trials::{Chance, Contestant, Live, Requests, live_at_first_refusal};

use crate::{Stopwatch, exit, report};

const SEEDS: u32 = 200;
const SPLINTER_SEEDS: u32 = 20;

#[repr(align(8))]
struct Arena([MaybeUninit<u8>; 1024]);

static mut ARENA: Arena = Arena([MaybeUninit::uninit(); 1024]);

/// A heap, and the most cycles that it has taken to allocate, free and reallocate.
struct Timed<'a, H> {
    heap: H,
    stopwatch: Stopwatch,
    worst: &'a mut [u16; 3],
}

impl<'a, H: Contestant> Timed<'a, H> {
    fn new(heap: H, worst: &'a mut [u16; 3]) -> Self {
        Self {
            heap,
            stopwatch: Stopwatch::start(),
            worst,
        }
    }

    #[inline(always)]
    fn time<T>(&mut self, call: usize, work: impl FnOnce(&mut H) -> T) -> T {
        let (cycles, result) = self.stopwatch.time(|| work(&mut self.heap));
        self.worst[call] = self.worst[call].max(cycles);
        result
    }
}

impl<H: Contestant> Contestant for Timed<'_, H> {
    unsafe fn adopt(&mut self, arena: *mut [MaybeUninit<u8>]) {
        // SAFETY: the contract is the same.
        unsafe { self.heap.adopt(arena) }
    }

    #[inline(never)]
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let layout = black_box(layout);
        self.time(0, move |heap| heap.allocate(layout))
    }

    #[inline(never)]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        let layout = black_box(layout);
        // SAFETY: the contract is the same.
        self.time(1, move |heap| unsafe { heap.free(block, layout) });
    }

    #[inline(never)]
    unsafe fn reallocate(
        &mut self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        let (old, new) = black_box((old, new));
        // SAFETY: the contract is the same.
        self.time(2, move |heap| unsafe { heap.reallocate(block, old, new) })
    }
}

/// Gives `work` a fresh heap for each seed, and returns the worst cycles.
#[inline(never)]
fn trial<H: Contestant>(
    new: fn() -> H,
    seeds: u32,
    mut work: impl FnMut(&mut Timed<H>, u32),
) -> [u32; 3] {
    let mut worst = [0; 3];
    for seed in 0..seeds {
        let mut heap = Timed::new(new(), &mut worst);
        // SAFETY: one heap exists at a time.
        unsafe { heap.adopt(&raw mut ARENA.0) };
        work(&mut heap, seed);
    }
    worst.map(u32::from)
}

/// As many holes as the traces' smallest blocks can leave: fills the arena with them, frees every
/// other one, makes requests, and frees the rest, each in a random order.
#[inline(never)]
fn splinter(heap: &mut impl Contestant, requests: Requests, seed: u32) {
    let (small, mut chance) = (requests.layout(8), Chance::new(seed));
    let mut blocks = [None; 128];
    blocks.fill_with(|| heap.allocate(small));
    for parity in 0..2 {
        // An odd stride visits all 64 places.
        let (first, stride) = (chance.below(64), chance.below(64) | 1);
        for step in 0..64 {
            if let Some(block) = blocks[(first + step * stride) % 64 * 2 + parity] {
                // SAFETY: it is live, and is visited once.
                unsafe { heap.free(block, small) };
            }
            let layout = requests.layout(chance.size(requests.size_limit));
            if let Some(block) = heap.allocate(layout) {
                // SAFETY: it is live.
                unsafe { heap.free(block, layout) };
            }
        }
    }
}

#[inline(never)]
fn fill(heap: &mut impl Contestant, requests: Requests, seed: u32) -> u32 {
    live_at_first_refusal(heap, requests, seed, &mut [Live::UNUSED; 64]) as u32
}

/// Reports a row for each alignment.
pub fn measure<H: Contestant>(new: fn() -> H) -> ! {
    for align in [8, 1] {
        let size_limit = 128;
        let (requests, mut live) = (Requests { size_limit, align }, 0);
        let [allocate, free, reallocate] =
            trial(new, SEEDS, |heap, seed| live += fill(heap, requests, seed));
        let splintered = trial(new, SPLINTER_SEEDS, |heap, seed| {
            splinter(heap, requests, seed)
        });
        let (worst, splintered) = (allocate.max(free), splintered[0].max(splintered[1]));
        report(
            "row",
            &[align as u32, live, SEEDS, worst, reallocate, splintered],
        );
    }
    exit(true)
}
