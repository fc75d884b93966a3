//! The other half of the Display Module's linker scripts.

use core::arch::naked_asm;
use core::sync::atomic::{AtomicBool, Ordering};

use super::from_ram::run_in_flash;
use super::{Hardware, Linked, OPEN_WINDOW};
use crate::lpc4088::SPIFI_WINDOW;

// A program that is linked with another script lacks these, and so cannot call `Board::init`.
unsafe extern "C" {
    static __memloft_flash_end: [u8; 0];
    static __memloft_qspi_end: [u8; 0];
    fn __pre_init_after_qspi();
}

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
    /// Gives `init` the processor and the extent of the program, unless another has it. An error
    /// holds no driver, so after one the processor can be taken again.
    pub(crate) fn take_display_module<T, E>(
        init: impl FnOnce(Self, Linked) -> Result<T, E>,
    ) -> Option<Result<T, E>> {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        let linked = Linked {
            flash: (&raw const __memloft_flash_end).addr() as u32,
            qspi: (&raw const __memloft_qspi_end).addr() as u32 - SPIFI_WINDOW.start,
        };
        let is_free = !TAKEN.swap(true, Ordering::Acquire);
        is_free
            .then(|| init(Self(()), linked).inspect_err(|_| TAKEN.store(false, Ordering::Release)))
    }
}
