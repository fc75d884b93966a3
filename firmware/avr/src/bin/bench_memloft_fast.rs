//! The heap benchmark on memloft-heap with the larger targets' strategy.

#![no_std]
#![no_main]

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    avr_programs::heap_bench::measure(|| {
        memloft_heap::LocalHeap::with_strategy(memloft_heap::strategy::Fast)
    })
}
