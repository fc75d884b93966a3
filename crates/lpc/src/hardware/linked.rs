//! The other half of the Display Module's linker scripts.

use core::arch::naked_asm;
use core::sync::atomic::{AtomicBool, Ordering};

use super::from_ram::run_in_flash;
use super::{Hardware, Linked};
use crate::lpc4088::{SPIFI_WINDOW, open_window_steps};
use crate::steps::Steps;

// A program that is linked with another script lacks these, and so cannot call `Board::init`.
unsafe extern "C" {
    static __memloft_flash_end: [u8; 0];
    static __memloft_qspi_end: [u8; 0];
    fn __pre_init_after_qspi();
}

// SAFETY: the section is read-only. It is among the code because `.rodata` may be in the window.
#[unsafe(link_section = ".text.memloft_open_window")]
static OPEN_WINDOW: Steps = open_window_steps();

/// cortex-m-rt's `__pre_init`: opens the window if anything is linked into it. A failure is left for
/// `Board::init` to find.
// SAFETY: only the linker script uses the name. The routine needs no RAM but the stack.
#[unsafe(no_mangle)]
#[unsafe(naked)]
unsafe extern "C" fn __memloft_open_qspi() {
    naked_asm!(
        "push {{r4, lr}}",
        "ldr r0, ={end}",
        "cmp r0, #{window}",
        "beq 2f",
        "ldr r0, ={steps}",
        "movs r2, #0",
        "bl {run}",
        "2: bl {after}",
        "pop {{r4, pc}}",
        ".ltorg",
        end = sym __memloft_qspi_end,
        window = const SPIFI_WINDOW.start,
        steps = sym OPEN_WINDOW,
        run = sym run_in_flash,
        after = sym __pre_init_after_qspi,
    )
}

impl Hardware {
    /// The processor for the first caller, with the extent of the program.
    pub(crate) fn take_display_module() -> Option<(Self, Linked)> {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        let linked = Linked {
            flash: (&raw const __memloft_flash_end).addr() as u32,
            qspi: (&raw const __memloft_qspi_end).addr() as u32 - SPIFI_WINDOW.start,
        };
        (!TAKEN.swap(true, Ordering::Relaxed)).then_some((Self(()), linked))
    }
}
