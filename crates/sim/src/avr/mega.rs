//! The ATmega's self-programming: SPMCSR, the page buffer, the RWW section, fuses and lock bits.

use super::arrays::{Array, Arrays, LOCK, PageBuffer};
use super::controller::Controller;
use super::mega_eeprom::{EEARH, EECR, MegaEeprom};
use super::parts::{MEGA_SPM_NS, Spec};
use crate::Rule;
use crate::die::{RegisterWrite, Work};

pub(super) const SPMCSR: u16 = 0x57;
const SPMIE: u8 = 0x80;
const RWWSB: u8 = 0x40;

const FILL: u8 = 0x01;
const ERASE: u8 = 0x03;
const WRITE: u8 = 0x05;
const LOCK_AND_FUSES: u8 = 0x09;
const ENABLE_RWW: u8 = 0x11;
const SIGNATURE: u8 = 0x21;

/// Cycles from the write of SPMCSR to the instruction.
const SPM_WINDOW: u64 = 4;
const LPM_WINDOW: u64 = 3;

/// BLB0 and BLB1, the only lock bits that SPM can program.
const BOOT_LOCK_BITS: u8 = 0x3C;
/// A mid-range value of the oscillator's calibration byte, which differs from part to part.
const CALIBRATION: u8 = 0x80;

#[derive(Clone)]
pub(super) struct Mega {
    eeprom: MegaEeprom,
    /// The last command, and the cycle in which it was written if no instruction has used it yet.
    command: u8,
    armed_at: Option<u64>,
    interrupt_enable: u8,
    rww_is_busy: bool,
    buffer: PageBuffer,
    /// Re-enabling the RWW section has thrown away loaded words, and none have been loaded since.
    buffer_was_lost: bool,
}

impl Mega {
    pub fn new(spec: &Spec, seed: u64) -> Self {
        Self {
            eeprom: MegaEeprom::new(spec.eeprom, seed),
            command: 0,
            armed_at: None,
            interrupt_enable: 0,
            rww_is_busy: false,
            buffer: PageBuffer::new(spec),
            buffer_was_lost: false,
        }
    }

    fn is_armed(&self, arrays: &Arrays, window: u64) -> bool {
        self.armed_at.is_some_and(|at| arrays.is_within(at, window))
    }

    fn arm(&mut self, arrays: &mut Arrays, value: u8) {
        let command = value & !(SPMIE | RWWSB);
        self.interrupt_enable = value & SPMIE;
        if command == 0 || (arrays.flash_is_busy() && command == self.command) {
            // Nothing but SPMIE was meant.
        } else if arrays.is_busy() {
            arrays.flash().breach(Rule::Busy);
        } else if ![FILL, ERASE, WRITE, LOCK_AND_FUSES, ENABLE_RWW, SIGNATURE].contains(&command) {
            arrays.flash().breach(Rule::UnsupportedOpcode);
        } else {
            if !arrays.core.interrupts_disabled {
                arrays.flash().breach(Rule::InterruptWindow);
            }
            (self.command, self.armed_at) = (command, Some(arrays.core.cycle));
        }
    }

    fn fill(&mut self, arrays: &mut Arrays, address: u32, word: u16) {
        self.buffer_was_lost = false;
        match self.buffer.word_at(address) {
            Some(_) => arrays.flash().breach_at(Rule::PageBuffer, address),
            empty => *empty = Some(word),
        }
    }

    fn erase_or_write(&mut self, arrays: &mut Arrays, address: u32) {
        let page = arrays.page_at(address);
        let is_rww = page.start < arrays.rww_end();
        if arrays.allows_spm(page.start) {
            self.rww_is_busy |= is_rww;
            if self.command == ERASE {
                arrays.start(Array::Flash, Work::erase(page), MEGA_SPM_NS);
            } else {
                if self.buffer_was_lost {
                    arrays.flash().breach_at(Rule::PageBuffer, address);
                }
                arrays.write_page(address, &self.buffer, MEGA_SPM_NS);
            }
        }
        if self.command == WRITE {
            self.buffer.clear();
            self.buffer_was_lost = false;
        }
        if !is_rww {
            arrays.finish();
        }
    }

    fn read_special(&self, arrays: &mut Arrays, address: u32) -> u8 {
        let fuses = arrays.fuses();
        // Only Z counts, whatever RAMPZ holds.
        match (self.command, address as u16) {
            (LOCK_AND_FUSES, 0) => fuses[0],
            (LOCK_AND_FUSES, 1) => arrays.lock_bits(),
            (LOCK_AND_FUSES, 2) => fuses[2],
            (LOCK_AND_FUSES, 3) => fuses[1],
            (SIGNATURE, z @ (0 | 2 | 4)) => arrays.spec.signature[usize::from(z / 2)],
            (SIGNATURE, 1) => CALIBRATION,
            _ => arrays.unreadable(Rule::BadAddress, address),
        }
    }
}

impl Controller for Mega {
    fn read(&mut self, arrays: &mut Arrays, register: u16) -> Option<u8> {
        match register {
            EECR..=EEARH => Some(self.eeprom.read(arrays, register)),
            SPMCSR => {
                let is_active = arrays.flash_is_busy() || self.is_armed(arrays, SPM_WINDOW);
                let command = if is_active { self.command } else { 0 };
                let rww = if self.rww_is_busy { RWWSB } else { 0 };
                Some(self.interrupt_enable | rww | command)
            }
            _ => None,
        }
    }

    fn write(&mut self, arrays: &mut Arrays, register: u16, value: u8) -> Option<()> {
        match register {
            EECR..=EEARH => {
                if self.eeprom.write(arrays, register, value) && !self.buffer.is_empty() {
                    arrays.flash().breach(Rule::PageBuffer);
                    self.buffer.clear();
                }
            }
            SPMCSR => self.arm(arrays, value),
            _ => return None,
        }
        Some(())
    }

    fn lpm(&mut self, arrays: &mut Arrays, pc: u32, address: u32) -> u8 {
        if self.is_armed(arrays, LPM_WINDOW) && matches!(self.command, LOCK_AND_FUSES | SIGNATURE) {
            self.armed_at = None;
            return self.read_special(arrays, address);
        }
        arrays.read_flash(pc, address, self.rww_is_busy)
    }

    fn spm(&mut self, arrays: &mut Arrays, address: u32, word: u16) {
        let is_armed = self.is_armed(arrays, SPM_WINDOW);
        self.armed_at = None;
        match self.command {
            _ if arrays.is_busy() => arrays.flash().breach_at(Rule::Busy, address),
            _ if !is_armed => arrays.flash().breach_at(Rule::TimedSequence, address),
            FILL => self.fill(arrays, address, word),
            ERASE | WRITE => self.erase_or_write(arrays, address),
            ENABLE_RWW => {
                self.rww_is_busy = false;
                self.buffer_was_lost |= !self.buffer.is_empty();
                self.buffer.clear();
            }
            LOCK_AND_FUSES => {
                let write = RegisterWrite {
                    name: LOCK,
                    value: vec![arrays.lock_bits() & (word as u8 | !BOOT_LOCK_BITS)],
                    at_risk: 0,
                };
                arrays.start(Array::Flash, Work::Store(vec![write]), MEGA_SPM_NS);
            }
            _ => arrays.flash().breach(Rule::UnsupportedOpcode),
        }
    }

    fn rww_is_busy(&self, _: &Arrays) -> bool {
        self.rww_is_busy
    }

    fn boot_routine(&mut self, arrays: &mut Arrays, command: u8, address: u32, word: u16) {
        self.arm(arrays, command);
        arrays.pass(1);
        self.spm(arrays, address, word);
        arrays.finish();
        if matches!(command, ERASE | WRITE) && arrays.is_powered() && !arrays.flash_is_busy() {
            self.boot_routine(arrays, ENABLE_RWW, address, 0);
        }
    }
}
