//! The calls of a driver that runs on the host, as the instructions that they stand for.

use memloft::cpu::Avr;

use super::Mcu;
use super::mega::SPMCSR;

/// The least that one turn of a polling loop takes, so that a bound that is too small runs out.
const POLL_CYCLES: u64 = 4;
/// More than any timed sequence allows: a compiler may put anything between two calls.
const GAP_CYCLES: u64 = 8;
/// An address in the application section, where a driver runs.
const DRIVER_PC: u32 = 0;

impl Avr for Mcu {
    fn read(&self, register: u16) -> u8 {
        self.with_cpu(|cpu| {
            cpu.arrays.pass(POLL_CYCLES);
            cpu.read(register)
        })
    }

    fn write(&self, register: u16, value: u8) {
        self.with_cpu(|cpu| {
            cpu.arrays.pass(GAP_CYCLES);
            cpu.write(register, value);
        });
    }

    fn write_timed(&self, first: (u16, u8), second: (u16, u8)) {
        self.with_cpu(|cpu| {
            cpu.arrays.pass(GAP_CYCLES);
            cpu.write(first.0, first.1);
            cpu.arrays.pass(2);
            cpu.write(second.0, second.1);
        });
    }

    fn wait_until_clear(&self, register: u16, mask: u8, polls: u32) -> bool {
        self.with_cpu(|cpu| {
            let mut cycles = u64::from(polls) * POLL_CYCLES;
            let mut stretch = POLL_CYCLES;
            while cycles > 0 {
                cpu.arrays.pass(stretch.min(cycles));
                cycles = cycles.saturating_sub(stretch);
                if cpu.read(register) & mask == 0 {
                    return true;
                }
                // With no work running, only a timed sequence's flag can still clear.
                let idle = if stretch == POLL_CYCLES {
                    GAP_CYCLES
                } else {
                    cycles
                };
                stretch = cpu.arrays.cycles_to_go().unwrap_or(idle);
            }
            false
        })
    }

    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        let were_enabled = self.with_cpu(|cpu| cpu.enable_interrupts(false));
        let result = work();
        self.with_cpu(|cpu| cpu.enable_interrupts(were_enabled));
        result
    }

    fn load_program(&self, address: u32) -> u8 {
        self.with_cpu(|cpu| {
            cpu.arrays.pass(GAP_CYCLES);
            cpu.lpm(DRIVER_PC, address)
        })
    }

    fn load_special(&self, command: u8, address: u16) -> u8 {
        self.with_cpu(|cpu| {
            cpu.arrays.pass(GAP_CYCLES);
            cpu.write(SPMCSR, command);
            cpu.arrays.pass(1);
            cpu.lpm(DRIVER_PC, address.into())
        })
    }

    fn store_program(&self, command: u8, address: u32, word: u16) {
        self.with_cpu(|cpu| {
            cpu.arrays.pass(GAP_CYCLES);
            cpu.boot_routine(command, address, word);
        });
    }
}
