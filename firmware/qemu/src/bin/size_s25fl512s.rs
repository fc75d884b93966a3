//! Reads, programs and erases a named S25FL512S, to show what that costs.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::{Spi, SpiNor};
use qemu_programs::{Delay, FlashController, exit, read_program_erase};

#[entry]
fn main() -> ! {
    static mut BYTES: [u8; 64] = [0; 64];

    let mut flash = SpiNor::new(Spi::new(FlashController::take()), Delay, S25FL512S);
    exit(
        flash
            .as_mut()
            .is_ok_and(|flash| read_program_erase(flash, BYTES).is_ok()),
    )
}
