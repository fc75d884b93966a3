//! The firmware that updates itself, for bank B.

#![no_std]
#![no_main]

#[cortex_m_rt::entry]
fn main() -> ! {
    lpc18xx::updating::run("B")
}

#[cortex_m_rt::exception]
fn SysTick() {
    cortex_m_semihosting::hprintln!("interrupted B");
}
