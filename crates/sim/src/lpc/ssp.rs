//! A synchronous serial port as SPI master.

use std::collections::VecDeque;

use super::registers::{RegisterFile, bit, field};
use super::trap::{Cause, Outcome, Trap, require};
use super::{Wiring, ns_of};
use crate::chip::frame::Width;
use crate::chip::{Bytes, FLOATING};
use crate::circuit::Dies;

const CR0: u32 = 0x00;
const CR1: u32 = 0x04;
const DR: u32 = 0x08;
pub(super) const SR: u32 = 0x0C;
const CPSR: u32 = 0x10;
const IMSC: u32 = 0x14;
const RIS: u32 = 0x18;
const MIS: u32 = 0x1C;
const ICR: u32 = 0x20;
const DMACR: u32 = 0x24;

const BUSY: u32 = 1 << 4;
const FIFO: usize = 8;

#[derive(Clone)]
pub(super) struct Ssp {
    registers: RegisterFile,
    /// Each frame that has not been read: when it ends, and what it brings.
    frames: VecDeque<(u64, u8)>,
    busy_until: u64,
    /// The chip whose CS# is low.
    selected: Option<usize>,
}

impl Ssp {
    pub fn new() -> Self {
        let registers = [
            (CR0, 0xFFFF),
            (CR1, 0xF),
            (CPSR, 0xFF),
            (IMSC, 0xF),
            (DMACR, 3),
        ];
        Self {
            registers: RegisterFile::new(registers.map(|(offset, bits)| (offset, 0, bits))),
            frames: VecDeque::new(),
            busy_until: 0,
            selected: None,
        }
    }

    /// What a register reads without power: never ready.
    pub fn dead(offset: u32) -> u32 {
        if offset == SR { BUSY } else { FLOATING.into() }
    }

    /// A chip select is a GPIO pin, which a reset of the SSP leaves alone.
    pub fn reset(&mut self) {
        *self = Self {
            selected: self.selected,
            ..Self::new()
        };
    }

    /// Takes up which chip has its CS# low.
    pub fn select(&mut self, dies: &mut Dies, next: Option<usize>) -> Outcome {
        if next != self.selected {
            let rule = "a chip select changed during a frame";
            require(!self.is_busy(dies.now()), Cause::Sequence, rule)?;
            self.release(dies);
            self.selected = next;
            if let Some(die) = next {
                _ = dies.get(die).select();
            }
        }
        Ok(())
    }

    pub fn release(&mut self, dies: &mut Dies) {
        if let Some(die) = self.selected.take() {
            // A cut shows in the next access.
            _ = dies.get(die).deselect();
        }
    }

    fn is_busy(&self, now: u64) -> bool {
        now < self.busy_until
    }

    pub fn read(&mut self, offset: u32, now: u64) -> Outcome<u32> {
        let received = self.received(now)?;
        // One frame is in the shift register.
        let waiting = (self.frames.len() - received).saturating_sub(1);
        let flags = |flags: &[bool]| flags.iter().rfold(0, |all, &it| all << 1 | u32::from(it));
        let interrupts = flags(&[false, false, received >= FIFO / 2, waiting <= FIFO / 2]);
        match offset {
            DR => {
                let frame = self.frames.pop_front().filter(|_| received > 0);
                let early = || Trap::new(Cause::Sequence, "DR read before a frame had come");
                Ok(frame.ok_or_else(early)?.1.into())
            }
            SR => Ok(flags(&[
                waiting == 0,
                waiting < FIFO,
                received > 0,
                received == FIFO,
                self.is_busy(now),
            ])),
            RIS => Ok(interrupts),
            MIS => Ok(interrupts & self.registers.get(IMSC)),
            _ => self.registers.read(offset),
        }
    }

    pub fn write(&mut self, wiring: &mut Wiring, offset: u32, value: u32) -> Outcome {
        let now = wiring.dies.now();
        match offset {
            DR => self.send(wiring, value as u8),
            ICR => Ok(()),
            _ => {
                require(
                    !self.is_busy(now),
                    Cause::Sequence,
                    "SSP set up during a frame",
                )?;
                self.registers.write(offset, value)
            }
        }
    }

    fn received(&self, now: u64) -> Outcome<usize> {
        let received = self
            .frames
            .iter()
            .take_while(|frame| frame.0 <= now)
            .count();
        require(
            received <= FIFO,
            Cause::Sequence,
            "the SSP's receive FIFO ran over",
        )?;
        Ok(received)
    }

    fn send(&mut self, wiring: &mut Wiring, byte: u8) -> Outcome {
        let (format, control, now) = (
            self.registers.get(CR0),
            self.registers.get(CR1),
            wiring.dies.now(),
        );
        wiring.check()?;
        let rule = "DR written while the SSP is not an enabled master";
        require(field(control, 2, 1) == 1, Cause::Sequence, rule)?;
        let rule = "memories need SPI frames of 8 bits in mode 0 or 3";
        require(matches!(format & 0xFF, 0x07 | 0xC7), Cause::BadValue, rule)?;
        let prescaler = self.registers.get(CPSR);
        let rule = "CPSR must be even and at least 2";
        require(
            prescaler >= 2 && prescaler.is_multiple_of(2),
            Cause::BadValue,
            rule,
        )?;
        let has_room = self.frames.len() - self.received(now)? <= FIFO;
        require(
            has_room,
            Cause::Sequence,
            "DR written while the SSP's FIFO was full",
        )?;

        let hz = wiring.hz.div_ceil(prescaler * (field(format, 15, 8) + 1));
        let start = now.max(self.busy_until);
        let mut answer = [byte];
        match self.selected {
            _ if bit(control, 0) => {} // Loop-back.
            None => answer = [FLOATING],
            Some(index) => {
                // The frame moves beside the processor, whose time stays as it is.
                let chip = wiring.chip(index, hz);
                chip.die.now = start;
                chip.shift(Width::SINGLE, Bytes::Swap(&mut answer));
                chip.die.now = now;
            }
        }
        self.busy_until = start + ns_of(8, hz);
        self.frames.push_back((self.busy_until, answer[0]));
        Ok(())
    }
}
