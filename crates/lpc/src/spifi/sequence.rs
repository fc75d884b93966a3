//! What the controller must be told, as steps (UM10430, 21.7.2).

use memloft::cpu::Arm;

use super::frame::Frame;
use crate::registers::Field;
use crate::registers::spifi::{ADDR, CLIMIT, CMD, CTRL, DATA, IDATA, MCMD, STAT};
use crate::steps::{Steps, When};

pub const READ_STATUS: u8 = 0x05;
pub const READ_ID: u8 = 0x9F;
const FAST_READ: u8 = 0x0B;
/// Spansion's error flags keep the chip busy until this clears them. To other chips it is
/// nothing, or a resume.
const CLEAR_ERRORS: u8 = 0x30;
const WAKE: u8 = 0xAB;
const LEAVE_QPI: u8 = 0xF5;
const LEAVE_CONTINUOUS_READ: u8 = 0xFF;
const WRITE_ENABLE: u8 = 0x06;
const WRITE_DISABLE: u8 = 0x04;
const LEAVE_WIDE_MODE: u8 = 0xE9;
const SPANSION: u8 = 0x01;
const WRITE_BANK_REGISTER: u8 = 0x17;

/// Outlasts emptying the FIFO at the slowest clock.
const CONTROLLER_LIMIT_US: u32 = 100;
/// The MX25L12835F answers 800 us after power-up; older Macronix parts take 100 us to wake.
const POWER_UP_US: u32 = 1000;
const WAKE_US: u32 = 100;

/// Where a family has the controller.
#[derive(Clone, Copy, Debug)]
pub struct Controller {
    pub registers: u32,
    pub window: u32,
    pub window_len: u32,
    /// Whether a boot ROM reads the chip after a reset.
    pub is_booted_from: bool,
    /// Whether [`lpc18xx::dma`](crate::lpc18xx::dma) can be reading the window.
    pub has_dma: bool,
}

impl Controller {
    /// Whether the window is open with four address bytes after an opcode that ordinarily has three.
    pub(super) fn finds_wide_mode(&self, cpu: &impl Arm) -> bool {
        const WIDE_FORMS: [u32; 2] = [5, 7];
        const WIDE_READS: [u32; 6] = [0x13, 0x0C, 0x3C, 0x6C, 0xBC, 0xEC];
        let read = cpu.read32(self.registers + MCMD);
        WIDE_FORMS.contains(&CMD::FRAMEFORM.get(read))
            && !WIDE_READS.contains(&CMD::OPCODE.get(read))
    }
}

/// How the window fetches from the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fetch {
    /// A read that leaves the chip in its ordinary mode.
    pub plain: Frame,
    /// The same read with the mode byte that makes the chip expect another, without an opcode.
    pub continuous: Option<Frame>,
}

impl Fetch {
    /// What every chip can do from power-up on, at its full clock rate.
    pub const UNIVERSAL: Self = Self {
        plain: Frame::opcode(FAST_READ)
            .with_address(3)
            .with(CMD::INTLEN.of(1)),
        continuous: None,
    };

    /// The same for a chip in 4-byte mode.
    pub const WIDE: Self = Self {
        plain: Self::UNIVERSAL.plain.with_address(1),
        continuous: None,
    };

    pub const fn without_continuous(self) -> Self {
        Self {
            continuous: None,
            ..self
        }
    }
}

/// A list of steps for one controller.
#[derive(Debug)]
pub struct Sequence {
    pub steps: Steps,
    registers: u32,
    cycles_per_us: u32,
}

impl Sequence {
    pub const fn new(controller: &Controller, cycles_per_us: u32) -> Self {
        Self {
            steps: Steps::new(),
            registers: controller.registers,
            cycles_per_us,
        }
    }

    const fn write(&mut self, register: u32, value: u32) {
        self.steps.write(self.registers + register, value);
    }

    const fn wait(&mut self, bit: Field, set: bool, limit_us: u32) {
        let limit = limit_us.saturating_mul(self.cycles_per_us);
        self.steps
            .wait(self.registers + STAT, bit.mask() as u8, set, limit);
    }

    /// Aborts a command or closes the window.
    pub const fn reset(&mut self) {
        self.write(STAT, STAT::RESET.mask());
        self.wait(STAT::RESET, false, CONTROLLER_LIMIT_US);
    }

    /// Lets only the first `len` bytes into the cache.
    pub const fn cache(&mut self, len: u32) {
        self.write(CLIMIT, len);
    }

    const fn start(&mut self, frame: &Frame) {
        self.write(CTRL, frame.control);
        self.write(ADDR, frame.address);
        self.write(IDATA, frame.intermediate);
        self.write(CMD, frame.command);
    }

    const fn finish(&mut self) {
        self.wait(STAT::CMD, false, CONTROLLER_LIMIT_US);
    }

    /// Sends a command that needs no other register set.
    const fn send(&mut self, frame: Frame) {
        self.write(CMD, frame.command);
        self.finish();
    }

    /// Sends a command and moves the list's data.
    pub(super) const fn transfer(&mut self, frame: &Frame) {
        self.start(frame);
        self.steps.transfer(self.registers + DATA);
        self.finish();
    }

    /// Reads a byte for the sake of the mode bits on the way.
    const fn read_for_mode(&mut self, frame: Frame) {
        self.start(&frame.with(CMD::DATALEN.of(1)));
        self.steps.discard(self.registers + DATA);
        self.finish();
    }

    /// Lets the controller poll the status until the chip is idle. That wait is marked.
    pub(super) const fn await_chip(&mut self, limit_us: u32) {
        // With POLL, a DATALEN of 0 means "until bit 0 is clear".
        self.write(CMD, Frame::opcode(READ_STATUS).command | CMD::POLL.mask());
        self.steps.mark();
        self.wait(STAT::CMD, false, limit_us);
        self.steps.discard(self.registers + DATA);

        self.steps.when(When::AfterFailure);
        self.reset();
        self.send(Frame::opcode(CLEAR_ERRORS));
        self.steps.when(When::UntilFailure);
    }

    /// Goes from memory mode to command mode, with the chip in its ordinary mode.
    pub(super) const fn close_window(&mut self, fetch: &Fetch) {
        self.reset();
        if fetch.continuous.is_some() {
            self.read_for_mode(fetch.plain.without_opcode());
        }
    }

    /// Goes to memory mode, after a failure too. The chip may then be busy and miss the mode bits,
    /// and would take later addresses for opcodes, so the window falls back on the plain read.
    pub(super) const fn open_window(&mut self, fetch: &Fetch) {
        if let Some(continuous) = fetch.continuous {
            self.read_for_mode(continuous);
        }
        self.steps.when(When::Always);
        self.reset();
        self.write(CTRL, fetch.plain.control);
        if let Some(continuous) = fetch.continuous {
            self.steps.when(When::UntilFailure);
            self.fetch_with(&continuous.without_opcode());
            self.steps.when(When::AfterFailure);
        }
        self.fetch_with(&fetch.plain);
        self.steps.when(When::Always);
        self.wait(STAT::MCINIT, true, CONTROLLER_LIMIT_US);
    }

    const fn fetch_with(&mut self, frame: &Frame) {
        self.write(IDATA, frame.intermediate);
        self.write(MCMD, frame.command);
    }

    /// Opens the window with `fetch` on a chip in any state that a reset of the
    /// processor can leave, waiting up to `limit_us` for an erase.
    pub const fn open_window_blindly(&mut self, limit_us: u32, fetch: &Fetch) {
        self.steps.pause(POWER_UP_US * self.cycles_per_us);
        self.reset();
        self.write(CTRL, Fetch::UNIVERSAL.plain.control);
        self.cache(0);
        // Ones end continuous read once they reach the mode bits. Short tries come first, so that
        // the chip is not clocked on into driving the lines.
        self.write(ADDR, u32::MAX);
        self.send(Frame::opcode(LEAVE_CONTINUOUS_READ));
        self.send(Frame::opcode(LEAVE_CONTINUOUS_READ).with_address(1));
        self.send(Frame::opcode(LEAVE_CONTINUOUS_READ).with_address(2));
        self.send(Frame::opcode(LEAVE_QPI).with(CMD::FIELDFORM.mask()));
        self.send(Frame::opcode(WAKE));
        self.steps.pause(WAKE_US * self.cycles_per_us);
        self.await_chip(limit_us);
        self.open_window(fetch);
    }

    /// Ends 4-byte mode on a chip of that `maker`.
    pub(super) const fn leave_wide_mode(&mut self, maker: u8) {
        if maker == SPANSION {
            // To these the usual opcode begins a password.
            self.start(&Frame::opcode(WRITE_BANK_REGISTER).with_address(1));
            self.finish();
        } else {
            self.send(Frame::opcode(WRITE_ENABLE));
            self.send(Frame::opcode(LEAVE_WIDE_MODE));
            self.send(Frame::opcode(WRITE_DISABLE));
        }
    }
}
