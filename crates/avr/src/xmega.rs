//! The XMEGA's NVM controller, which programs both flash and EEPROM.

use memloft::cpu::Avr;

pub const CCP: u16 = 0x0034;
pub const ADDR0: u16 = 0x01C0;
pub const CMD: u16 = 0x01CA;
const CTRLA: u16 = 0x01CB;
pub const CTRLB: u16 = 0x01CC;
pub const STATUS: u16 = 0x01CF;
pub const LOCKBITS: u16 = 0x01D0;

const UNLOCK_REGISTERS: u8 = 0xD8;
const NO_OPERATION: u8 = 0;
const CMDEX: u8 = 1 << 0;
const NVMBUSY: u8 = 1 << 7;

/// These last at least 125 ms at 32 MHz. An erase and write take 8 ms.
const POLLS: u32 = 1_000_000;

/// Runs `work` with interrupts disabled, once the controller is idle. `None` if it stays busy.
pub fn when_idle<R>(cpu: &impl Avr, work: impl FnOnce() -> R) -> Option<R> {
    // Interrupts are served during this wait. The next is long only if one of them began a write.
    cpu.wait_until_clear(STATUS, NVMBUSY, POLLS);
    cpu.without_interrupts(|| finish(cpu).map(|()| work()))
}

/// Waits for the controller and clears its command, which would change what LPM reads.
pub fn finish(cpu: &impl Avr) -> Option<()> {
    cpu.wait_until_clear(STATUS, NVMBUSY, POLLS)
        .then(|| cpu.write(CMD, NO_OPERATION))
}

/// Runs a command that CMDEX triggers, to its end. `None` if it has none.
///
/// Interrupts must be disabled: LPM needs CMD at 0, and a busy controller keeps it from being cleared.
pub fn execute(cpu: &impl Avr, command: u8) -> Option<()> {
    cpu.write(CMD, command);
    cpu.write_timed((CCP, UNLOCK_REGISTERS), (CTRLA, CMDEX));
    finish(cpu)
}
