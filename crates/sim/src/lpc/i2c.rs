//! An I2C controller as the only master, with one EEPROM on its bus.

use super::registers::{RegisterFile, within};
use super::trap::{Cause, Outcome, Trap, require};
use super::{Wiring, ns_of};
use crate::device::{Model, State};
use crate::die::Die;
use crate::eeprom::I2cEeprom;

pub(super) const CONSET: u32 = 0x00;
const STAT: u32 = 0x04;
const DAT: u32 = 0x08;
const SCLH: u32 = 0x10;
const SCLL: u32 = 0x14;
const CONCLR: u32 = 0x18;

const AA: u32 = 1 << 2;
const SI: u32 = 1 << 3;
const STO: u32 = 1 << 4;
const STA: u32 = 1 << 5;
const ENABLED: u32 = 1 << 6;

// The codes in STAT.
const STARTED: u32 = 0x08;
const RESTARTED: u32 = 0x10;
const WRITE_ACKNOWLEDGED: u32 = 0x18;
const WRITE_REFUSED: u32 = 0x20;
const DATA_ACKNOWLEDGED: u32 = 0x28;
const READ_ACKNOWLEDGED: u32 = 0x40;
const READ_REFUSED: u32 = 0x48;
const RECEIVED: u32 = 0x50;
const RECEIVED_LAST: u32 = 0x58;
const IDLE: u32 = 0xF8;

const BYTE_CLOCKS: u64 = 9;

#[derive(Clone)]
pub(super) struct I2c {
    /// Pulses of SCL that the chip needs before it lets go of SDA. No START can come until then.
    pub owed_clocks: u8,
    chip: usize,
    registers: RegisterFile,
    /// AA, STA and ENABLED.
    control: u32,
    state: u32,
    /// When the step on the bus ends. Only then do SI and the state show, or STO clear.
    done_at: u64,
    /// The top of the memory address that came in the bus address, and the bytes sent since.
    writing: Option<(u32, Vec<u8>)>,
    received: usize,
}

impl I2c {
    pub fn new(chip: usize) -> Self {
        // The slave's addresses and masks, and the monitor, have no effect.
        let unused = [0x0C, 0x1C, 0x20, 0x24, 0x28, 0x30, 0x34, 0x38, 0x3C];
        let used = [(DAT, 0, 0xFF), (SCLH, 4, 0xFFFF), (SCLL, 4, 0xFFFF)];
        Self {
            owed_clocks: 0,
            chip,
            registers: RegisterFile::new(used.into_iter().chain(unused.map(|it| (it, 0, 0xFF)))),
            control: 0,
            state: IDLE,
            done_at: 0,
            writing: None,
            received: 0,
        }
    }

    /// What a register reads without power: nothing ever happens.
    pub fn dead(offset: u32) -> u32 {
        if offset == STAT { IDLE } else { STO }
    }

    pub fn read(&self, offset: u32, now: u64) -> Outcome<u32> {
        match offset {
            CONSET if self.interrupts(now) => Ok(self.control | SI),
            CONSET if self.state == IDLE && now < self.done_at => Ok(self.control | STO),
            CONSET => Ok(self.control),
            STAT => Ok(if self.interrupts(now) {
                self.state
            } else {
                IDLE
            }),
            DAT => self
                .check_data_is_valid(now)
                .map(|()| self.registers.get(DAT)),
            _ => self.registers.read(offset),
        }
    }

    pub fn write(&mut self, wiring: &mut Wiring, offset: u32, value: u32) -> Outcome {
        let now = wiring.dies.now();
        match offset {
            CONSET => self.control |= within(value, AA | SI | STO | STA | ENABLED)? & !SI,
            CONCLR => self.control &= !within(value, AA | SI | STA | ENABLED)?,
            _ => {
                if offset == DAT {
                    self.check_data_is_valid(now)?;
                }
                return self.registers.write(offset, value);
            }
        }
        if self.control & ENABLED == 0 {
            (self.state, self.writing) = (IDLE, None);
        }
        if self.state == IDLE {
            self.control &= !STO;
        }
        let is_free = self.state == IDLE && self.owed_clocks == 0;
        let starts = is_free && !self.control & (STA | ENABLED) == 0;
        if starts || offset == CONCLR && value & SI != 0 && self.interrupts(now) {
            self.step(wiring)?;
        }
        Ok(())
    }

    pub fn after_reset(&self) -> Self {
        // At the worst, the chip was about to send a byte of zeros.
        let owed_clocks = if self.is_receiving() {
            8
        } else {
            self.owed_clocks
        };
        Self {
            owed_clocks,
            ..Self::new(self.chip)
        }
    }

    /// Whether the chip is driving SDA, which it goes on doing if the controller is reset.
    fn is_receiving(&self) -> bool {
        matches!(self.state, READ_ACKNOWLEDGED | RECEIVED)
    }

    fn interrupts(&self, now: u64) -> bool {
        self.state != IDLE && now >= self.done_at
    }

    fn check_data_is_valid(&self, now: u64) -> Outcome {
        let is_shifting = self.state != IDLE && now < self.done_at;
        require(
            !is_shifting,
            Cause::Sequence,
            "DAT accessed before SI was set",
        )
    }

    /// Does the next thing on the bus, beside the processor.
    fn step(&mut self, wiring: &mut Wiring) -> Outcome {
        wiring.check()?;
        let (high, low) = (self.registers.get(SCLH), self.registers.get(SCLL));
        require(
            high.min(low) >= 4,
            Cause::BadValue,
            "SCLH and SCLL must be 4 or more",
        )?;
        // Fast mode, in the I2C specification.
        let is_slow_enough =
            ns_of(low.into(), wiring.hz) >= 1300 && ns_of(high.into(), wiring.hz) >= 600;
        require(
            is_slow_enough,
            Cause::Clock,
            "SCL must be low for 1.3 µs and high for 0.6 µs",
        )?;
        let State {
            die,
            model: Model::I2cEeprom(eeprom),
            ..
        } = wiring.chip(self.chip, wiring.hz.div_ceil(high + low))
        else {
            unreachable!("boards have only EEPROMs on I2C");
        };
        let now = die.now;
        die.now = now.max(self.done_at);
        let state = self.next_state(eeprom, die);
        self.done_at = std::mem::replace(&mut die.now, now);
        self.state = state?;
        Ok(())
    }

    fn next_state(&mut self, eeprom: &mut I2cEeprom, die: &mut Die) -> Outcome<u32> {
        let byte = self.registers.get(DAT) as u8;
        let (stops, starts) = (self.control & STO != 0, self.control & STA != 0);
        if stops || starts && !matches!(self.state, STARTED | RESTARTED) {
            let rule = "an I2C read must end with a byte that is not acknowledged";
            require(!self.is_receiving(), Cause::Sequence, rule)?;
            die.tick(1);
            if let Some((block, sent)) = self.writing.take() {
                // The bytes have all been acknowledged.
                _ = eeprom.receive(die, block, &sent, stops);
            }
            eeprom.end_read(std::mem::take(&mut self.received));
            self.control &= !STO;
            return Ok(match (starts, stops || self.state == IDLE) {
                (false, _) => IDLE,
                (true, true) => STARTED,
                (true, false) => RESTARTED,
            });
        }
        Ok(match (self.state, &mut self.writing) {
            (STARTED | RESTARTED, _) => match (eeprom.acknowledge(die, byte >> 1), byte & 1) {
                (Ok(block), 0) => {
                    self.writing = Some((block, Vec::new()));
                    WRITE_ACKNOWLEDGED
                }
                (Ok(_), _) => READ_ACKNOWLEDGED,
                (Err(_), 0) => WRITE_REFUSED,
                (Err(_), _) => READ_REFUSED,
            },
            (_, Some((_, sent))) => {
                die.tick(BYTE_CLOCKS);
                sent.push(byte);
                DATA_ACKNOWLEDGED
            }
            (READ_ACKNOWLEDGED | RECEIVED, _) => {
                let mut byte = [0];
                die.tick(BYTE_CLOCKS);
                eeprom.send(die, self.received, &mut byte);
                self.received += 1;
                self.registers.write(DAT, byte[0].into())?;
                if self.control & AA != 0 {
                    RECEIVED
                } else {
                    RECEIVED_LAST
                }
            }
            _ => {
                let rule = "after a byte that was not acknowledged, I2C needs a STOP or a START";
                return Err(Trap::new(Cause::Sequence, rule));
            }
        })
    }
}
