//! Programming and erasing the array of a NOR chip.

use std::ops::Range;

use super::Nor;
use super::instruction::{Extent, Instruction};
use super::protection::graded_block;
use super::spec::Errors;
use super::status::TBPARM;
use crate::Rule;
use crate::chip::frame::Frame;
use crate::die::{Die, MS, Program, Work};

impl Nor {
    pub(super) fn program(
        &mut self,
        die: &mut Die,
        how: &Instruction,
        address: u32,
        frame: &Frame,
    ) {
        let mut program = die.page_buffer(self.spec.page, address, &frame.data, frame.len);
        program.marks_quad = self.spec.is_fl_s && how.io.data_lines() == 4;
        self.start_program(die, program);
    }

    pub(super) fn program_word(&mut self, die: &mut Die, first: u32, data: &[u8]) {
        let address = self.modes.next_word.unwrap_or(first);
        if address & 1 != 0 {
            die.breach_at(Rule::PageWrap, address);
        }
        let program = die.page_buffer(2, address & !1, data, data.len());
        // The mode ends by itself at the last address that can be written.
        let next = program.page.end;
        let is_open = |at: u32| at < self.spec.size && !self.is_block_protected(&(at..at + 1));
        self.modes.next_word = (is_open(address) && is_open(next)).then_some(next);
        self.start_program(die, program);
    }

    fn start_program(&mut self, die: &mut Die, program: Program) {
        let error = self.spec.indicators.program_error;
        if self.is_protected(die, &program.page) {
            return self.refuse_protected(error);
        }
        if die.is_suspended_in(&program.page) {
            die.breach_at(Rule::SuspendedArea, program.address);
            return self.flag_error(error);
        }
        if program.marks_quad && die.cells.is_quad_programmed(program.page.start) {
            die.breach_at(Rule::SecondQuadProgram, program.address);
            return self.flag_error(error);
        }
        let time = self.spec.program_ns(program.data.len());
        self.start(die, Work::Program(program), time);
    }

    pub(super) fn erase(&mut self, die: &mut Die, extent: Extent, time_ms: u16, address: u32) {
        let block = match extent {
            Extent::Parameter(_) if !self.parameter_sectors().contains(&address) => {
                self.modes.write_enabled = false;
                return die.breach_at(Rule::UnsupportedOpcode, address);
            }
            Extent::Block(size) | Extent::Parameter(size) => {
                let start = address & !(size - 1);
                start..start + size
            }
            Extent::Graded => graded_block(address, self.spec.size),
        };
        if self.is_protected(die, &block) {
            return self.refuse_protected(self.spec.indicators.erase_error);
        }
        self.modes.erases_chip = false;
        self.start(die, Work::erase(block), u64::from(time_ms) * MS);
    }

    pub(super) fn erase_chip(&mut self, die: &mut Die) {
        let all = 0..self.spec.size;
        if self.is_block_protected(&all) {
            return match self.spec.errors {
                Errors::HoldBusy => self.refuse_silently(),
                _ => self.refuse_protected(self.spec.indicators.erase_error),
            };
        }
        let work = match self.is_protected(die, &all) {
            true => Work::Erase(self.unlocked_sectors(die)),
            false => Work::erase(all),
        };
        self.modes.erases_chip = true;
        self.start(die, work, self.spec.times.chip_erase);
    }

    /// Where the 4 KiB sectors of a Spansion part lie. Empty if it has none.
    pub(super) fn parameter_sectors(&self) -> Range<u32> {
        let (size, len) = (self.spec.size, self.spec.parameter_area);
        if self.status & TBPARM == 0 {
            0..len
        } else {
            size - len..size
        }
    }

    fn start(&mut self, die: &mut Die, work: Work, time_ns: u64) {
        if self.spec.errors == Errors::Passing {
            self.modes.errors = 0;
        }
        die.start(work, time_ns);
    }

    fn refuse_protected(&mut self, error: u32) {
        self.flag_error(error | self.spec.indicators.protection_error);
        if !self.is_held_by_error() {
            self.refuse_silently();
        }
    }
}
