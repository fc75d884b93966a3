//! The instruction set of avrxmega7, but for DES. Each function returns the cycles taken, or `None`
//! for an opcode that is none.

use memloft_sim::avr::emulator::Access;

use super::alu::{self, Alu};
use super::{EIND, RAMPD, RAMPZ, SREG, Xmega};
use crate::End;
use crate::opcode::{self, Lpm};
use crate::run::Processor;
use crate::wires::Wires;

const X: usize = 26;
const Y: usize = 28;
const Z: usize = 30;

impl Xmega {
    pub(super) fn execute(&mut self, op: u16, wires: &mut Wires) -> Option<u64> {
        let d = usize::from(op >> 4 & 31);
        let bit = 1 << (op & 7);
        if let Some(lpm) = Lpm::decode(op) {
            return self.lpm(lpm, wires);
        }
        match op {
            0x0000 => {}
            0x0100..=0x01FF => self.set_pair(d % 16 * 2, self.pair(usize::from(op & 15) * 2)),
            0x0200..=0x03FF | 0x9C00..=0x9FFF => return self.multiply(op),
            0x0400..=0x2FFF => return self.two_registers(op, d),
            0x3000..=0x7FFF | 0xE000..=0xEFFF => self.immediate(op, d | 16),
            0x8000..=0x8FFF | 0xA000..=0xAFFF => {
                let offset = op >> 8 & 0x20 | op >> 7 & 0x18 | op & 7;
                let base = self.pointer(if op & 8 == 0 { Z } else { Y });
                return self.transfer(op, base + u32::from(offset), wires);
            }
            0x9000..=0x93FF => return self.load_or_store(op, d, wires),
            0x9400..=0x95FF if op & 8 == 0 || op & 15 == 0xA => return self.one_register(op, d),
            0x9400..=0x95FF => return self.control(op, wires),
            0x9600..=0x97FF => {
                let (pair, amount) = (24 + d % 4 * 2, (op >> 2 & 0x30 | op & 15) as i16);
                let amount = if op & 0x100 == 0 { amount } else { -amount };
                let word = self.pair(pair);
                let sum = self.alu().add_to_word(word, amount);
                self.set_pair(pair, sum);
                return Some(2);
            }
            0x9800..=0x9BFF => {
                let address = u32::from(op >> 3 & 31);
                let value = self.load(address, wires);
                match op >> 8 & 3 {
                    0 => self.store(address, value & !bit, wires),
                    2 => self.store(address, value | bit, wires),
                    test => return Some(1 + self.skip_if((value & bit != 0) == (test == 3))),
                }
            }
            0xB000..=0xBFFF => {
                let address = u32::from(op >> 5 & 0x30 | op & 15);
                match op & 0x800 {
                    0 => self.registers[d] = self.load(address, wires),
                    _ => self.store(address, self.registers[d], wires),
                }
            }
            0xC000..=0xDFFF => {
                let target = self.pc.wrapping_add_signed(((op << 4) as i16 >> 3).into());
                return Some(self.jump(target, op >= 0xD000, wires));
            }
            0xF000..=0xF7FF if (self.data[SREG] & bit != 0) == (op & 0x400 == 0) => {
                let offset = (op << 6) as i16 >> 9;
                self.pc = self.pc.wrapping_add_signed(i32::from(offset) * 2);
                return Some(2);
            }
            0xF000..=0xF7FF => {}
            0xF800.. if op & 8 == 0 => {
                let is_set = self.registers[d] & bit != 0;
                match op >> 9 & 3 {
                    0 if self.data[SREG] & alu::T != 0 => self.registers[d] |= bit,
                    0 => self.registers[d] &= !bit,
                    1 => self.alu().set(alu::T, is_set),
                    test => return Some(self.skip_if(is_set == (test == 3))),
                }
            }
            _ => return None,
        }
        Some(1)
    }

    fn two_registers(&mut self, op: u16, d: usize) -> Option<u64> {
        let (a, b) = (self.registers[d], self.registers[source(op)]);
        let mut alu = self.alu();
        match op >> 10 {
            1 => _ = alu.subtract_on(a, b),
            2 => self.registers[d] = alu.subtract_on(a, b),
            3 => self.registers[d] = alu.add(a, b, 0),
            4 => return Some(self.skip_if(a == b)),
            5 => _ = alu.subtract(a, b, 0),
            6 => self.registers[d] = alu.subtract(a, b, 0),
            7 => self.registers[d] = alu.add(a, b, alu.carry()),
            8 => self.registers[d] = alu.result(a & b, false),
            9 => self.registers[d] = alu.result(a ^ b, false),
            10 => self.registers[d] = alu.result(a | b, false),
            _ => self.registers[d] = b,
        }
        Some(1)
    }

    fn immediate(&mut self, op: u16, d: usize) {
        let (a, k) = (self.registers[d], (op >> 4 & 0xF0 | op & 15) as u8);
        let mut alu = self.alu();
        match op >> 12 {
            3 => _ = alu.subtract(a, k, 0),
            4 => self.registers[d] = alu.subtract_on(a, k),
            5 => self.registers[d] = alu.subtract(a, k, 0),
            6 => self.registers[d] = alu.result(a | k, false),
            7 => self.registers[d] = alu.result(a & k, false),
            _ => self.registers[d] = k,
        }
    }

    fn one_register(&mut self, op: u16, d: usize) -> Option<u64> {
        let a = self.registers[d];
        let mut alu = self.alu();
        self.registers[d] = match op & 15 {
            0 => {
                alu.set(alu::C, true);
                alu.result(!a, false)
            }
            1 => alu.subtract(0, a, 0),
            2 => a.rotate_left(4),
            3 => alu.result(a.wrapping_add(1), a == 0x7F),
            5 => alu.shift_right(a, a & 0x80),
            6 => alu.shift_right(a, 0),
            7 => alu.shift_right(a, alu.carry() << 7),
            10 => alu.result(a.wrapping_sub(1), a == 0x80),
            _ => return None,
        };
        Some(1)
    }

    fn multiply(&mut self, op: u16) -> Option<u64> {
        let unsigned = |index: u16| i32::from(self.registers[usize::from(index)]);
        let signed = |index: u16| i32::from(unsigned(index) as i8);
        let (d, r) = (16 + (op >> 4 & 7), 16 + (op & 7));
        let (product, is_fractional) = match (op >> 8, op & 0x88) {
            (2, _) => (signed(16 + (op >> 4 & 15)) * signed(16 + (op & 15)), false),
            (3, 0x00) => (signed(d) * unsigned(r), false),
            (3, 0x08) => (unsigned(d) * unsigned(r), true),
            (3, 0x80) => (signed(d) * signed(r), true),
            (3, _) => (signed(d) * unsigned(r), true),
            _ => (unsigned(op >> 4 & 31) * unsigned(source(op) as u16), false),
        };
        let word = self.alu().product(product, is_fractional);
        self.set_pair(0, word);
        Some(2)
    }

    fn load_or_store(&mut self, op: u16, d: usize, wires: &mut Wires) -> Option<u64> {
        let stores = op & 0x200 != 0;
        let pointer = match op & 15 {
            0 => {
                let address = u32::from(self.data[RAMPD]) << 16 | self.next_word();
                return Some(1 + self.transfer(op, address, wires)?);
            }
            1 | 2 => Z,
            9 | 10 => Y,
            12..=14 => X,
            // XCH, LAS, LAC and LAT. As loads, these opcodes are LPM and ELPM.
            kind @ 4..=7 => {
                let (address, new) = (self.pointer(Z), self.registers[d]);
                let old = self.load(address, wires);
                let new = [new, old | new, old & !new, old ^ new][usize::from(kind - 4)];
                self.store(address, new, wires);
                self.registers[d] = old;
                return Some(2);
            }
            15 if stores => {
                self.push(self.registers[d], wires);
                return Some(1);
            }
            15 => {
                self.registers[d] = self.pop(wires);
                return Some(2);
            }
            _ => return None,
        };
        let (increments, decrements) = (op & 3 == 1, op & 3 == 2);
        let address = self.pointer(pointer).wrapping_sub(decrements.into()) & 0xFF_FFFF;
        let cycles = self.transfer(op, address, wires)?;
        if increments || decrements {
            self.set_pointer(pointer, address + u32::from(increments));
        }
        Some(cycles + u64::from(decrements))
    }

    fn transfer(&mut self, op: u16, address: u32, wires: &mut Wires) -> Option<u64> {
        let d = usize::from(op >> 4 & 31);
        if op & 0x200 != 0 {
            self.store(address, self.registers[d], wires);
            return Some(1);
        }
        self.registers[d] = self.load(address, wires);
        Some(1 + u64::from(self.ram.contains(&address)))
    }

    fn lpm(&mut self, lpm: Lpm, wires: &mut Wires) -> Option<u64> {
        let address = match lpm.uses_rampz {
            true => self.pointer(Z),
            false => self.pair(Z).into(),
        };
        self.registers[lpm.register] = wires.access(Access::Lpm(address));
        match (lpm.steps, lpm.uses_rampz) {
            (true, true) => self.set_pointer(Z, address + 1),
            (true, false) => self.set_pair(Z, (address + 1) as u16),
            (false, _) => {}
        }
        Some(3)
    }

    fn control(&mut self, op: u16, wires: &mut Wires) -> Option<u64> {
        match op {
            // JMP and CALL.
            _ if op & 12 == 12 => {
                let word = u32::from(op >> 3 & 0x3E | op & 1) << 16 | self.next_word();
                return Some(1 + self.jump(word * 2, op & 2 != 0, wires));
            }
            // BSET and BCLR.
            _ if op & 0xFF0F == 0x9408 => self.alu().set(1 << (op >> 4 & 7), op & 0x80 == 0),
            // IJMP, EIJMP, ICALL and EICALL.
            0x9409 | 0x9419 | 0x9509 | 0x9519 => {
                let high = if op & 0x10 == 0 { 0 } else { self.data[EIND] };
                let word = u32::from(high) << 16 | u32::from(self.pair(Z));
                return Some(self.jump(word * 2, op & 0x100 != 0, wires));
            }
            // RET, and RETI, which leaves the I flag alone on this family.
            0x9508 | 0x9518 => {
                self.pc = 2 * (0..3).fold(0, |word, _| word << 8 | u32::from(self.pop(wires)));
                return Some(5);
            }
            // SLEEP, from which nothing here could wake it.
            0x9588 => wires.end(End::Halted),
            // BREAK and WDR.
            0x9598 | 0x95A8 => {}
            opcode::SPM | opcode::SPM_AND_STEP => {
                wires.access(Access::Spm(self.pointer(Z), self.pair(0)));
                if op == opcode::SPM_AND_STEP {
                    self.set_pointer(Z, self.pointer(Z) + 2);
                }
            }
            _ => return None,
        }
        Some(1)
    }

    fn jump(&mut self, target: u32, is_call: bool, wires: &mut Wires) -> u64 {
        if is_call {
            for byte in &(self.pc / 2).to_le_bytes()[..3] {
                self.push(*byte, wires);
            }
        }
        self.pc = target;
        2 + u64::from(is_call)
    }

    fn skip_if(&mut self, condition: bool) -> u64 {
        let len = u32::from(condition) * opcode::len(opcode::at(&self.flash, self.pc));
        self.pc += len;
        u64::from(1 + len / 2)
    }

    fn next_word(&mut self) -> u32 {
        self.pc += 2;
        opcode::at(&self.flash, self.pc - 2).into()
    }

    fn push(&mut self, value: u8, wires: &mut Wires) {
        self.store(self.sp().into(), value, wires);
        self.set_sp(self.sp().wrapping_sub(1));
    }

    fn pop(&mut self, wires: &mut Wires) -> u8 {
        self.set_sp(self.sp().wrapping_add(1));
        self.load(self.sp().into(), wires)
    }

    fn alu(&mut self) -> Alu<'_> {
        Alu(&mut self.data[SREG])
    }

    fn pair(&self, low: usize) -> u16 {
        u16::from_le_bytes([self.registers[low], self.registers[low + 1]])
    }

    fn set_pair(&mut self, low: usize, value: u16) {
        self.registers[low..low + 2].copy_from_slice(&value.to_le_bytes());
    }

    /// X, Y or Z, with its RAMP register on top.
    fn pointer(&self, low: usize) -> u32 {
        u32::from(self.data[ramp(low)]) << 16 | u32::from(self.pair(low))
    }

    fn set_pointer(&mut self, low: usize, address: u32) {
        self.set_pair(low, address as u16);
        self.data[ramp(low)] = (address >> 16) as u8;
    }
}

fn ramp(pointer: usize) -> usize {
    RAMPZ - (Z - pointer) / 2
}

/// The second operand of an instruction that takes any two registers.
fn source(op: u16) -> usize {
    usize::from(op >> 5 & 16 | op & 15)
}
