//! The serial interface of an SPI chip: it turns clocks into opcode, address, mode byte and data.
//!
//! While host and chip agree on lines and byte borders, bytes and slices move whole. Where they do
//! not, the wire goes clock by clock, so that each side sees what it would see on a board.

use super::frame::{Frame, Opening, Shape, SpiLogic, Width};
use crate::die::Die;
use crate::{Fault, Rule};

/// Lines that nobody drives are pulled high.
pub(crate) const FLOATING: u8 = 0xFF;

/// What a driver needs to bring a chip from any state to a known one: leave continuous read, wake,
/// read status, write disable, clear errors, resume erase and program, read id and SFDP, and the
/// EEPROM write poll.
const START_UP_OPCODES: [u8; 10] = [0xFF, 0xAB, 0x05, 0x04, 0x30, 0x7A, 0x8A, 0x9F, 0x5A, 0x08];
/// The same on four lines: the two ways to leave 4-4-4 mode.
const START_UP_QPI_OPCODES: [u8; 2] = [0xF5, 0xFF];

/// The host's side of a run of bytes.
pub(crate) enum Bytes<'a> {
    Send(&'a [u8]),
    /// Sent, and replaced by what comes back.
    Swap(&'a mut [u8]),
}

impl Bytes<'_> {
    fn sent(&self) -> &[u8] {
        match self {
            Self::Send(bytes) => bytes,
            Self::Swap(bytes) => bytes,
        }
    }

    pub fn answer_from(&mut self, index: usize, level: u8) {
        if let Self::Swap(bytes) = self {
            bytes[index..].fill(level);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Deselected,
    Opcode,
    Address,
    Mode,
    Dummy,
    Input,
    Output,
    Deaf,
}

#[derive(Clone, Default)]
pub(crate) struct Wire {
    phase: Phase,
    /// How the chip moves bits in this phase.
    width: Width,
    shape: Shape,
    /// Address bytes or dummy clocks still to come.
    remaining: u8,
    /// The byte being shifted in or out, and how many of its bits have moved.
    shifter: u8,
    bits: u8,
    frame: Frame,
    /// The host has begun a command and sent nothing yet.
    awaits_first_byte: bool,
    /// It began that command while CS# was still low from another.
    was_left_selected: bool,
    /// A fault of the host's, recorded once when CS# rises.
    misuse: Option<Rule>,
}

impl Wire {
    #[inline]
    pub fn select(&mut self, logic: &mut impl SpiLogic, die: &mut Die) {
        self.awaits_first_byte = true;
        // Until a byte comes, this is an empty transaction.
        die.excused = true;
        self.was_left_selected = self.phase != Phase::Deselected;
        if self.was_left_selected {
            return;
        }
        self.bits = 0;
        self.misuse = None;
        self.frame.address = 0;
        self.frame.mode_byte = None;
        self.frame.first_byte = None;
        self.frame.len = 0;
        self.frame.data.clear();
        if missing_level(die).is_some() {
            self.phase = Phase::Deaf;
            return;
        }
        match logic.open(die) {
            Opening::Opcode(width) => (self.phase, self.width) = (Phase::Opcode, width),
            Opening::Implied(shape) => self.expect(shape),
        }
    }

    #[inline]
    pub fn deselect(&mut self, logic: &mut impl SpiLogic, die: &mut Die) {
        let phase = std::mem::take(&mut self.phase);
        if phase == Phase::Deselected {
            return;
        }
        if let Some(rule) = self.misuse {
            die.breach(rule);
        }
        if !matches!(phase, Phase::Deaf | Phase::Opcode) && !is_held(logic, die) {
            self.frame.is_whole = matches!(phase, Phase::Input | Phase::Output) && self.bits == 0;
            logic.close(die, &self.frame);
        }
        die.opcode = None;
        die.excused = false;
    }

    pub fn is_selected(&self) -> bool {
        self.phase != Phase::Deselected
    }

    /// Makes the chip forget the command in progress.
    pub fn abandon(&mut self) {
        if self.phase != Phase::Deselected {
            self.phase = Phase::Deaf;
        }
    }

    #[inline]
    pub fn shift(
        &mut self,
        logic: &mut impl SpiLogic,
        die: &mut Die,
        width: Width,
        mut bytes: Bytes,
    ) {
        let len = bytes.sent().len();
        if let (true, Some(&first)) = (self.awaits_first_byte, bytes.sent().first()) {
            self.note_first_byte(die, width, first);
        }
        let byte_clocks = width.clocks_per_byte();
        die.tick(len as u64 * u64::from(byte_clocks));
        if is_held(logic, die) {
            return bytes.answer_from(0, missing_level(die).unwrap_or(FLOATING));
        }
        for index in 0..len {
            let sent = bytes.sent()[index];
            let in_step = self.bits == 0 && self.width == width;
            let answer = match self.phase {
                Phase::Deselected | Phase::Deaf => {
                    return bytes.answer_from(index, missing_level(die).unwrap_or(FLOATING));
                }
                Phase::Input if in_step => {
                    self.frame.push(&bytes.sent()[index..]);
                    return bytes.answer_from(index, FLOATING);
                }
                Phase::Output if in_step => {
                    if let Bytes::Swap(buffer) = bytes {
                        logic.reply(die, &self.frame, &mut buffer[index..]);
                    }
                    self.frame.len += len - index;
                    return;
                }
                Phase::Opcode | Phase::Address | Phase::Mode if in_step => {
                    self.take_byte(logic, die, sent);
                    FLOATING
                }
                Phase::Dummy if self.remaining >= byte_clocks => {
                    self.pass_dummy(byte_clocks);
                    FLOATING
                }
                _ => self.shift_by_clocks(logic, die, width, sent),
            };
            if let Bytes::Swap(buffer) = &mut bytes {
                buffer[index] = answer;
            }
        }
    }

    /// Clocks during which the host drives nothing.
    pub fn idle(&mut self, logic: &mut impl SpiLogic, die: &mut Die, clocks: u8) {
        die.tick(clocks.into());
        if is_held(logic, die) {
            return;
        }
        for _ in 0..clocks {
            if self.phase == Phase::Mode {
                self.misuse.get_or_insert(Rule::FloatingModeBits);
            }
            self.clock(logic, die, [FLOATING; 2]);
        }
    }

    /// The host holds the header to be complete. Notes it if the chip does not.
    pub fn expect_data(&mut self) {
        let agreed = match self.phase {
            Phase::Input | Phase::Output => self.frame.len == 0 && self.bits == 0,
            Phase::Address | Phase::Mode | Phase::Dummy => false,
            Phase::Deselected | Phase::Opcode | Phase::Deaf => true,
        };
        if !agreed {
            self.misuse = Some(Rule::BusMismatch);
        }
    }

    #[inline]
    fn note_first_byte(&mut self, die: &mut Die, width: Width, byte: u8) {
        self.awaits_first_byte = false;
        die.excused = match width {
            Width::SINGLE => START_UP_OPCODES.contains(&byte),
            _ => START_UP_QPI_OPCODES.contains(&byte),
        };
        if self.was_left_selected {
            die.breach(Rule::StillSelected);
        } else if width == Width::SINGLE {
            self.frame.first_byte = Some(byte);
        }
    }

    #[inline]
    fn take_byte(&mut self, logic: &mut impl SpiLogic, die: &mut Die, byte: u8) {
        match self.phase {
            Phase::Opcode => {
                die.opcode = Some(byte);
                match logic.decode(die, byte) {
                    Some(shape) => self.expect(shape),
                    None => self.phase = Phase::Deaf,
                }
            }
            Phase::Address => {
                self.frame.address = self.frame.address << 8 | u32::from(byte);
                self.remaining -= 1;
                if self.remaining == 0 {
                    self.after_address();
                }
            }
            Phase::Mode => {
                self.frame.mode_byte = Some(byte);
                self.after_mode();
            }
            _ => self.frame.push(&[byte]),
        }
    }

    #[inline]
    fn expect(&mut self, shape: Shape) {
        self.shape = shape;
        self.width = Width::of_address(shape.io);
        (self.phase, self.remaining) = (Phase::Address, shape.address_bytes);
        if self.remaining == 0 {
            self.after_address();
        }
    }

    fn after_address(&mut self) {
        if self.shape.mode_byte {
            self.phase = Phase::Mode;
        } else {
            self.after_mode();
        }
    }

    fn after_mode(&mut self) {
        (self.phase, self.remaining) = (Phase::Dummy, self.shape.dummy_clocks);
        self.pass_dummy(0);
    }

    fn pass_dummy(&mut self, clocks: u8) {
        self.remaining -= clocks;
        if self.remaining == 0 {
            self.width = Width::of_data(self.shape.io);
            self.phase = if self.shape.replies {
                Phase::Output
            } else {
                Phase::Input
            };
        }
    }

    /// Moves one of the host's bytes while the chip is out of step with it.
    #[cold]
    fn shift_by_clocks(
        &mut self,
        logic: &mut impl SpiLogic,
        die: &mut Die,
        width: Width,
        mut sent: u8,
    ) -> u8 {
        self.misuse = Some(Rule::BusMismatch);
        let Width { lines, ddr } = width;
        let mut received = 0;
        for _ in 0..width.clocks_per_byte() {
            let rising = drive(&mut sent, lines);
            let falling = if ddr { drive(&mut sent, lines) } else { rising };
            let edges = self.clock(logic, die, [rising, falling]);
            for levels in &edges[..1 + usize::from(ddr)] {
                // On one line the chip answers on IO1.
                sample(&mut received, levels >> u8::from(lines == 1), lines);
            }
        }
        received
    }

    /// One clock. Takes and gives the levels of IO0 to IO3, in bits 0 to 3, at each of its edges.
    fn clock(&mut self, logic: &mut impl SpiLogic, die: &mut Die, from_host: [u8; 2]) -> [u8; 2] {
        let Width { lines, ddr } = self.width;
        let edges = 1 + u8::from(ddr);
        match self.phase {
            Phase::Deselected | Phase::Deaf => {}
            Phase::Dummy => self.pass_dummy(1),
            Phase::Output => {
                if self.bits == 0 {
                    logic.reply(die, &self.frame, std::slice::from_mut(&mut self.shifter));
                    self.frame.len += 1;
                }
                self.bits = (self.bits + lines * edges) % 8;
                let rising = drive(&mut self.shifter, lines);
                let falling = if ddr {
                    drive(&mut self.shifter, lines)
                } else {
                    rising
                };
                return [rising, falling].map(|levels| levels.rotate_left((lines == 1).into()));
            }
            Phase::Opcode | Phase::Address | Phase::Mode | Phase::Input => {
                for &levels in &from_host[..edges.into()] {
                    sample(&mut self.shifter, levels, lines);
                }
                self.bits = (self.bits + lines * edges) % 8;
                if self.bits == 0 {
                    self.take_byte(logic, die, self.shifter);
                }
            }
        }
        [FLOATING; 2]
    }
}

/// Shifts the top bits of `byte` out onto the lowest `lines` lines.
fn drive(byte: &mut u8, lines: u8) -> u8 {
    let levels = FLOATING << lines | *byte >> (8 - lines);
    *byte <<= lines;
    levels
}

/// Shifts the lowest `lines` lines into `byte`.
fn sample(byte: &mut u8, levels: u8, lines: u8) {
    *byte = *byte << lines | levels & !(FLOATING << lines);
}

fn is_held(logic: &impl SpiLogic, die: &Die) -> bool {
    die.pins.hold && logic.obeys_hold()
}

/// What the bus reads if the chip is not there.
fn missing_level(die: &Die) -> Option<u8> {
    match die.fault {
        Some(Fault::MissingHigh) => Some(0xFF),
        Some(Fault::MissingLow) => Some(0x00),
        _ => None,
    }
}
