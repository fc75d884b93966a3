//! The ATmega's registers for EEPROM and self-programming, by their addresses in data space.

use memloft::cpu::Avr;

pub const EECR: u16 = 0x3F;
pub const EEDR: u16 = 0x40;
pub const EEARL: u16 = 0x41;
pub const EEARH: u16 = 0x42;
pub const SPMCSR: u16 = 0x57;

pub const EERE: u8 = 1 << 0;
pub const EEPE: u8 = 1 << 1;
pub const EEMPE: u8 = 1 << 2;
pub const EERIE: u8 = 1 << 3;
pub const SPMEN: u8 = 1 << 0;

/// These last at least 13 ms at 20 MHz. A write takes at most 4.5 ms.
const POLLS: u32 = 0xFFFF;

/// Runs `work` with interrupts disabled, once neither EEPROM nor flash is being written. `None` if
/// that does not end.
#[inline(always)]
pub fn when_idle<R>(cpu: &impl Avr, work: impl FnOnce() -> R) -> Option<R> {
    // Interrupts are served during this wait. The next is long only if one of them began a write.
    cpu.wait_until_clear(EECR, EEPE, POLLS);
    cpu.without_interrupts(|| {
        (cpu.wait_until_clear(EECR, EEPE, POLLS) && finish_spm(cpu)).then(work)
    })
}

/// Waits for SPM, and tells whether it ended.
#[inline(always)]
pub fn finish_spm(cpu: &impl Avr) -> bool {
    cpu.wait_until_clear(SPMCSR, SPMEN, POLLS)
}
