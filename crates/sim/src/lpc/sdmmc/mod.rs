//! The SD/MMC controller (UM10430, chapter 20).

mod command;
mod data;
mod dma;

use std::collections::VecDeque;

use super::card::Logic;
use super::matrix::Port;
use super::registers::{RegisterFile, bit, field};
use super::trap::{Cause, Outcome, Trap, require};
use super::{MHZ, ns_of};
use crate::circuit::Dies;
use crate::die::Die;
use command::{CardClock, Flight};
use data::Transfer;
use dma::Dma;

const CTRL: u32 = 0x00;
const PWREN: u32 = 0x04;
const CLKDIV: u32 = 0x08;
const CLKSRC: u32 = 0x0C;
const CLKENA: u32 = 0x10;
const TMOUT: u32 = 0x14;
const CTYPE: u32 = 0x18;
const BLKSIZ: u32 = 0x1C;
const BYTCNT: u32 = 0x20;
const INTMASK: u32 = 0x24;
const CMDARG: u32 = 0x28;
const CMD: u32 = 0x2C;
const RESP0: u32 = 0x30;
const MINTSTS: u32 = 0x40;
const RINTSTS: u32 = 0x44;
const STATUS: u32 = 0x48;
const FIFOTH: u32 = 0x4C;
const CDETECT: u32 = 0x50;
const WRTPRT: u32 = 0x54;
const TCBCNT: u32 = 0x5C;
const TBBCNT: u32 = 0x60;
const DEBNCE: u32 = 0x64;
const RST_N: u32 = 0x78;
const DATA: u32 = 0x100;

// RINTSTS.
const CDET: u32 = 1 << 0;
const RE: u32 = 1 << 1;
const CDONE: u32 = 1 << 2;
const DTO: u32 = 1 << 3;
const TXDR: u32 = 1 << 4;
const RXDR: u32 = 1 << 5;
const RCRC: u32 = 1 << 6;
const DCRC: u32 = 1 << 7;
const RTO: u32 = 1 << 8;
const DRTO: u32 = 1 << 9;
const HTO: u32 = 1 << 10;
const FRUN: u32 = 1 << 11;
const HLE: u32 = 1 << 12;
const SBE: u32 = 1 << 13;
const ACD: u32 = 1 << 14;
const EBE: u32 = 1 << 15;

const DEPTH: usize = 32;
const NEVER: u64 = u64::MAX;

/// What the controller gets from the rest of its microcontroller, and from the board.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Slot {
    /// The card's place among the dies.
    pub card: Option<usize>,
    /// CLK_SDIO, or 0.
    pub hz: u32,
    pub has_clock_and_command: bool,
    /// How many data lines, from DAT0 on, have a pin.
    pub lines: u32,
    pub has_detect: bool,
    pub has_protect: bool,
    /// Without a pin for SD_POW, the card always has power.
    pub has_power_switch: bool,
    /// SDDELAY's DRV_DELAY.
    pub drive_delay: u32,
}

#[derive(Clone)]
pub(super) struct Sdmmc {
    registers: RegisterFile,
    slot: Slot,
    flags: u32,
    responses: [u32; 4],
    response_index: u32,
    fifo: VecDeque<u32>,
    /// CTRL's reset bits, and when they clear.
    resets: (u32, u64),
    clock: CardClock,
    /// When CMD's start bit was set.
    queued_at: Option<u64>,
    flight: Option<Flight>,
    transfer: Option<Transfer>,
    owes_stop: bool,
    dma: Dma,
    card_bytes: u32,
    host_bytes: u32,
    had_card: Option<bool>,
    /// The time of the event in hand.
    time: u64,
}

impl Sdmmc {
    pub fn new() -> Self {
        let registers = [
            (CTRL, 0, 0x0207_0FD7),
            (PWREN, 0, 1),
            (CLKDIV, 0, u32::MAX),
            (CLKSRC, 0, 3),
            (CLKENA, 0, 0x1_0001),
            (TMOUT, 0xFFFF_FF40, u32::MAX),
            (CTYPE, 0, 0x1_0001),
            (BLKSIZ, 0x200, 0xFFFF),
            (BYTCNT, 0x200, u32::MAX),
            (INTMASK, 0, 0x1_FFFF),
            (CMDARG, 0, u32::MAX),
            (CMD, 0, 0x9FE0_FFFF),
            (FIFOTH, 0x001F_0000, 0x7FFF_0FFF),
            (DEBNCE, 0xFF_FFFF, 0xFF_FFFF),
            (RST_N, 1, 1),
        ];
        Self {
            registers: RegisterFile::new(registers),
            slot: Slot::default(),
            flags: 0,
            responses: [0; 4],
            response_index: 0,
            fifo: VecDeque::new(),
            resets: (0, 0),
            clock: CardClock::default(),
            queued_at: None,
            flight: None,
            transfer: None,
            owes_stop: false,
            dma: Dma::new(),
            card_bytes: 0,
            host_bytes: 0,
            had_card: None,
            time: 0,
        }
    }

    /// Whether software waits by reading this register.
    pub fn is_status(offset: u32) -> bool {
        matches!(offset, MINTSTS | RINTSTS | STATUS | CMD | dma::IDSTS)
    }

    /// After a cut, the card is gone and each command times out.
    pub fn dead(offset: u32) -> u32 {
        match offset {
            MINTSTS | RINTSTS => CDONE | RTO | DRTO,
            CDETECT => 1,
            _ => 0,
        }
    }

    pub fn is_active(&self) -> bool {
        self.queued_at.is_some() || self.flight.is_some() || self.transfer.is_some()
    }

    pub fn uses_dma(&self) -> bool {
        bit(self.registers.get(CTRL), 25)
    }

    pub fn rewire(&mut self, dies: &mut Dies, slot: Slot) {
        if std::mem::replace(&mut self.slot, slot) != slot {
            self.look_at_slot(dies);
        }
    }

    pub fn read(&mut self, dies: &mut Dies, offset: u32) -> Outcome<u32> {
        let is_present = self.look_at_slot(dies);
        Ok(match offset {
            CTRL => self.registers.get(CTRL) & !7 | self.pending_resets(dies.now()),
            CMD => {
                field(self.registers.get(CMD), 30, 0) | u32::from(self.queued_at.is_some()) << 31
            }
            RESP0..MINTSTS => self.responses[(offset - RESP0) as usize / 4],
            MINTSTS => self.flags & self.registers.get(INTMASK),
            RINTSTS => self.flags,
            STATUS => self.status(dies, is_present),
            CDETECT => (!is_present || !self.slot.has_detect).into(),
            WRTPRT => {
                let is_protected = self.card(dies).is_none_or(|it| it.0.is_write_protected);
                (is_protected || !is_present || !self.slot.has_protect).into()
            }
            TCBCNT if self.transfer.is_some() => 0,
            TCBCNT => self.card_bytes,
            TBBCNT => self.host_bytes,
            0x80..DATA => self.dma.read(offset, self.registers.get(FIFOTH))?,
            DATA.. => {
                self.admit_fifo_access()?;
                let word = self.fifo.pop_front();
                self.flags |= if word.is_none() { FRUN } else { 0 };
                word.unwrap_or(0)
            }
            _ => self.registers.read(offset)?,
        })
    }

    pub fn write(&mut self, dies: &mut Dies, offset: u32, value: u32) -> Outcome {
        self.time = dies.now();
        match offset {
            CLKDIV..=BYTCNT | CMDARG | CMD if self.queued_at.is_some() => self.flags |= HLE,
            CMD if bit(value, 31) => {
                self.registers.write(CMD, value)?;
                self.queue(dies)?;
            }
            CTRL => {
                self.registers.write(CTRL, value)?;
                let rule = "SDIO and CE-ATA are not simulated";
                require(value & 0xFC0 == 0, Cause::BadValue, rule)?;
                self.reset(value & 7);
            }
            // The manual's own way to clear all flags has ones in the reserved bits.
            RINTSTS => self.flags &= !value,
            0x80..DATA => self.dma.write(offset, value)?,
            DATA.. => {
                self.admit_fifo_access()?;
                match self.fifo.len() {
                    DEPTH => self.flags |= FRUN,
                    _ => self.fifo.push_back(value),
                }
            }
            _ => self.registers.write(offset, value)?,
        }
        self.look_at_slot(dies);
        Ok(())
    }

    /// Carries out all that has come due, in the order of time.
    pub fn catch_up(&mut self, port: &mut Port) -> Outcome {
        let outcome = self.run(port);
        if outcome.is_err() {
            self.reset(7);
        }
        self.time = port.dies.now();
        outcome
    }

    fn run(&mut self, port: &mut Port) -> Outcome {
        while self.slot.hz > 0 && !port.dies.is_cut() {
            self.serve_fifo(port)?;
            let (command_at, data_at) = (self.command_due(port.dies), self.data_due());
            let next = command_at.min(data_at).max(self.time);
            if next > port.dies.now() {
                break;
            }
            self.time = next;
            match command_at < data_at {
                true => self.step_command(port.dies)?,
                false => self.step_data(port.dies),
            }
        }
        Ok(())
    }

    fn reset(&mut self, bits: u32) {
        if bit(bits, 0) {
            (self.queued_at, self.flight, self.transfer) = (None, None, None);
            self.owes_stop = false;
        }
        if bit(bits, 1) {
            self.fifo.clear();
        }
        if bit(bits, 2) {
            self.dma.reset();
        }
        if bits != 0 {
            self.resets = (bits, self.time + ns_of(3, self.slot.hz.max(MHZ / 100)));
        }
    }

    /// The controller's reset ends only with the card's side clocked.
    fn pending_resets(&self, now: u64) -> u32 {
        match self.resets {
            (bits, until) if now < until => bits,
            (bits, _) if self.slot.hz == 0 => bits & 1,
            _ => 0,
        }
    }

    fn admit_fifo_access(&mut self) -> Outcome {
        self.host_bytes = self.host_bytes.wrapping_add(4);
        match self.uses_dma() {
            true => Err(Trap::new(Cause::Sequence, "the FIFO belongs to the DMA")),
            false => Ok(()),
        }
    }

    /// Switches the card's power, and says whether there is a card.
    fn look_at_slot(&mut self, dies: &mut Dies) -> bool {
        let is_on = !self.slot.has_power_switch || self.registers.get(PWREN) == 1;
        let is_present = self.card(dies).is_some_and(|(card, die)| {
            card.supply(die, is_on);
            card.is_inserted
        });
        if self.had_card.replace(is_present) == Some(!is_present) && self.slot.has_detect {
            self.flags |= CDET;
        }
        is_present
    }

    fn card<'a>(&self, dies: &'a mut Dies) -> Option<(&'a mut Logic, &'a mut Die)> {
        Some(Logic::of(dies.get(self.slot.card?)))
    }

    fn card_busy_until(&self, dies: &mut Dies) -> u64 {
        self.card(dies).map_or(0, |(card, _)| card.busy_until())
    }

    /// TX_WMARK and RX_WMARK.
    fn watermarks(&self) -> (usize, usize) {
        let marks = self.registers.get(FIFOTH);
        (field(marks, 11, 0) as usize, field(marks, 27, 16) as usize)
    }

    fn status(&self, dies: &mut Dies, is_present: bool) -> u32 {
        let (count, (tx_mark, rx_mark)) = (self.fifo.len(), self.watermarks());
        let bits = [
            (0, count > rx_mark),
            (1, count <= tx_mark),
            (2, count == 0),
            (3, count == DEPTH),
            (6, self.flight.is_some()),
            (8, is_present),
            (9, self.card_busy_until(dies) > dies.now()),
            (10, self.transfer.is_some()),
        ];
        let bits = bits.map(|(index, is_set)| u32::from(is_set) << index);
        bits.iter().sum::<u32>() | self.response_index << 11 | (count as u32) << 17
    }

    fn raise(&mut self, flags: u32) {
        self.flags |= flags;
        if flags & (EBE | RTO | RCRC | SBE | DRTO | DCRC | RE) != 0 && self.uses_dma() {
            self.dma.note_card_error();
        }
    }
}
