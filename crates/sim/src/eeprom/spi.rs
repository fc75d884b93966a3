//! The command logic of the 25 series.

use super::{Family, POWER_UP_NS, Spec};
use crate::Rule;
use crate::chip::frame::{Frame, Opening, Shape, SpiLogic, Width};
use crate::die::{Die, RegisterWrite, Work};

const STATUS: &str = "sr1";
const BUSY: u8 = 0x01;
const WRITE_ENABLED: u8 = 0x02;
const BP: u8 = 0x0C;
const WPEN: u8 = 0x80;

/// Carries A8 on the 512-byte parts.
const OPCODE_BIT_3: u8 = 0x08;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    WriteEnable,
    WriteDisable,
    ReadStatus,
    WriteStatus,
    Read,
    Write,
    Poll,
}

#[derive(Clone)]
pub(crate) struct SpiEeprom {
    spec: &'static Spec,
    pub ready_at: u64,
    selected_early: bool,
    write_enabled: bool,
    action: Action,
    /// A8, where it came in the opcode.
    high_address: u32,
}

/// Up to 512 bytes there is one address byte and no WPEN, and WP# blocks every write.
fn is_tiny(spec: &Spec) -> bool {
    spec.size <= 512
}

pub(super) fn add_status_register(spec: &Spec, die: &mut Die) {
    die.registers
        .add(STATUS, vec![0], if is_tiny(spec) { BP } else { BP | WPEN });
}

fn stored_status(die: &Die) -> u8 {
    die.registers.get(STATUS)[0]
}

impl SpiEeprom {
    pub fn new(spec: &'static Spec) -> Self {
        Self {
            spec,
            ready_at: 0,
            selected_early: false,
            write_enabled: false,
            action: Action::ReadStatus,
            high_address: 0,
        }
    }

    pub fn power_up(&mut self, die: &Die) {
        self.ready_at = die.now + POWER_UP_NS;
        self.write_enabled = false;
    }

    pub fn settle(&mut self, die: &mut Die) {
        if die.settle().is_some() {
            self.write_enabled = false;
        }
    }

    fn action_of(&self, opcode: u8) -> Option<Action> {
        let ignores_bit_3 = self.spec.family == Family::At25 || is_tiny(self.spec);
        let is_m02 = self.spec.family == Family::At25M02;
        Some(
            match if ignores_bit_3 {
                opcode & !OPCODE_BIT_3
            } else {
                opcode
            } {
                0x06 => Action::WriteEnable,
                0x04 => Action::WriteDisable,
                0x05 => Action::ReadStatus,
                0x01 => Action::WriteStatus,
                0x03 => Action::Read,
                0x02 => Action::Write,
                0x07 if is_m02 => Action::Write,
                0x08 if is_m02 => Action::Poll,
                _ => return None,
            },
        )
    }

    fn status(&self, die: &Die) -> u8 {
        let extra = match (self.spec.family, die.is_busy()) {
            (Family::At25, true) => 0xFF,
            (Family::At25M02, true) => 0x70,
            (Family::M95, _) if is_tiny(self.spec) => 0xF0,
            _ => 0,
        };
        let busy = if die.is_busy() { BUSY } else { 0 };
        stored_status(die) | extra | busy | if self.write_enabled { WRITE_ENABLED } else { 0 }
    }

    fn address(&self, frame: &Frame) -> u32 {
        (self.high_address | frame.address) & (self.spec.size - 1)
    }

    /// The write cycle that `frame` asks for, unless protection forbids it.
    fn permitted_work(&self, die: &mut Die, frame: &Frame) -> Option<Work> {
        let status = stored_status(die);
        if die.pins.write_protect && is_tiny(self.spec) {
            return None;
        }
        if self.action == Action::WriteStatus {
            let is_locked = die.pins.write_protect && status & WPEN != 0;
            let write = RegisterWrite {
                name: STATUS,
                value: frame.data.clone(),
                at_risk: 0xFF,
            };
            return (!is_locked).then(|| Work::Store(vec![write]));
        }
        let open_quarters = [4, 3, 2, 0][usize::from(status & BP) >> 2];
        let address = self.address(frame);
        (address < self.spec.size / 4 * open_quarters).then(|| {
            Work::Program(die.page_buffer(self.spec.page, address, &frame.data, frame.len))
        })
    }

    fn write(&mut self, die: &mut Die, frame: &Frame) {
        if !self.write_enabled {
            return match self.action {
                Action::Write => die.breach_at(Rule::NoWriteEnable, self.address(frame)),
                _ => die.breach(Rule::NoWriteEnable),
            };
        }
        match self.permitted_work(die, frame) {
            Some(work) => self.spec.start_cycle(die, work),
            // The datasheets leave open what a refusal does to the latch, so nothing may rely on it.
            None => self.write_enabled = die.rng.bool(),
        }
    }
}

impl SpiLogic for SpiEeprom {
    fn open(&mut self, die: &mut Die) -> Opening {
        self.selected_early = die.now < self.ready_at;
        Opening::Opcode(Width::SINGLE)
    }

    fn decode(&mut self, die: &mut Die, opcode: u8) -> Option<Shape> {
        self.settle(die);
        if self.selected_early {
            die.breach(Rule::NotReady);
            return None;
        }
        let Some(action) = self.action_of(opcode) else {
            // A flash driver's fast read and erases.
            if matches!(opcode, 0x0B | 0x20 | 0x52 | 0xD8 | 0x60 | 0xC7) {
                die.breach(Rule::UnsupportedOpcode);
            }
            return None;
        };
        if die.is_busy() && !matches!(action, Action::ReadStatus | Action::Poll) {
            die.breach(Rule::Busy);
            return None;
        }
        die.check_clock(self.spec.max_khz);
        self.action = action;
        self.high_address = if is_tiny(self.spec) {
            u32::from(opcode & OPCODE_BIT_3) << 5
        } else {
            0
        };
        let address_bytes = match action {
            Action::Read | Action::Write if is_tiny(self.spec) => 1,
            Action::Read | Action::Write => 2 + u8::from(self.spec.size > 1 << 16),
            _ => 0,
        };
        let replies = matches!(action, Action::Read | Action::ReadStatus | Action::Poll);
        Some(Shape {
            address_bytes,
            ..Shape::plain(replies)
        })
    }

    fn reply(&mut self, die: &mut Die, frame: &Frame, buffer: &mut [u8]) {
        self.settle(die);
        match self.action {
            Action::Read => die.read_array(self.address(frame), frame.len, buffer),
            Action::Poll => buffer.fill(if die.is_busy() { 0xFF } else { 0x00 }),
            _ => buffer.fill(self.status(die)),
        }
    }

    fn close(&mut self, die: &mut Die, frame: &Frame) {
        match (self.action, frame.len) {
            (Action::Read | Action::ReadStatus | Action::Poll, _) => {}
            _ if !frame.is_whole => die.breach(Rule::Framing),
            (Action::WriteEnable, 0) => self.write_enabled = true,
            (Action::WriteDisable, 0) => self.write_enabled = false,
            (Action::WriteStatus, 1) | (Action::Write, 1..) => self.write(die, frame),
            _ => die.breach(Rule::Framing),
        }
    }

    fn obeys_hold(&self) -> bool {
        true
    }
}
