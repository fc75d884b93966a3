//! The heap benchmark on linked_list_allocator.

#![no_std]
#![no_main]

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    avr_programs::heap_bench::measure(linked_list_allocator::Heap::empty)
}
