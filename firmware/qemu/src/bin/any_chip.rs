//! Both writers on whichever chip is fitted.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use memloft::Layout;
use memloft_chips::{Spi, SpiNor};
use qemu_programs::{Delay, FlashController, exit, report, rewrite_and_report};

#[entry]
fn main() -> ! {
    static mut SCRATCH: [u8; 256 << 10] = [0; 256 << 10];
    static mut DATA: [u8; 70_001] = [0; 70_001];

    let Ok(mut flash) = SpiNor::discover(Spi::new(FlashController::take()), Delay) else {
        exit(false)
    };
    let [maker, kind, capacity] = flash.part().id();
    report(
        "found",
        &[
            u32::from_be_bytes([0, maker, kind, capacity]),
            flash.geometry().size(),
        ],
    );
    exit(rewrite_and_report(&mut flash, SCRATCH, DATA).is_ok())
}
