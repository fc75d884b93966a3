//! The size programs without a driver: start-up, the board's SPI and delay, and reporting. Their
//! figures are measured from this one.

#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_rt::entry;
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::SpiDevice;
use qemu_programs::{Delay, FlashController, exit, report};

#[entry]
fn main() -> ! {
    let (from, to, len) = black_box((3, 1 << 20, 0));
    Delay.delay_us(len);
    let Ok(()) = FlashController::take().transaction(black_box(&mut []));
    report("erased", &[to, len]);
    report("copied", &[from, to, len]);
    exit(black_box(true))
}
