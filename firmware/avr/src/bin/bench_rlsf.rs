//! The heap benchmark on rlsf.

#![no_std]
#![no_main]

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    avr_programs::heap_bench::measure(rlsf::Tlsf::<u8, u8, 8, 8>::new)
}
