//! The S25FL512S driver and both writers.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::{S25fl512s, Spi};
use qemu_programs::{Delay, FlashController, exit, rewrite_and_report};

#[entry]
fn main() -> ! {
    static mut SCRATCH: [u8; 256 << 10] = [0; 256 << 10];
    static mut DATA: [u8; 70_001] = [0; 70_001];

    let flash = S25fl512s::new(Spi::new(FlashController::take()), Delay, S25FL512S);
    exit(flash.is_ok_and(|mut flash| rewrite_and_report(&mut flash, SCRATCH, DATA).is_ok()))
}
