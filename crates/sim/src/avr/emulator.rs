//! The model instruction by instruction, for the project's own checks that run real AVR programs.

use super::Mcu;
use super::controller::Cpu;

/// Where a program stands as an instruction begins.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// Cycles since power-up. It comes back later if the controller halts the processor.
    pub cycle: u64,
    /// The instruction's byte address.
    pub pc: u32,
    /// The I flag.
    pub interrupts: bool,
}

/// What an instruction does to the memories' controller.
#[derive(Clone, Copy, Debug)]
pub enum Access {
    /// Nothing: only time passes.
    Wait,
    /// Only the instruction itself is read.
    Fetch,
    /// A register is read.
    Read(u16),
    /// A register is written.
    Write(u16, u8),
    /// LPM or ELPM.
    Lpm(u32),
    /// SPM, with RAMPZ:Z and R1:R0.
    Spm(u32, u16),
}

/// What came of an [`Access`].
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// What was read, or 0.
    pub value: u8,
    /// Flash is being changed or cannot all be read, so each fetch must be shown to the model.
    pub flash_is_busy: bool,
    /// The power is cut, or there has been a breach.
    pub is_over: bool,
}

/// Catches up with the processor, and makes one access.
pub fn access(mcu: &Mcu, moment: &mut Moment, access: Access) -> Outcome {
    mcu.with_cpu(|cpu| {
        let behind = moment.cycle.saturating_sub(cpu.arrays.core.cycle);
        cpu.arrays.pass(behind);
        cpu.enable_interrupts(moment.interrupts);
        let value = perform(cpu, moment.pc, access);
        moment.cycle = cpu.arrays.core.cycle;
        let dies = cpu.arrays.both();
        let has_breach = dies.iter().any(|die| !die.breaches.first.is_empty());
        Outcome {
            value,
            flash_is_busy: cpu.rww_is_busy() || cpu.arrays.flash_is_busy(),
            is_over: has_breach || !cpu.arrays.is_powered(),
        }
    })
}

/// Lets the work in hand run to its end, as it does after the program has stopped.
pub fn finish(mcu: &Mcu) {
    mcu.with_cpu(|cpu| cpu.arrays.finish());
}

/// Resets the processor while its power stays on, so that a cut that is armed stays so.
pub fn reset(mcu: &Mcu) {
    finish(mcu);
    mcu.with_controller(<super::Volatile as crate::circuit::Controller>::power_up);
}

fn perform(cpu: &mut Cpu, pc: u32, access: Access) -> u8 {
    match access {
        Access::Read(register) => return cpu.read(register),
        Access::Lpm(address) => return cpu.lpm(pc, address),
        Access::Wait => {}
        Access::Fetch => cpu.fetch(pc),
        Access::Write(register, value) => cpu.write(register, value),
        Access::Spm(address, word) => cpu.spm(pc, address, word),
    }
    0
}
