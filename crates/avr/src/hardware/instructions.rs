//! Register accesses, timed sequences and reads of flash.

use core::arch::asm;
use core::ptr;

use memloft::cpu::Avr;

use super::{Hardware, boot_routine};

/// IN and OUT count registers from here on an ATmega.
const IO_BASE: u16 = if cfg!(xmega) { 0 } else { 0x20 };
const SREG: u16 = IO_BASE + 0x3F;
#[cfg(rampz)]
pub const RAMPZ_IO: u8 = 0x3B;
pub const SPMCSR_IO: u8 = (crate::atmega::SPMCSR - 0x20) as u8;

/// The address of a symbol in flash. A pointer holds only 16 bits of it.
macro_rules! address_of {
    ($symbol:literal) => {{
        let (low, high): (u16, u16);
        // SAFETY: it only loads constants.
        unsafe {
            core::arch::asm!(
                concat!("ldi r22, lo8(", $symbol, ")"),
                concat!("ldi r23, hi8(", $symbol, ")"),
                concat!("ldi r24, hh8(", $symbol, ")"),
                "ldi r25, 0",
                out("r23r22") low,
                out("r25r24") high,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        u32::from(high) << 16 | u32::from(low)
    }};
}
pub(super) use address_of;

/// RAMPZ's value for an address, in the low byte.
///
/// Assembly takes all 16 bits. If only the third byte of a 32-bit sum is used, LLVM 22 may subtract
/// the carry into it (ADC, then SBCI), and the address is then wrong beyond a border of 64 KiB.
#[cfg(rampz)]
#[inline(always)]
pub const fn segment(address: u32) -> u16 {
    (address >> 16) as u16
}

/// The first address after the vectors, tables, code and initial values of variables.
pub fn program_end() -> u32 {
    address_of!("__data_load_end")
}

#[cfg(not(rampz))]
#[inline(always)]
pub fn load_program(address: u32) -> u8 {
    let byte;
    // SAFETY: LPM changes nothing, whatever the address.
    unsafe {
        asm!(
            "lpm {}, Z",
            lateout(reg) byte,
            in("Z") address as u16,
            options(readonly, nostack, preserves_flags),
        );
    }
    byte
}

#[cfg(rampz)]
#[inline(always)]
pub fn load_program(address: u32) -> u8 {
    let byte;
    // SAFETY: RAMPZ and SREG are put back. No interrupt handler runs in between: Rust's do not save
    // RAMPZ, and on an XMEGA it would also extend their accesses to data.
    unsafe {
        asm!(
            "in {status}, 0x3F",
            "cli",
            "in {saved}, {rampz}",
            "out {rampz}, {segment:l}",
            "elpm {byte}, Z",
            "out {rampz}, {saved}",
            "out 0x3F, {status}",
            status = out(reg) _,
            saved = out(reg) _,
            byte = lateout(reg) byte,
            segment = in(reg_pair) segment(address),
            rampz = const RAMPZ_IO,
            in("Z") address as u16,
            options(readonly, nostack, preserves_flags),
        );
    }
    byte
}

impl Avr for Hardware {
    #[inline(always)]
    fn read(&self, register: u16) -> u8 {
        // SAFETY: only the drivers hold a `Hardware`, and they name registers of the target's part.
        unsafe { ptr::with_exposed_provenance::<u8>(register.into()).read_volatile() }
    }

    #[inline(always)]
    fn write(&self, register: u16, value: u8) {
        // SAFETY: as for `read`.
        unsafe { ptr::with_exposed_provenance_mut::<u8>(register.into()).write_volatile(value) }
    }

    #[inline(always)]
    fn write_timed(&self, first: (u16, u8), second: (u16, u8)) {
        // SAFETY: as for `read`. In one block, no optimisation level can come between the two.
        unsafe {
            asm!(
                "st X, {}",
                "st Z, {}",
                in(reg) first.1,
                in(reg) second.1,
                in("X") first.0,
                in("Z") second.0,
                options(nostack, preserves_flags),
            );
        }
    }

    #[inline(always)]
    fn wait_until_clear(&self, register: u16, mask: u8, mut polls: u32) -> bool {
        macro_rules! poll {
            ($left:ident) => {
                while self.read(register) & mask != 0 {
                    if $left <= 1 {
                        return false;
                    }
                    $left -= 1;
                }
            };
        }
        // `polls` is a constant, so only one loop is compiled. A short counter is less code.
        match u16::try_from(polls) {
            Ok(mut left) => poll!(left),
            Err(_) => poll!(polls),
        }
        true
    }

    #[inline(always)]
    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        let status = self.read(SREG);
        // SAFETY: it only disables interrupts.
        unsafe { asm!("cli", options(nostack)) };
        let result = work();
        // SAFETY: interrupts come back only if they were enabled before.
        unsafe { asm!("out 0x3F, {}", in(reg) status, options(nostack)) };
        result
    }

    #[inline(always)]
    fn load_program(&self, address: u32) -> u8 {
        load_program(address)
    }

    #[inline(always)]
    fn load_special(&self, command: u8, address: u16) -> u8 {
        let byte;
        // SAFETY: without an SPM, the command only changes what this LPM reads.
        unsafe {
            asm!(
                "out {spmcsr}, {command}",
                "lpm {byte}, Z",
                spmcsr = const SPMCSR_IO,
                command = in(reg) command,
                byte = lateout(reg) byte,
                in("Z") address,
                options(nostack, preserves_flags),
            );
        }
        byte
    }

    fn store_program(&self, command: u8, address: u32, word: u16) {
        // SAFETY: only `Flash` calls this, with interrupts disabled, once it has found the routine in
        // the boot section and the address outside the program.
        unsafe { boot_routine::call(command, address, word) }
    }
}
