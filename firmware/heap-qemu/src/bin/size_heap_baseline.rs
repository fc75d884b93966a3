//! Start-up and reporting alone.

#![no_std]
#![no_main]

#[cortex_m_rt::entry]
fn main() -> ! {
    qemu_programs::exit(core::hint::black_box(true))
}

// It supplies the same vector table as in the program that is measured.
use cortex_m as _;
