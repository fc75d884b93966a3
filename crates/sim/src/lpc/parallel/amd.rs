//! AMD's command set, CFI's number 2.

use super::{Flash, Output, Step};
use crate::Rule;
use crate::die::{Die, US, Work};

const DATA_POLLING: u16 = 1 << 7;
const TOGGLE: u16 = 1 << 6;
const TIMED_OUT: u16 = 1 << 5;
const ERASING: u16 = 1 << 3;
const ABORTED: u16 = 1 << 1;

/// Command addresses as a chip in byte mode sees them. One in word mode lacks the lowest bit.
const FIRST: u32 = 0xAAA;
const SECOND: u32 = 0x555;
const QUERY: u32 = 0x0AA;

impl Flash {
    pub(super) fn amd_status(&mut self, die: &mut Die) -> u16 {
        self.session.progress ^= TOGGLE;
        // The upper byte, DQ4 and DQ0 mean nothing.
        self.session.progress | self.session.errors | die.rng.u16(..) & 0xFF11
    }

    pub(super) fn end_amd(&mut self, has_failed: bool) {
        match std::mem::take(&mut self.session.is_hopeless) || has_failed {
            true => self.session.errors = TIMED_OUT,
            false => self.session.output = Output::Array,
        }
    }

    pub(super) fn write_amd(&mut self, die: &mut Die, address: u32, value: u16) {
        let command = value as u8;
        if die.is_busy() {
            // Resets and queries are how a driver meets a chip whose state it does not know.
            return match command {
                0xF0 | 0xFF | 0xAA | 0x55 | 0x98 | 0x70 | 0x50 => {}
                _ => die.breach_at(Rule::Busy, address),
            };
        }
        let mask = 0x1000 - self.width;
        let is_at = |wanted: u32| address & mask == wanted & mask;
        let step = std::mem::take(&mut self.session.step);
        let is_in_target = self.session.target.contains(&address);
        match (step, command) {
            (Step::Word, _) => {
                self.open_buffer(address, Step::Command);
                self.load_amd(address, value);
                self.program_amd(die, self.spec.word_ns);
            }
            (Step::Count, _) => {
                let count = u32::from(if self.width == 1 { value & 0xFF } else { value }) + 1;
                match is_in_target && count * self.width <= self.spec.buffer {
                    true => self.session.step = Step::Loading(count),
                    false => self.abort_buffer(),
                }
            }
            (Step::Loading(left), _) => {
                let first = self.session.buffer.keys().next().map_or(address, |&it| it);
                if !is_in_target || (first ^ address) >= self.spec.buffer {
                    die.breach_at(Rule::PageWrap, address);
                    return self.abort_buffer();
                }
                self.load_amd(address, value);
                self.session.step = match left {
                    1 => Step::Confirm,
                    _ => Step::Loading(left - 1),
                };
            }
            (Step::Confirm, 0x29) if is_in_target => self.program_amd(die, self.spec.buffer_ns),
            (Step::Confirm, _) => self.abort_buffer(),
            (Step::Command, 0xAA) if is_at(FIRST) => self.session.step = Step::Unlocking(1),
            (Step::Unlocking(1), 0x55) if is_at(SECOND) => self.session.step = Step::Unlocking(2),
            // An aborted buffer needs the long form of the reset.
            (Step::Unlocking(2), 0xF0) if is_at(FIRST) => self.reset_amd(),
            (_, 0xF0) if self.session.errors != ABORTED => self.reset_amd(),
            _ if self.session.errors != 0 => {}
            (Step::Command, 0x98) if is_at(QUERY) => self.session.output = Output::Query,
            (Step::Unlocking(2), _) if command != 0xFF => {
                self.unlocked_command(die, address, is_at(FIRST), command)
            }
            _ => self.session.is_erase_armed = false,
        }
    }

    fn unlocked_command(&mut self, die: &mut Die, address: u32, is_at_first: bool, command: u8) {
        let is_armed = std::mem::take(&mut self.session.is_erase_armed);
        match (command, is_armed) {
            (0x90, false) if is_at_first => self.session.output = Output::Identifier,
            _ if self.session.output != Output::Array => die.breach_at(Rule::WrongState, address),
            (0xA0, false) if is_at_first => self.session.step = Step::Word,
            (0x25, false) if self.spec.buffer > 0 => self.open_buffer(address, Step::Count),
            (0x80, false) if is_at_first => self.session.is_erase_armed = true,
            (0x30, true) => self.erase_amd(die, vec![self.spec.sector(address)]),
            (0x10, true) if is_at_first => self.erase_amd(die, self.spec.sectors().collect()),
            _ => die.breach_at(Rule::UnsupportedOpcode, address),
        }
    }

    fn reset_amd(&mut self) {
        let session = &mut self.session;
        (session.output, session.errors, session.is_erase_armed) = (Output::Array, 0, false);
    }

    fn abort_buffer(&mut self) {
        (self.session.output, self.session.errors) = (Output::Status, ABORTED);
    }

    fn load_amd(&mut self, address: u32, value: u16) {
        self.load(address, value);
        self.session.progress = !value & DATA_POLLING;
    }

    /// In a protected sector the chip only seems to work for a moment, and reports nothing.
    fn program_amd(&mut self, die: &mut Die, duration_ns: u64) {
        self.session.output = Output::Status;
        if self.is_locked(self.session.target.start) {
            return die.start(Work::Wait, US);
        }
        self.session.is_hopeless = self.session.buffer.iter().any(|(&address, byte)| {
            let mut held = [0];
            die.cells.peek(address, &mut held);
            byte & !held[0] != 0
        });
        die.start(self.take_buffer(), duration_ns);
    }

    fn erase_amd(&mut self, die: &mut Die, mut sectors: Vec<std::ops::Range<u32>>) {
        (self.session.output, self.session.progress) = (Output::Status, ERASING);
        sectors.retain(|sector| !self.is_locked(sector.start));
        match sectors.len() as u64 {
            0 => die.start(Work::Wait, 100 * US),
            count => die.start(Work::Erase(sectors), count * self.spec.erase_ns),
        }
    }
}
