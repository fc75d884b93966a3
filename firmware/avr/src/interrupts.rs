//! The critical section that a real program would get from avr-device.

use core::arch::asm;

use crate::register::SREG;

const INTERRUPTS_ENABLED: u8 = 1 << 7;

struct SingleCore;

critical_section::set_impl!(SingleCore);

// SAFETY: there is one core, and nothing else runs on it while interrupts are off.
unsafe impl critical_section::Impl for SingleCore {
    unsafe fn acquire() -> u8 {
        let status = SREG.read();
        // SAFETY: it only disables interrupts.
        unsafe { asm!("cli") };
        status
    }

    unsafe fn release(status: u8) {
        if status & INTERRUPTS_ENABLED != 0 {
            // SAFETY: they were enabled before this section.
            unsafe { asm!("sei") };
        }
    }
}
