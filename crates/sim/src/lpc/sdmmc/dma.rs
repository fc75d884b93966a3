//! The controller's own DMA, which follows descriptors (20.7.6).

use std::collections::VecDeque;

use crate::lpc::matrix::Port;
use crate::lpc::registers::{RegisterFile, bit, field};
use crate::lpc::trap::{Cause, Outcome, require};

const BMOD: u32 = 0x80;
const PLDMND: u32 = 0x84;
const DBADDR: u32 = 0x88;
pub(super) const IDSTS: u32 = 0x8C;
const IDINTEN: u32 = 0x90;
const DSCADDR: u32 = 0x94;
const BUFADDR: u32 = 0x98;

// IDSTS.
const TI: u32 = 1 << 0;
const RI: u32 = 1 << 1;
const FBE: u32 = 1 << 2;
const DU: u32 = 1 << 4;
const CES: u32 = 1 << 5;
const NIS: u32 = 1 << 8;
const AIS: u32 = 1 << 9;

// A descriptor's first word.
const QUIET: u32 = 1 << 1;
const LAST: u32 = 1 << 2;
const FIRST: u32 = 1 << 3;
const CHAINED: u32 = 1 << 4;
const END_OF_RING: u32 = 1 << 5;
const CARD_ERROR: u32 = 1 << 30;
const OWN: u32 = 1 << 31;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Idle,
    Running,
    /// It met a descriptor that is not its own, and waits for PLDMND.
    Suspended,
}

#[derive(Clone)]
pub(super) struct Dma {
    registers: RegisterFile,
    status: u32,
    mode: Mode,
    writes: bool,
    /// Bytes that the transfer still needs; `None` if it is open-ended.
    left: Option<u32>,
    is_first: bool,
    has_card_error: bool,
    /// The address of the descriptor in hand, or of the next.
    place: u32,
    descriptor: Option<[u32; 4]>,
    /// Address and length of what is left of its two buffers.
    buffers: [(u32, u32); 2],
}

impl Dma {
    pub fn new() -> Self {
        let registers = [(BMOD, 0, 0x7FF), (DBADDR, 0, !0), (IDINTEN, 0, 0x337)];
        Self {
            registers: RegisterFile::new(registers),
            status: 0,
            mode: Mode::Idle,
            writes: false,
            left: None,
            is_first: false,
            has_card_error: false,
            place: 0,
            descriptor: None,
            buffers: [(0, 0); 2],
        }
    }

    pub fn read(&self, offset: u32, fifo_threshold: u32) -> Outcome<u32> {
        Ok(match offset {
            BMOD => self.registers.get(BMOD) & 0xFE | field(fifo_threshold, 30, 28) << 8,
            IDSTS => match self.mode {
                Mode::Idle => self.status,
                Mode::Suspended => self.status | 1 << 13,
                Mode::Running => self.status | (5 - u32::from(self.writes)) << 13,
            },
            DSCADDR => self.place,
            BUFADDR => self.buffers[0].0,
            _ => self.registers.read(offset)?,
        })
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Outcome {
        match offset {
            PLDMND if self.mode == Mode::Suspended => self.mode = Mode::Running,
            PLDMND => {}
            IDSTS if value & FBE != 0 => self.status &= !(value | 7 << 10),
            IDSTS => self.status &= !(value & 0x3FF),
            DBADDR => {
                let rule =
                    "DBADDR was written before the last transfer's DMA had ended or been reset";
                require(self.mode == Mode::Idle, Cause::Sequence, rule)?;
                self.registers.write(DBADDR, value & !3)?;
                self.place = value & !3;
            }
            _ => self.registers.write(offset, value)?,
        }
        if offset == BMOD && bit(value, 0) {
            self.reset();
        }
        Ok(())
    }

    pub fn reset(&mut self) {
        self.abort();
        self.place = self.registers.get(DBADDR);
    }

    pub fn abort(&mut self) {
        (self.mode, self.descriptor) = (Mode::Idle, None);
    }

    /// Without a reset or a new DBADDR, it goes on where the last transfer ended.
    pub fn begin(&mut self, writes: bool, total: u32) {
        (self.writes, self.left) = (writes, (total > 0).then_some(total));
        (self.is_first, self.has_card_error) = (true, false);
        self.mode = Mode::Running;
    }

    pub fn note_card_error(&mut self) {
        self.has_card_error = true;
        self.raise(CES);
    }

    /// Moves up to `words` between the FIFO and memory, and says how many it did.
    pub fn burst(
        &mut self,
        port: &mut Port,
        fifo: &mut VecDeque<u32>,
        words: usize,
    ) -> Outcome<u32> {
        let mut moved = 0;
        // A ring of empty descriptors ends, too: each is handed back as it is passed.
        while (moved as usize) < words && self.is_running() {
            let is_well = match self.descriptor {
                None => self.fetch(port)?,
                Some(_) => {
                    moved += 1;
                    self.move_word(port, fifo)?
                }
            };
            if !(is_well && self.close_if_done(port)?) {
                self.abort();
                self.raise(FBE | if self.writes { 1 << 10 } else { 2 << 10 });
            }
        }
        Ok(moved)
    }

    fn is_running(&self) -> bool {
        self.mode == Mode::Running && bit(self.registers.get(BMOD), 7)
    }

    fn raise(&mut self, flags: u32) {
        let enabled = flags & self.registers.get(IDINTEN);
        self.status |= flags;
        self.status |= if enabled & (TI | RI) != 0 { NIS } else { 0 };
        self.status |= if enabled & (FBE | DU | CES) != 0 {
            AIS
        } else {
            0
        };
    }

    /// This and the next two give `false` for a bus error.
    fn fetch(&mut self, port: &mut Port) -> Outcome<bool> {
        let Some(descriptor @ [flags, sizes, first, second]) = port.load_words(self.place)? else {
            return Ok(false);
        };
        if flags & OWN == 0 {
            self.mode = Mode::Suspended;
            self.raise(DU);
            return Ok(true);
        }
        let valid = |holds, rule| require(holds, Cause::BadValue, rule);
        let is_first = std::mem::take(&mut self.is_first);
        let rule = "FS must mark a transfer's first descriptor, and no other";
        valid((flags & FIRST != 0) == is_first, rule)?;
        self.buffers = [(first, field(sizes, 12, 0)), (second, field(sizes, 25, 13))];
        let rule = "a descriptor's size has 13 bits, and a chained one has no second buffer";
        valid(
            sizes >> if flags & CHAINED != 0 { 13 } else { 26 } == 0,
            rule,
        )?;
        for (address, len) in self.buffers {
            let rule = "the SD/MMC DMA's buffers must be whole, aligned words";
            require(len == 0 || (address | len) & 3 == 0, Cause::Unaligned, rule)?;
        }
        self.descriptor = Some(descriptor);
        Ok(true)
    }

    fn move_word(&mut self, port: &mut Port, fifo: &mut VecDeque<u32>) -> Outcome<bool> {
        if self.buffers[0].1 == 0 {
            self.buffers.swap(0, 1);
        }
        let (address, len) = self.buffers[0];
        self.buffers[0] = (address.wrapping_add(4), len - 4);
        self.left = self.left.map(|left| left - 4);
        if !self.writes {
            return port.store(address, &fifo.pop_front().unwrap_or(0).to_le_bytes());
        }
        let mut bytes = [0; 4];
        let is_loaded = port.load(address, &mut bytes)?;
        fifo.extend(is_loaded.then_some(u32::from_le_bytes(bytes)));
        Ok(is_loaded)
    }

    fn close_if_done(&mut self, port: &mut Port) -> Outcome<bool> {
        let is_over = self.left == Some(0);
        let is_done = is_over || self.buffers.iter().all(|buffer| buffer.1 == 0);
        let Some([flags, .., link]) = self.descriptor.take_if(|_| is_done) else {
            return Ok(true);
        };
        let is_last = flags & LAST != 0;
        let rule = "LD must mark the descriptor in which BYTCNT runs out, and no other";
        require(
            is_last == is_over || self.left.is_none(),
            Cause::BadValue,
            rule,
        )?;
        let closed = flags & !OWN | if self.has_card_error { CARD_ERROR } else { 0 };
        if !port.store(self.place, &closed.to_le_bytes())? {
            return Ok(false);
        }
        let stride = 16 + 4 * field(self.registers.get(BMOD), 6, 2);
        self.place = match flags & (CHAINED | END_OF_RING) {
            0 => self.place.wrapping_add(stride),
            END_OF_RING => self.registers.get(DBADDR),
            _ => link & !3,
        };
        if flags & QUIET == 0 {
            self.raise(if self.writes { TI } else { RI });
        }
        if is_last {
            self.mode = Mode::Idle;
        }
        Ok(true)
    }
}
