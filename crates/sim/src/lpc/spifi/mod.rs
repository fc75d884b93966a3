//! The SPI flash interface (UM10430, chapter 21).

mod cache;
mod frame;

use super::registers::{bit, field, within};
use super::trap::{Cause, Outcome, Trap, require};
use super::{Wiring, ns_of};
use cache::Cache;
use frame::Frame;

const CTRL: u32 = 0x00;
const CMD: u32 = 0x04;
const ADDR: u32 = 0x08;
const IDATA: u32 = 0x0C;
const CLIMIT: u32 = 0x10;
const DATA: u32 = 0x14;
const MCMD: u32 = 0x18;
pub(super) const STAT: u32 = 0x1C;

const MCINIT: u32 = 1 << 0;
const RUNNING: u32 = 1 << 1;
const RESET: u32 = 1 << 4;
const INTRQ: u32 = 1 << 5;
const VERSION: u32 = 0x02 << 24;
/// MODE3, RFCLK and FBCLK.
const NO_LAST_EDGE: u32 = 1 << 23 | 1 << 29 | 1 << 30;

/// All that the manual promises (21.7.3).
const FIFO: usize = 4;
/// How long CMD stays set after the last byte, and RESET after it is written.
const TAIL_CLOCKS: u64 = 16;
const LEAST_CS_HIGH_NS: u64 = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// After a reset either mode can begin.
    Open,
    Command,
    Memory,
}

/// What the latest command is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    Sending,
    Sent,
    Polling,
    /// The chip has answered; software takes the bytes.
    Received,
}

#[derive(Clone)]
pub(super) struct Spifi {
    chip: usize,
    control: u32,
    frame: Frame,
    address: u32,
    intermediate: u32,
    cache_limit: u32,
    memory_command: u32,
    mode: Mode,
    transfer: Transfer,
    /// The data field, and how much of it software has read.
    data: Vec<u8>,
    taken: usize,
    selected_until: u64,
    resets_until: u64,
    /// A command has begun since INTRQ was cleared.
    interrupts_at_end: bool,
    cache: Cache,
}

impl Spifi {
    pub fn new(chip: usize) -> Self {
        Self {
            chip,
            control: 0x400F_FFFF,
            frame: Frame::default(),
            address: 0,
            intermediate: 0,
            cache_limit: 0x0800_0000,
            memory_command: 0,
            mode: Mode::Open,
            transfer: Transfer::Sent,
            data: Vec::new(),
            taken: 0,
            selected_until: 0,
            resets_until: 0,
            interrupts_at_end: false,
            cache: Cache::new(),
        }
    }

    /// What a register reads without power: never ready.
    pub fn dead(offset: u32) -> u32 {
        match offset {
            STAT => VERSION | RUNNING | RESET,
            _ => u32::MAX,
        }
    }

    pub fn read(&mut self, wiring: &mut Wiring, offset: u32, size: usize) -> Outcome<u32> {
        match offset {
            DATA => return self.take(wiring, size),
            CMD..ADDR => {
                let low = 8 * (offset - CMD);
                return Ok(field(self.frame.command, low + 8 * size as u32 - 1, low));
            }
            _ => require(
                size == 4,
                Cause::AccessSize,
                "the register takes only words",
            )?,
        }
        Ok(match offset {
            CTRL => self.control,
            ADDR => self.address,
            IDATA => self.intermediate,
            CLIMIT => self.cache_limit,
            MCMD => self.memory_command,
            STAT => self.status(wiring),
            _ => return Err(Trap::no_register()),
        })
    }

    pub fn write(&mut self, wiring: &mut Wiring, offset: u32, size: usize, value: u32) -> Outcome {
        if offset == DATA {
            return self.give(wiring, &value.to_le_bytes()[..size]);
        }
        require(
            size == 4,
            Cause::AccessSize,
            "the register takes only words",
        )?;
        match offset {
            CTRL => {
                let is_free = self.mode == Mode::Memory || !self.is_running(wiring.dies.now());
                require(is_free, Cause::Sequence, "CTRL written during a command")?;
                let rule = "MODE3, RFCLK and FBCLK must not all be 1";
                require(!value & NO_LAST_EDGE != 0, Cause::BadValue, rule)?;
                self.control = within(value, 0xF8EF_FFFF)?;
            }
            CMD => self.start(wiring, value)?,
            ADDR => self.address = value,
            IDATA => self.intermediate = value,
            CLIMIT => self.cache_limit = value,
            MCMD => self.enter_memory_mode(wiring, value)?,
            STAT => {
                if value & INTRQ != 0 {
                    self.interrupts_at_end &= self.is_running(wiring.dies.now());
                }
                if value & RESET != 0 {
                    wiring.check_clock()?;
                    self.reset(wiring)?;
                }
            }
            _ => return Err(Trap::no_register()),
        }
        Ok(())
    }

    pub fn read_window(&mut self, wiring: &mut Wiring, offset: u32, buffer: &mut [u8]) -> Outcome {
        let rule = "the SPIFI window was read outside memory mode";
        require(self.mode == Mode::Memory, Cause::WindowOff, rule)?;
        self.check_bus(wiring)?;
        let (frame, hz) = (self.frame_of(self.memory_command), wiring.hz);
        let chip = wiring.chip(self.chip, hz);
        chip.settle();
        let rule = "the SPIFI window was read while the chip was busy";
        require(!chip.die.is_busy(), Cause::ChipBusy, rule)?;

        let below_limit = self.cache_limit.saturating_sub(offset) as usize;
        let (cached, direct) = buffer.split_at_mut(buffer.len().min(below_limit));
        let mut fetch = |address, buffer: &mut [u8]| {
            frame.begin(chip, address, self.intermediate);
            frame.receive(chip, buffer);
            self.selected_until = chip.die.now + ns_of(field(self.control, 15, 0).into(), hz);
        };
        if !cached.is_empty() {
            self.cache.read(offset, cached, &mut fetch);
        }
        if !direct.is_empty() {
            fetch(offset + cached.len() as u32, direct);
        }
        Ok(())
    }

    /// Raises CS# on the command in progress. The chip carries out a write as far as it got.
    pub fn abort(&mut self, wiring: &mut Wiring) {
        let chip = wiring.dies.get(self.chip);
        match std::mem::replace(&mut self.transfer, Transfer::Sent) {
            Transfer::Sending => self.frame.send(chip, &self.data),
            Transfer::Polling => _ = chip.deselect(),
            Transfer::Sent | Transfer::Received => {}
        }
    }

    fn reset(&mut self, wiring: &mut Wiring) -> Outcome {
        let is_draining = self.transfer == Transfer::Sent && self.is_running(wiring.dies.now());
        let rule = "RESET came while the last bytes of a command were going out";
        require(
            !is_draining || self.mode != Mode::Command,
            Cause::Sequence,
            rule,
        )?;
        self.abort(wiring);
        (self.mode, self.selected_until) = (Mode::Open, 0);
        self.resets_until = wiring.dies.now() + ns_of(TAIL_CLOCKS, wiring.hz);
        Ok(())
    }

    fn frame_of(&self, command: u32) -> Frame {
        let is_dual = bit(self.control, 28);
        Frame { command, is_dual }
    }

    fn unread(&self) -> usize {
        match self.transfer {
            Transfer::Received => self.data.len() - self.taken,
            _ => 0,
        }
    }

    fn is_running(&self, now: u64) -> bool {
        matches!(self.transfer, Transfer::Sending | Transfer::Polling)
            || self.unread() > FIFO
            || now < self.selected_until
    }

    fn status(&mut self, wiring: &mut Wiring) -> u32 {
        self.poll(wiring);
        let now = wiring.dies.now();
        let flag = |flag, is_set| if is_set { flag } else { 0 };
        VERSION
            | flag(MCINIT, self.mode == Mode::Memory)
            | flag(RUNNING, self.is_running(now))
            | flag(RESET, now < self.resets_until)
            | flag(INTRQ, self.interrupts_at_end && !self.is_running(now))
    }

    fn check_bus(&self, wiring: &Wiring) -> Outcome {
        wiring.check()?;
        let clocks = u64::from(field(self.control, 19, 16)) + 1;
        let is_long_enough = clocks * 1_000_000_000 >= LEAST_CS_HIGH_NS * u64::from(wiring.hz);
        require(
            is_long_enough,
            Cause::Clock,
            "CSHIGH gives the chip less than 30 ns",
        )
    }

    fn check_reset_is_over(&self, now: u64) -> Outcome {
        let rule = "a command was written before RESET had cleared";
        require(now >= self.resets_until, Cause::Sequence, rule)
    }

    fn start(&mut self, wiring: &mut Wiring, command: u32) -> Outcome {
        let (frame, now) = (self.frame_of(command), wiring.dies.now());
        self.check_bus(wiring)?;
        self.check_reset_is_over(now)?;
        let rule = "CMD written in memory mode, which only RESET ends";
        require(self.mode != Mode::Memory, Cause::Sequence, rule)?;
        require(
            !self.is_running(now),
            Cause::Sequence,
            "CMD written during a command",
        )?;
        let rule = "CMD written before the last command's data had been read";
        require(self.unread() == 0, Cause::Sequence, rule)?;
        require(
            frame.form() != 0,
            Cause::BadValue,
            "FRAMEFORM 0 is reserved",
        )?;
        let rule = "POLL needs a command that reads";
        require(
            !(frame.polls() && frame.sends_data()),
            Cause::BadValue,
            rule,
        )?;

        (self.frame, self.mode, self.interrupts_at_end) = (frame, Mode::Command, true);
        self.data.clear();
        self.taken = 0;
        let chip = wiring.chip(self.chip, wiring.hz);
        frame.begin(chip, self.address, self.intermediate);
        match frame.data_len() {
            _ if frame.polls() => {
                chip.wire.expect_data();
                self.transfer = Transfer::Polling;
            }
            0 => {
                frame.send(chip, &[]);
                self.end(wiring, Transfer::Sent);
            }
            _ if frame.sends_data() => self.transfer = Transfer::Sending,
            len => {
                self.data.resize(len, 0);
                frame.receive(chip, &mut self.data);
                self.end(wiring, Transfer::Received);
            }
        }
        Ok(())
    }

    fn end(&mut self, wiring: &Wiring, transfer: Transfer) {
        self.transfer = transfer;
        self.selected_until = wiring.dies.now() + ns_of(TAIL_CLOCKS, wiring.hz.max(1));
    }

    /// Reads one status byte, if the controller is polling.
    fn poll(&mut self, wiring: &mut Wiring) {
        if self.transfer != Transfer::Polling {
            return;
        }
        let (chip, mut status) = (wiring.dies.get(self.chip), [0]);
        chip.receive(self.frame.data_width(), &mut status);
        if self.frame.awaits(status[0]) {
            _ = chip.deselect();
            self.data.push(status[0]);
            self.transfer = Transfer::Received;
        }
    }

    fn take(&mut self, wiring: &mut Wiring, size: usize) -> Outcome<u32> {
        self.poll(wiring);
        if self.transfer == Transfer::Polling {
            // The load waits for the chip.
            let die = &mut wiring.dies.get(self.chip).die;
            die.now = die.running.as_ref().map_or(0, |job| job.due).max(die.now);
            self.poll(wiring);
            let rule = "DATA read during a poll that never ends, which hangs the bus";
            require(self.transfer != Transfer::Polling, Cause::Sequence, rule)?;
        }
        let rule = "more was read from DATA than the command brings";
        require(size <= self.unread(), Cause::Sequence, rule)?;
        let mut bytes = [0; 4];
        bytes[..size].copy_from_slice(&self.data[self.taken..][..size]);
        self.taken += size;
        if self.unread() + size > FIFO && self.unread() <= FIFO {
            self.end(wiring, Transfer::Received);
        }
        Ok(u32::from_le_bytes(bytes))
    }

    fn give(&mut self, wiring: &mut Wiring, bytes: &[u8]) -> Outcome {
        let len = self.frame.data_len();
        let fits = self.transfer == Transfer::Sending && self.data.len() + bytes.len() <= len;
        require(
            fits,
            Cause::Sequence,
            "more was written to DATA than the command takes",
        )?;
        self.data.extend_from_slice(bytes);
        if self.data.len() == len {
            self.frame.send(wiring.dies.get(self.chip), &self.data);
            self.end(wiring, Transfer::Sent);
        }
        Ok(())
    }

    fn enter_memory_mode(&mut self, wiring: &Wiring, command: u32) -> Outcome {
        wiring.check_clock()?;
        self.check_reset_is_over(wiring.dies.now())?;
        let rule = "MCMD written without a RESET since the last command";
        require(self.mode == Mode::Open, Cause::Sequence, rule)?;
        let frame = self.frame_of(within(command, 0xFFFF_0000)?);
        require(
            frame.form() > 1,
            Cause::BadValue,
            "MCMD needs an address field",
        )?;
        (self.memory_command, self.mode) = (command, Mode::Memory);
        Ok(())
    }
}
