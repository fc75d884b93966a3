//! Reads, programs and erases a named W25Q64JV, to show what that costs.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use memloft_chips::nor::parts::W25Q64JV;
use memloft_chips::{Spi, SpiNor};
use qemu_programs::{Delay, FlashController, exit, read_program_erase};

#[entry]
fn main() -> ! {
    static mut BYTES: [u8; 64] = [0; 64];

    let mut flash = SpiNor::new(Spi::new(FlashController::take()), Delay, W25Q64JV);
    exit(
        flash
            .as_mut()
            .is_ok_and(|flash| read_program_erase(flash, BYTES).is_ok()),
    )
}
