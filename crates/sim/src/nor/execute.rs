//! What a NOR chip does when CS# rises.

use std::ops::RangeInclusive;

use super::Nor;
use super::advanced::Advanced;
use super::instruction::{Action, Instruction, Pausable};
use super::protection::{lock_bits, lock_register_len};
use super::reply::EXTADD;
use crate::Rule;
use crate::chip::frame::Frame;
use crate::die::{Die, Work};

impl Nor {
    pub(super) fn execute(&mut self, die: &mut Die, instruction: &Instruction, frame: &Frame) {
        let action = instruction.action;
        match action {
            Action::Wake if self.modes.asleep => {
                self.modes.asleep = false;
                self.ready_at = die.now + self.spec.times.wake;
                return;
            }
            Action::EnterQpi => return self.enter_qpi(die, frame),
            _ if action.replies() => return,
            _ => {}
        }
        if !frame.is_whole || !self.data_len(action).contains(&frame.len) {
            // Alone, the S25FL-S's password unlock is what other parts take as "leave 4-byte mode".
            let is_mistaken = action == Action::Advanced(Advanced::Unlock) && frame.len == 0;
            return die.breach(if is_mistaken {
                Rule::DangerousOpcode
            } else {
                Rule::Framing
            });
        }
        let address = self.array_address(instruction, frame);
        let writes_array = matches!(
            action,
            Action::Program | Action::ProgramWord | Action::Erase { .. }
        );
        let needs_latch =
            writes_array || action == Action::EraseChip || instruction.needs_write_enable;
        if needs_latch && !self.modes.write_enabled {
            return match writes_array {
                true => die.breach_at(Rule::NoWriteEnable, address),
                false => die.breach(Rule::NoWriteEnable),
            };
        }
        if writes_array {
            self.note_address(frame);
        }
        self.latest = Some(action);
        match action {
            Action::Program => self.program(die, instruction, address, frame),
            Action::ProgramWord => self.program_word(die, address, &frame.data),
            Action::Erase { extent, time_ms } => self.erase(die, extent, time_ms, address),
            Action::EraseChip => self.erase_chip(die),
            Action::WriteStatus { first, .. } => self.write_status(die, first, &frame.data),
            Action::Advanced(command) => self.execute_advanced(die, command, frame),
            Action::Suspend(work) => self.suspend(die, work),
            Action::Resume(work) => {
                if die
                    .paused
                    .last()
                    .is_some_and(|job| applies(work, &job.work))
                {
                    die.resume();
                }
            }
            Action::Reset => {
                let needs_enable = self.spec.opcode_of(Action::EnableReset).is_some();
                if !needs_enable || self.previous == Some(Action::EnableReset) {
                    self.software_reset(die);
                }
            }
            _ => {
                self.change_mode(die, action, &frame.data);
                if instruction.needs_write_enable {
                    self.modes.write_enabled = false;
                }
            }
        }
    }

    /// How many data bytes the command takes.
    fn data_len(&self, action: Action) -> RangeInclusive<usize> {
        let exactly = match action {
            Action::Program => return 1..=usize::MAX,
            Action::WriteStatus { most, .. } => return 1..=most.into(),
            Action::Advanced(command) => return command.data_len(),
            Action::LeaveQpi => return 0..=usize::MAX,
            Action::ProgramWord => 2,
            Action::WriteBank => 1,
            Action::WriteBlockLocks => lock_register_len(self.spec.size),
            _ => 0,
        };
        exactly..=exactly
    }

    /// Commands that change volatile state only, and at once.
    fn change_mode(&mut self, die: &Die, action: Action, data: &[u8]) {
        match action {
            Action::WriteEnable => self.modes.write_enabled = die.now >= self.writable_at(),
            Action::WriteDisable => {
                self.modes.write_enabled = false;
                self.modes.next_word = None;
            }
            Action::ClearErrors => self.modes.errors = 0,
            Action::PowerDown => self.modes.asleep = true,
            Action::SetFourByteMode(on) => self.modes.four_byte = on,
            Action::LeaveQpi => self.modes.qpi = false,
            Action::WriteBank => {
                self.set_bank_bits(data[0]);
                if self.spec.bank_sets_mode {
                    self.modes.four_byte = data[0] & EXTADD != 0;
                }
            }
            Action::WriteBlockLocks if !self.is_pin_locked(die) => {
                self.block_locks = data
                    .iter()
                    .fold(0, |bits, &byte| bits << 8 | u128::from(byte));
            }
            Action::UnlockBlocks if !self.is_pin_locked(die) => {
                self.block_locks &= !lock_bits(&(0..self.spec.size), self.spec.size);
            }
            _ => {}
        }
    }

    /// On other parts, 35h reads a status register and 38h followed by an address programs a page.
    fn enter_qpi(&mut self, die: &mut Die, frame: &Frame) {
        if die.opcode == Some(0x35) || frame.len > 0 {
            die.breach(Rule::DangerousOpcode);
        }
        // Winbond's 38h needs the quad-enable bit. The SST26, which has block locks, does not.
        let needs_quad = die.opcode == Some(0x38) && !self.spec.protection.has_block_locks;
        self.modes.qpi |= !needs_quad || self.is_quad_enabled();
    }

    fn suspend(&mut self, die: &mut Die, work: Pausable) {
        self.settle(die);
        let times = &self.spec.times;
        let latency = match die.running.as_ref().map(|job| &job.work) {
            Some(running) if !applies(work, running) => return,
            Some(Work::Erase(_)) if !self.modes.erases_chip => times.erase_suspend,
            Some(Work::Program(_)) => times.program_suspend,
            _ => return,
        };
        die.suspend(latency, times.resume_to_suspend);
    }
}

fn applies(pausable: Pausable, work: &Work) -> bool {
    match work {
        Work::Erase(_) => pausable != Pausable::Program,
        _ => pausable != Pausable::Erase,
    }
}
