//! The other half of the linker scripts.

use core::arch::naked_asm;
use core::ops::Range;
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

// The same for `Lpc18xx::init`.
unsafe extern "C" {
    static __memloft_image_start: [u8; 0];
    static __memloft_image_end: [u8; 0];
    static __vector_table: [u8; 0];
}

/// cortex-m-rt's `__pre_init` on an LPC18xx: points the processor at the whole vector table, which
/// in a flash bank lies behind the page that the ROM boots from.
// SAFETY: only the linker scripts use the name. The routine needs no RAM.
#[unsafe(no_mangle)]
#[unsafe(naked)]
#[unsafe(link_section = ".text.memloft_set_vectors")]
unsafe extern "C" fn __memloft_set_vectors() {
    naked_asm!(
        "ldr r0, ={vtor}",
        "ldr r1, ={table}",
        "str r1, [r0]",
        "dsb",
        "b __pre_init_after_vectors",
        ".ltorg",
        vtor = const 0xE000_ED08_u32,
        table = sym __vector_table,
    )
}

impl Hardware {
    /// Gives `init` the processor, unless another has it. An error holds no driver, so after one
    /// the processor can be taken again.
    fn take<T, E>(init: impl FnOnce(Self) -> Result<T, E>) -> Option<Result<T, E>> {
        static TAKEN: AtomicBool = AtomicBool::new(false);
        let is_free = !TAKEN.swap(true, Ordering::Acquire);
        is_free.then(|| init(Self(())).inspect_err(|_| TAKEN.store(false, Ordering::Release)))
    }

    /// The same with the extent of the program.
    pub(crate) fn take_display_module<T, E>(
        init: impl FnOnce(Self, Linked) -> Result<T, E>,
    ) -> Option<Result<T, E>> {
        let linked = Linked {
            flash: (&raw const __memloft_flash_end).addr() as u32,
            qspi: (&raw const __memloft_qspi_end).addr() as u32 - SPIFI_WINDOW.start,
        };
        Self::take(|cpu| init(cpu, linked))
    }

    /// The same with the addresses of the program's image.
    pub(crate) fn take_lpc18xx<T, E>(
        init: impl FnOnce(Self, Range<u32>) -> Result<T, E>,
    ) -> Option<Result<T, E>> {
        let start = (&raw const __memloft_image_start).addr() as u32;
        let end = (&raw const __memloft_image_end).addr() as u32;
        Self::take(|cpu| init(cpu, start..end))
    }
}
