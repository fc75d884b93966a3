//! Random calls on both strategies, whose 16-bit forms no test on the host can reach.

#![no_std]
#![no_main]

use core::mem::MaybeUninit;

use heap_trials::{Live, Requests, live_at_first_refusal};
use memloft_heap::LocalHeap;
use memloft_heap::strategy::{Checked, Compact, Fast, Strategy};

static mut ARENA: [MaybeUninit<u8>; 1000] = [MaybeUninit::uninit(); 1000];

#[inline(never)]
fn fill_and_check(strategy: impl Strategy) {
    for seed in 0..20 {
        let mut heap = LocalHeap::with_strategy(strategy);
        let arena = &raw mut ARENA;
        // SAFETY: one heap exists at a time.
        assert!(heap.add_region(&mut unsafe { &mut *arena }[seed..]).is_ok());
        let requests = Requests {
            size_limit: 128,
            align: 1 << (seed % 5),
        };
        let live = live_at_first_refusal(&mut heap, requests, seed as u32, &mut [Live::UNUSED; 64]);
        let (stats, mut free) = (heap.stats(), 0);
        for block in heap.regions().flat_map(|region| region.blocks()) {
            free += if block.is_free { block.size } else { 0 };
        }
        assert!(heap.check().is_ok() && stats.used >= live && stats.free == free);
        assert!(
            heap.allocate(
                Requests {
                    align: 1,
                    ..requests
                }
                .layout(stats.largest_free)
            )
            .is_ok()
        );
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    fill_and_check(Compact);
    fill_and_check(Checked::new(Fast, |_| panic!()));
    avr_programs::exit(true)
}
