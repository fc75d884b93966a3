//! The routine that runs SPM, which works only from the boot section. Only programs that ask for it
//! have it, and the linker puts it where `--section-start=.memloft_spm=ADDRESS` says.
//!
//! It takes the command in R22, the word in R21:R20 and the address in RAMPZ:Z. Its waits have no
//! bound, because there is no code to return to until the flash can be read again.

use core::arch::asm;

use super::instructions::{self, address_of};

/// Not `global_asm!`, which is assembled without the CPU's instructions when LTO is on.
macro_rules! define_routine {
    ($($line:literal),*; $($operands:tt)*) => {
        asm!(
            ".pushsection .memloft_spm, \"ax\", @progbits",
            ".balign 2",
            // With BOOTRST programmed and no loader, a reset arrives here, perhaps through blank
            // flash, whose last word may skip an instruction.
            "nop",
            "jmp 0",
            ".global memloft_spm",
            "memloft_spm:",
            $($line,)*
            "ret",
            ".popsection",
            $($operands)*
            options(nomem, nostack, preserves_flags),
        )
    };
}

/// Brings the routine into the program, and tells where it is.
#[inline(never)]
#[expect(named_asm_labels, reason = "this function is compiled once")]
pub fn boot_routine_address() -> u32 {
    // SAFETY: it puts no instruction here.
    #[cfg(not(xmega))]
    unsafe {
        define_routine!(
            "movw r0, r20",
            "1: out {spmcsr}, r22",
            "spm",
            "2: in r0, {spmcsr}",
            "sbrc r0, 0",
            "rjmp 2b",
            // After an erase or a write, go round again to re-enable the RWW section.
            "andi r22, {erase_or_write}",
            "ldi r22, {enable_rww}",
            "brne 1b",
            "clr r1";
            spmcsr = const instructions::SPMCSR_IO,
            erase_or_write = const 0x06,
            enable_rww = const 0x11,
        );
    }
    // SAFETY: it puts no instruction here.
    #[cfg(xmega)]
    unsafe {
        define_routine!(
            "movw r0, r20",
            "sts {cmd}, r22",
            "ldi r22, {unlock_spm}",
            "out {ccp}, r22",
            "spm",
            "1: lds r22, {status}",
            "sbrc r22, 7",
            "rjmp 1b",
            "clr r1",
            "sts {cmd}, r1";
            cmd = const crate::xmega::CMD,
            ccp = const crate::xmega::CCP,
            status = const crate::xmega::STATUS,
            unlock_spm = const 0x9D,
        );
    }
    address_of!("memloft_spm")
}

/// # Safety
///
/// Interrupts are disabled, the routine lies in the boot section, and the command changes no code or
/// table that is in use.
pub unsafe fn call(command: u8, address: u32, word: u16) {
    // SAFETY: the caller's promise. R1 is 0 again and RAMPZ is put back.
    unsafe {
        #[cfg(not(rampz))]
        asm!(
            "call memloft_spm",
            inout("r22") command => _,
            in("r21r20") word,
            in("Z") address as u16,
        );
        #[cfg(rampz)]
        asm!(
            "in {saved}, {rampz}",
            "out {rampz}, {segment:l}",
            "call memloft_spm",
            "out {rampz}, {saved}",
            saved = out(reg) _,
            segment = in(reg_pair) instructions::segment(address),
            rampz = const instructions::RAMPZ_IO,
            inout("r22") command => _,
            in("r21r20") word,
            in("Z") address as u16,
        );
    }
}
