//! What the processor can do to its memories, whichever family it belongs to.

use super::arrays::{Arrays, Core};
use super::mega::Mega;
use super::parts::{Family, Spec};
use super::xmega::Xmega;
use crate::Rule;
use crate::circuit::Dies;

/// What a register reads without power. It has every busy flag set.
const DEAD: u8 = 0xFF;

pub(super) trait Controller {
    /// `None` if the register is none of the controller's.
    fn read(&mut self, arrays: &mut Arrays, register: u16) -> Option<u8>;

    /// `None` if the register is none of the controller's.
    fn write(&mut self, arrays: &mut Arrays, register: u16, value: u8) -> Option<()>;

    fn lpm(&mut self, arrays: &mut Arrays, pc: u32, address: u32) -> u8;

    /// An SPM in the boot section.
    fn spm(&mut self, arrays: &mut Arrays, address: u32, word: u16);

    /// Whether all below [`Arrays::rww_end`] is unreadable.
    fn rww_is_busy(&self, arrays: &Arrays) -> bool;

    /// Records a breach if interrupts are enabled in a state that no handler could cope with.
    fn check_interrupts(&self, _: &mut Arrays) {}

    /// What [`memloft::cpu::Avr::store_program`] stands for.
    fn boot_routine(&mut self, arrays: &mut Arrays, command: u8, address: u32, word: u16);
}

#[derive(Clone)]
enum Registers {
    Mega(Mega),
    Xmega(Xmega),
}

/// The state of the processor and its controller.
#[derive(Clone)]
pub(crate) struct Volatile {
    spec: &'static Spec,
    core: Core,
    registers: Registers,
}

impl Volatile {
    pub(super) fn new(spec: &'static Spec, seed: u64) -> Self {
        Self {
            spec,
            core: Core::default(),
            registers: match spec.family {
                Family::Mega { .. } => Registers::Mega(Mega::new(spec, seed)),
                Family::Xmega { .. } => Registers::Xmega(Xmega::new(spec)),
            },
        }
    }

    pub(super) fn reset(&mut self, seed: u64) {
        self.core.reset();
        self.registers = Self::new(self.spec, seed).registers;
    }

    pub(super) fn with<'a>(&'a mut self, dies: &'a mut Dies) -> Cpu<'a> {
        Cpu {
            controller: match &mut self.registers {
                Registers::Mega(mega) => mega,
                Registers::Xmega(xmega) => xmega,
            },
            arrays: Arrays {
                spec: self.spec,
                dies,
                core: &mut self.core,
            },
        }
    }
}

/// The instructions that reach the controller. They take only the time for which it halts the
/// processor, and do nothing without power.
pub(super) struct Cpu<'a> {
    pub arrays: Arrays<'a>,
    controller: &'a mut dyn Controller,
}

impl Cpu<'_> {
    pub fn read(&mut self, register: u16) -> u8 {
        if !self.arrays.is_powered() {
            return DEAD;
        }
        let value = self.controller.read(&mut self.arrays, register);
        value.unwrap_or_else(|| self.arrays.unreadable(Rule::BadAddress, register.into()))
    }

    pub fn write(&mut self, register: u16, value: u8) {
        let arrays = &mut self.arrays;
        if arrays.is_powered() && self.controller.write(arrays, register, value).is_none() {
            arrays.flash().breach_at(Rule::BadAddress, register.into());
        }
    }

    pub fn lpm(&mut self, pc: u32, address: u32) -> u8 {
        if !self.arrays.is_powered() {
            return self.arrays.flash().rng.u8(..);
        }
        self.controller.lpm(&mut self.arrays, pc, address)
    }

    pub fn spm(&mut self, pc: u32, address: u32, word: u16) {
        if !self.arrays.is_powered() {
        } else if pc < self.arrays.boot_start() {
            self.arrays.flash().breach_at(Rule::OutsideBootSection, pc);
        } else {
            self.controller.spm(&mut self.arrays, address, word);
        }
    }

    pub fn fetch(&mut self, pc: u32) {
        if pc < self.arrays.rww_end() && self.rww_is_busy() {
            self.arrays.flash().breach_at(Rule::SectionBusy, pc);
        }
    }

    pub fn rww_is_busy(&self) -> bool {
        self.arrays.is_powered() && self.controller.rww_is_busy(&self.arrays)
    }

    /// Returns whether they were enabled before.
    pub fn enable_interrupts(&mut self, enabled: bool) -> bool {
        let were_disabled = std::mem::replace(&mut self.arrays.core.interrupts_disabled, !enabled);
        if were_disabled && self.arrays.is_powered() {
            self.controller.check_interrupts(&mut self.arrays);
        }
        !were_disabled
    }

    pub fn boot_routine(&mut self, command: u8, address: u32, word: u16) {
        if self.arrays.is_powered() {
            self.controller
                .boot_routine(&mut self.arrays, command, address, word);
        }
    }
}
