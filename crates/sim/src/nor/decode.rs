//! Whether a NOR chip takes a command, and what it expects after the opcode.

use memloft::IoMode;

use super::advanced::{self, Advanced};
use super::instruction::{Action, Addressing, Instruction};
use super::spec::{Continuous, FOUR_BYTE_TWINS};
use super::status::third;
use super::{Nor, Serving, latency};
use crate::Rule;
use crate::chip::frame::{Frame, Opening, Shape, SpiLogic, Width};
use crate::die::{Die, Work};

/// Micron's volatile configuration register allows continuous reads while this bit is 0.
pub(super) const XIP_DISABLED: u32 = third(0x08);

impl SpiLogic for Nor {
    #[inline]
    fn open(&mut self, die: &mut Die) -> Opening {
        self.selected_since_power_up = true;
        self.selected_early = die.now < self.ready_at || self.reset_low_since.is_some();
        if !self.selected_early {
            if let Some(read) = self.modes.continuous {
                self.serving = Serving::Instruction(read);
                return Opening::Implied(self.shape(&read));
            }
            if self.modes.auto_boot {
                return self.begin_auto_boot(die);
            }
        }
        Opening::Opcode(if self.modes.qpi {
            Width::QUAD
        } else {
            Width::SINGLE
        })
    }

    #[inline]
    fn decode(&mut self, die: &mut Die, opcode: u8) -> Option<Shape> {
        self.settle(die);
        self.previous = self.latest.take();
        if self.selected_early {
            die.breach(Rule::NotReady);
            return None;
        }
        let Some(mut instruction) = self.spec.instruction(opcode) else {
            self.note_unknown(die, opcode);
            return None;
        };
        if let Some(rule) = self.objection(die, &instruction) {
            die.breach(rule);
            self.serving = Serving::Zeros;
            let gives_zeros = rule == Rule::Busy && instruction.action == Action::ReadId;
            return gives_zeros.then_some(Shape::plain(true));
        }
        if instruction.action == Action::Read {
            instruction = self.configured(instruction);
        }
        die.check_clock(u32::from(instruction.max_mhz.min(self.spec.max_mhz)) * 1000);
        self.serving = Serving::Instruction(instruction);
        Some(self.shape(&instruction))
    }

    #[inline]
    fn reply(&mut self, die: &mut Die, frame: &Frame, buffer: &mut [u8]) {
        match self.serving {
            Serving::Instruction(instruction) => self.answer(die, &instruction, frame, buffer),
            Serving::Zeros => buffer.fill(0),
            Serving::AutoBoot => {
                let start = advanced::auto_boot(die).map_or(0, |boot| boot.start);
                die.read_array(start, frame.len, buffer);
            }
        }
    }

    #[inline]
    fn close(&mut self, die: &mut Die, frame: &Frame) {
        if let Serving::Instruction(instruction) = self.serving {
            match instruction.action {
                Action::ReadStatus(_) => {}
                Action::Read => self.end_read(instruction, frame),
                _ => self.execute(die, &instruction, frame),
            }
        }
    }

    fn obeys_hold(&self) -> bool {
        !self.is_quad_enabled() && !self.modes.qpi
    }
}

impl Nor {
    /// Why the chip ignores `instruction` in its present state.
    #[inline]
    fn objection(&self, die: &Die, instruction: &Instruction) -> Option<Rule> {
        use Action::*;
        let action = instruction.action;
        if self.modes.asleep {
            return (action != Wake).then_some(Rule::NotReady);
        }
        if matches!(action, ReadStatus(_) | Suspend(_) | EnableReset | Reset) {
            return None;
        }
        if die.is_busy() || self.is_held_by_error() && action != ClearErrors {
            return Some(Rule::Busy);
        }
        if self.modes.next_word.is_some() && !matches!(action, ProgramWord | WriteDisable) {
            return Some(Rule::WrongState);
        }
        if let Some(job) = die.paused.last() {
            let erase_is_paused = matches!(job.work, Work::Erase(_));
            let allowed = match action {
                Program | Advanced(self::Advanced::WriteDyb) => erase_is_paused,
                WriteStatus { .. } => self.previous == Some(AccessBank),
                Advanced(command) => command.replies(),
                Erase { .. } | EraseChip | PowerDown | WriteBlockLocks | UnlockBlocks => false,
                _ => true,
            };
            if !allowed {
                return Some(Rule::WrongState);
            }
        }
        let lacks_quad = self.spec.status.quad_enable != 0 && !self.is_quad_enabled();
        (instruction.io.data_lines() == 4 && lacks_quad && !self.modes.qpi)
            .then_some(Rule::QuadDisabled)
    }

    /// Probing with opcodes that a part lacks is harmless, unless the host counts on their effect.
    #[cold]
    fn note_unknown(&self, die: &mut Die, opcode: u8) {
        let in_twins = FOUR_BYTE_TWINS
            .iter()
            .any(|&(three, four)| opcode == three || opcode == four);
        if opcode == 0xB7 && self.spec.is_fl_s {
            die.breach(Rule::DangerousOpcode);
        } else if in_twins || matches!(opcode, 0x60 | 0x81 | 0xAD | 0xB7) {
            die.breach(Rule::UnsupportedOpcode);
        }
    }

    /// A read as the configuration registers shape it.
    fn configured(&self, read: Instruction) -> Instruction {
        if read.by_latency_code {
            // CR1 bits 7:6.
            return latency::apply(read, self.latency_codes, (self.status >> 14) as usize & 3);
        }
        let xip_is_off =
            self.spec.continuous == Continuous::XipBit && self.status & XIP_DISABLED != 0;
        if read.mode_byte && xip_is_off {
            let dummy_clocks = read.dummy_clocks + Width::of_address(read.io).clocks_per_byte();
            return Instruction {
                mode_byte: false,
                dummy_clocks,
                ..read
            };
        }
        read
    }

    #[inline]
    fn shape(&self, instruction: &Instruction) -> Shape {
        let goes_on = instruction.action == Action::ProgramWord && self.modes.next_word.is_some();
        Shape {
            io: if self.modes.qpi {
                IoMode::Qpi
            } else {
                instruction.io
            },
            address_bytes: match instruction.addressing {
                Addressing::None => 0,
                _ if goes_on => 0,
                Addressing::Three => 3,
                Addressing::ByMode => 3 + u8::from(self.modes.four_byte),
                Addressing::Four => 4,
            },
            mode_byte: instruction.mode_byte,
            dummy_clocks: instruction.dummy_clocks,
            replies: instruction.action.replies(),
        }
    }

    /// The address in the array that a command means.
    pub(super) fn array_address(&self, instruction: &Instruction, frame: &Frame) -> u32 {
        let banked = instruction.addressing == Addressing::ByMode && !self.modes.four_byte;
        let bank = if banked {
            u32::from(self.modes.bank) << 24
        } else {
            0
        };
        (bank | frame.address) & (self.spec.size - 1)
    }

    pub(super) fn note_address(&mut self, frame: &Frame) {
        if self.spec.address_sets_bank && self.modes.four_byte && frame.is_whole {
            self.set_bank_bits((frame.address >> 24) as u8);
        }
    }

    fn end_read(&mut self, read: Instruction, frame: &Frame) {
        self.note_address(frame);
        let Some(mode) = frame.mode_byte else {
            // The S25FL-S's mode bit reset works even if it ends before the mode bits.
            if self.spec.is_fl_s && frame.first_byte == Some(0xFF) {
                self.modes.continuous = None;
            }
            return;
        };
        let rule = if read.io.is_ddr() {
            Continuous::OppositeNibbles
        } else {
            self.spec.continuous
        };
        let goes_on = match rule {
            Continuous::HighNibbleA => mode >> 4 == 0xA,
            Continuous::Bits5And4 => mode & 0x30 == 0x20,
            Continuous::OppositeNibbles => mode >> 4 == !mode & 0xF,
            Continuous::XipBit => mode & 0x10 == 0,
        };
        self.modes.continuous = goes_on.then_some(read);
    }

    #[cold]
    fn begin_auto_boot(&mut self, die: &mut Die) -> Opening {
        self.modes.auto_boot = false;
        self.serving = Serving::AutoBoot;
        let dummy_clocks = advanced::auto_boot(die).map_or(0, |boot| boot.delay_clocks);
        let (io, max_mhz) = match self.is_quad_enabled() {
            true => (IoMode::QuadData, 104),
            false => (IoMode::Single, 133),
        };
        die.check_clock(if dummy_clocks == 0 { 50 } else { max_mhz } * 1000);
        Opening::Implied(Shape {
            io,
            dummy_clocks,
            ..Shape::plain(true)
        })
    }
}
