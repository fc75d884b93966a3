//! What the Display Module's programs share. They report through semihosting, and
//! `peers/lpc-bench/src/bin/display_module` knows what must come of each.

#![no_std]

mod counting;

use cortex_m_semihosting::{debug, hprintln};
pub use counting::count;

/// Ends the run.
pub fn exit(success: bool) -> ! {
    debug::exit(if success {
        debug::EXIT_SUCCESS
    } else {
        debug::EXIT_FAILURE
    });
    loop {
        cortex_m::asm::wfi();
    }
}

/// Bytes without a short period, which the host computes too.
pub const fn noise<const N: usize>() -> [u8; N] {
    let (mut bytes, mut at) = ([0; N], 0);
    while at < N {
        bytes[at] = ((at as u32).wrapping_mul(0x9E37_79B1) >> 24) as u8;
        at += 1;
    }
    bytes
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    hprintln!("{}", info);
    exit(false)
}
