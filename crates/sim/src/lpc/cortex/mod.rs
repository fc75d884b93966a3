//! The Cortex-M's own registers (ARMv7-M Architecture Reference Manual, chapter B3).

mod mpu;
mod systick;

use super::ns_of;
use super::registers::{RegisterFile, bit, field, within};
use super::trap::{Cause, Outcome, Trap, require};
pub(super) use mpu::{Mpu, Use};
use systick::SysTick;

// Offsets from 0xE000_0000.
const DWT_CTRL: u32 = 0x1000;
const CYCCNT: u32 = 0x1004;
const ISER: u32 = 0xE100;
const ICER: u32 = 0xE180;
const ICPR: u32 = 0xE280;
const IPR: u32 = 0xE400;
const CPUID: u32 = 0xED00;
const ICSR: u32 = 0xED04;
const VTOR: u32 = 0xED08;
const AIRCR: u32 = 0xED0C;
const SHPR: u32 = 0xED18;
const DEMCR: u32 = 0xEDFC;

const PENDSTCLR: u32 = 1 << 25;
const PENDSTSET: u32 = 1 << 26;
const SYSTICK_VECTOR: u32 = 15;
/// What a load or store takes at the least.
const ACCESS_CYCLES: u64 = 2;

#[derive(Clone)]
pub(super) struct Core {
    /// PRIMASK.
    pub masks_interrupts: bool,
    pub mpu: Mpu,
    pub access_ns: u64,
    hz: u32,
    /// The time of the last change of the clock, and the cycles until then.
    since: (u64, u64),
    systick: SysTick,
    registers: RegisterFile,
    /// The cycle at which CYCCNT had the value that its register holds.
    counted_from: u64,
}

impl Core {
    pub fn new(cpu_id: u32, hz: u32, now: u64) -> Self {
        let words = |start, count| (0..count).map(move |index| (start + 4 * index, 0, u32::MAX));
        let singles = [
            (DWT_CTRL, 0x4000_0000, u32::MAX),
            (CYCCNT, 0, u32::MAX),
            (CPUID, cpu_id, 0),
            (VTOR, 0, 0x3FFF_FF80),
            (AIRCR, 0, 0x700),
            (0xED10, 0, 0x16),                  // SCR
            (0xED14, 0x200, 0x31B),             // CCR
            (0xED24, 0, 0x7_FD8B),              // SHCSR
            (0xED88, 0, 0xF0_0000),             // CPACR
            (0xEF34, 0xC000_0000, 0xC000_017B), // FPCCR
            (DEMCR, 0, 0x10F_07F1),
        ];
        let arrays = words(ISER, 2).chain(words(IPR, 16)).chain(words(SHPR, 3));
        Self {
            masks_interrupts: false,
            mpu: Mpu::default(),
            access_ns: ns_of(ACCESS_CYCLES, hz),
            hz,
            since: (now, 0),
            systick: SysTick::default(),
            registers: RegisterFile::new(arrays.chain(singles)),
            counted_from: 0,
        }
    }

    pub fn hz(&self) -> u32 {
        self.hz
    }

    pub fn set_hz(&mut self, hz: u32, now: u64) {
        if hz != self.hz {
            self.since = (now, self.cycles(now));
            (self.hz, self.access_ns) = (hz, ns_of(ACCESS_CYCLES, hz));
        }
    }

    pub fn vector_table(&self) -> u32 {
        self.registers.get(VTOR)
    }

    /// 0 while one is pending.
    pub fn cycles_until_interrupt(&mut self, now: u64) -> Option<u64> {
        self.systick.until_interrupt(self.cycles(now))
    }

    /// Accepts the interrupt that is pending and not masked, and gives the address of its vector.
    pub fn take_interrupt(&mut self, now: u64) -> Option<u32> {
        if self.masks_interrupts || self.cycles_until_interrupt(now) != Some(0) {
            return None;
        }
        self.systick.is_pending = false;
        Some(self.vector_table() + 4 * SYSTICK_VECTOR)
    }

    pub fn read(&mut self, offset: u32, size: usize, now: u64) -> Outcome<u32> {
        if size < 4 {
            let word = self.priorities(offset)?;
            return Ok(field(word >> (8 * (offset & 3)), 8 * size as u32 - 1, 0));
        }
        match offset {
            0xE010..0xE020 => self.systick.read(offset, self.cycles(now)),
            0xED90..0xEDBC => self.mpu.read(offset),
            CYCCNT => Ok(self.cycle_count(now)),
            ICSR => Ok(PENDSTSET * u32::from(self.cycles_until_interrupt(now) == Some(0))),
            AIRCR => Ok(0xFA05_0000 | self.registers.get(AIRCR)),
            ICER | 0xE184 => self.registers.read(offset - ICER + ISER),
            _ => self.registers.read(offset),
        }
    }

    pub fn write(&mut self, offset: u32, size: usize, value: u32, now: u64) -> Outcome {
        if size < 4 {
            let mut bytes = self.priorities(offset)?.to_le_bytes();
            bytes[offset as usize & 3..][..size].copy_from_slice(&value.to_le_bytes()[..size]);
            return self.registers.write(offset & !3, u32::from_le_bytes(bytes));
        }
        match offset {
            0xE010..0xE020 => self.systick.write(offset, value, self.cycles(now)),
            0xED90..0xEDBC => self.mpu.write(offset, value),
            DWT_CTRL | CYCCNT | DEMCR => {
                self.registers.write(CYCCNT, self.cycle_count(now))?;
                self.counted_from = self.cycles(now);
                self.registers.write(offset, value)
            }
            ICSR => {
                self.cycles_until_interrupt(now);
                if within(value, PENDSTCLR | PENDSTSET)? != 0 {
                    self.systick.is_pending = value == PENDSTSET;
                }
                Ok(())
            }
            AIRCR => {
                require(
                    value >> 16 == 0x05FA,
                    Cause::BadValue,
                    "AIRCR needs its key",
                )?;
                let rule = "the program asked for a reset";
                require(!bit(value, 2), Cause::ResetRequested, rule)?;
                self.registers.write(AIRCR, value & 0xFFFF)
            }
            ISER | 0xE104 => self
                .registers
                .write(offset, self.registers.get(offset) | value),
            ICER | 0xE184 => {
                let offset = offset - ICER + ISER;
                self.registers
                    .write(offset, self.registers.get(offset) & !value)
            }
            // No peripheral of the model raises an interrupt, so there is none to clear.
            ICPR | 0xE284 => Ok(()),
            _ => self.registers.write(offset, value),
        }
    }

    /// The word around `offset`, which must be among the registers that take bytes.
    fn priorities(&self, offset: u32) -> Outcome<u32> {
        if !(IPR..IPR + 64).contains(&offset) && !(SHPR..SHPR + 12).contains(&offset) {
            return Err(Trap::new(
                Cause::AccessSize,
                "the register takes only words",
            ));
        }
        self.registers.read(offset & !3)
    }

    fn cycles(&self, now: u64) -> u64 {
        let (time, cycles) = self.since;
        cycles + (u128::from(now - time) * u128::from(self.hz) / 1_000_000_000) as u64
    }

    fn cycle_count(&self, now: u64) -> u32 {
        let runs = bit(self.registers.get(DWT_CTRL), 0) && bit(self.registers.get(DEMCR), 24);
        let passed = (self.cycles(now) - self.counted_from) as u32 * u32::from(runs);
        self.registers.get(CYCCNT).wrapping_add(passed)
    }
}
