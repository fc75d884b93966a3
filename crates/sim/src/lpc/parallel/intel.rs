//! Intel's command set, CFI's number 1, with blocks that lock at power-up.

use super::{Flash, Output, Step};
use crate::Rule;
use crate::die::{Die, Job, Work};

const READY: u16 = 1 << 7;
const ERASE_ERROR: u16 = 1 << 5;
const PROGRAM_ERROR: u16 = 1 << 4;
const LOCKED: u16 = 1 << 1;
const SEQUENCE_ERROR: u16 = ERASE_ERROR | PROGRAM_ERROR;

impl Flash {
    /// While the chip works, the other bits mean nothing.
    pub(super) fn intel_status(&self, die: &mut Die) -> u16 {
        match die.is_busy() {
            true => die.rng.u16(..READY),
            false => READY | self.session.errors,
        }
    }

    pub(super) fn end_intel(&mut self, job: &Job) {
        self.session.errors |= match job.work {
            _ if !job.fails => 0,
            Work::Erase(_) => ERASE_ERROR,
            _ => PROGRAM_ERROR,
        };
    }

    pub(super) fn write_intel(&mut self, die: &mut Die, address: u32, value: u16) {
        let command = value as u8;
        if die.is_busy() {
            // Resets and queries are how a driver meets a chip whose state it does not know.
            return match command {
                0xF0 | 0xFF | 0xAA | 0x55 | 0x98 | 0x70 | 0x50 => {}
                _ => die.breach_at(Rule::Busy, address),
            };
        }
        let sector = self.spec.sector(address);
        let is_in_target = self.session.target == sector;
        let session = &mut self.session;
        session.output = Output::Status;
        match (std::mem::take(&mut session.step), command) {
            (Step::Word, _) => {
                self.open_buffer(address, Step::Command);
                self.load(address, value);
                self.program_intel(die, self.spec.word_ns);
            }
            (Step::Count, _) if is_in_target && u32::from(value) < self.spec.buffer / 2 => {
                session.step = Step::Loading(u32::from(value) + 1);
            }
            (Step::Loading(left), _) if is_in_target => {
                let first = session.buffer.keys().next().map_or(address, |&it| it);
                if address.wrapping_sub(first) >= self.spec.buffer {
                    session.errors |= SEQUENCE_ERROR;
                    return die.breach_at(Rule::PageWrap, address);
                }
                session.step = match left {
                    1 => Step::Confirm,
                    _ => Step::Loading(left - 1),
                };
                self.load(address, value);
            }
            (Step::Confirm, 0xD0) if is_in_target => self.program_intel(die, self.spec.buffer_ns),
            (Step::Erase, 0xD0) => {
                if self.may_change(sector.start, ERASE_ERROR) {
                    die.start(Work::erase(sector), self.spec.erase_ns);
                }
            }
            (Step::Lock, 0x01) => _ = session.unlocked.remove(&sector.start),
            (Step::Lock, 0xD0) => _ = session.unlocked.insert(sector.start),
            (Step::Lock, 0x2F) => _ = session.locked_down.insert(sector.start),
            (Step::Command, _) => self.first_cycle(die, address, command),
            _ => session.errors |= SEQUENCE_ERROR,
        }
    }

    /// A command that the chip does not know leaves it showing its status.
    fn first_cycle(&mut self, die: &mut Die, address: u32, command: u8) {
        let session = &mut self.session;
        match command {
            0xFF => session.output = Output::Array,
            0x90 => session.output = Output::Identifier,
            0x98 => session.output = Output::Query,
            0x50 => session.errors = 0,
            0x10 | 0x40 => session.step = Step::Word,
            0x20 => session.step = Step::Erase,
            0x60 => session.step = Step::Lock,
            0xE8 => self.open_buffer(address, Step::Count),
            0x80 | 0xB0 | 0xC0 => die.breach_at(Rule::UnsupportedOpcode, address),
            _ => {}
        }
    }

    fn program_intel(&mut self, die: &mut Die, duration_ns: u64) {
        if self.may_change(self.session.target.start, PROGRAM_ERROR) {
            die.start(self.take_buffer(), duration_ns);
        }
    }

    /// An error that has not been cleared blocks all further work.
    fn may_change(&mut self, sector: u32, error: u16) -> bool {
        if self.is_locked(sector) {
            self.session.errors |= LOCKED | error;
        }
        self.session.errors == 0
    }
}
