//! The heap benchmark on memloft-heap as it comes.

#![no_std]
#![no_main]

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    avr_programs::heap_bench::measure(memloft_heap::LocalHeap::new)
}
