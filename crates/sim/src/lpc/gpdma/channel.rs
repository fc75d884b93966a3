//! One DMA channel, with its FIFO of four words.

use crate::lpc::matrix::{Port, Slave};
use crate::lpc::registers::{bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

pub(super) const CONFIG: u32 = 0x10;

// Places in a linked-list item, and of the registers that it is loaded into.
pub(super) const SOURCE: usize = 0;
pub(super) const DESTINATION: usize = 1;
const NEXT: usize = 2;
const CONTROL: usize = 3;

const ENABLE: u32 = 1;
const ACTIVE: u32 = 1 << 17;
const HALT: u32 = 1 << 18;
const FLOW: u32 = 7 << 11;
const FIFO: usize = 16;

/// What CONTROL says of the source or of the destination.
struct Side {
    width: u32,
    burst: u32,
    is_master_1: bool,
    increments: bool,
}

#[derive(Clone, Default)]
pub(super) struct Channel {
    pub has_counted: bool,
    pub has_failed: bool,
    item: [u32; 4],
    /// Which of those have been written since the channel last ran.
    written: [bool; 4],
    /// The addresses of the last read and write, which a stopped channel shows (19.6.16).
    pub last: [Option<u32>; 4],
    config: u32,
    fifo: Vec<u8>,
    /// Whether the item's addresses have been checked against their memories' rules.
    is_placed: bool,
}

impl Channel {
    pub fn is_enabled(&self) -> bool {
        self.config & ENABLE != 0
    }

    pub fn is_lent(&self) -> bool {
        self.is_enabled() && self.config & FLOW != 0
    }

    pub fn has_work(&self) -> bool {
        self.config & (ENABLE | FLOW) == ENABLE
            && (self.config & HALT == 0 || !self.fifo.is_empty())
    }

    pub fn asks_for_count(&self) -> bool {
        self.has_counted && bit(self.config, 15)
    }

    pub fn asks_for_error(&self) -> bool {
        self.has_failed && bit(self.config, 14)
    }

    pub fn read(&self, offset: u32) -> Outcome<u32> {
        let index = offset as usize / 4;
        match offset {
            0..CONFIG if self.config & (ENABLE | FLOW) == ENABLE => Ok(self.item[index]),
            0..CONFIG => Ok(self.last[index].unwrap_or(self.item[index])),
            CONFIG if self.fifo.is_empty() => Ok(self.config),
            CONFIG => Ok(self.config | ACTIVE),
            _ => Err(Trap::no_register()),
        }
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Outcome {
        match offset {
            0..CONFIG => {
                let rule = "a DMA channel was programmed while it was enabled";
                require(!self.is_enabled(), Cause::Sequence, rule)?;
                let index = offset as usize / 4;
                (self.item[index], self.written[index], self.last[index]) = (value, true, None);
                Ok(())
            }
            CONFIG => self.configure(within(value, 0x7_FFFF)? & !ACTIVE),
            _ => Err(Trap::no_register()),
        }
    }

    pub fn lend(&mut self) -> Outcome {
        let rule = "the AES driver was given a DMA channel that is in use";
        require(!self.is_enabled(), Cause::Sequence, rule)?;
        (self.config, self.written) = (ENABLE | 1 << 11, [false; 4]);
        (self.has_counted, self.has_failed) = (false, false);
        (self.item, self.last) = Default::default();
        Ok(())
    }

    /// What the FIFO holds is lost.
    pub fn stop(&mut self) {
        self.config &= !ENABLE;
        self.fifo.clear();
    }

    pub fn fail(&mut self) {
        self.stop();
        self.has_failed = true;
    }

    /// Fills the FIFO or drains it, and gives the clocks that this takes.
    pub fn step(&mut self, port: &mut Port) -> Outcome<u64> {
        if !std::mem::replace(&mut self.is_placed, true) {
            self.check_places(port)?;
        }
        let end = if self.fifo.is_empty() {
            SOURCE
        } else {
            DESTINATION
        };
        let side = self.side(end);
        let count = match end {
            SOURCE => self.left().min(FIFO as u32 / side.width),
            _ => self.fifo.len() as u32 / side.width,
        };
        port.reaches_registers = side.is_master_1;
        for _ in 0..count {
            if !self.transfer(port, end, &side)? {
                self.fail();
                return Ok(2);
            }
        }
        if end == DESTINATION && self.left() == 0 {
            self.follow_list(port)?;
        }
        // Each burst has one clock for its address.
        Ok((count + count.div_ceil(side.burst)).into())
    }

    fn configure(&mut self, config: u32) -> Outcome {
        if config & ENABLE == 0 {
            self.stop();
        } else if self.is_enabled() {
            let rule = "only the halt bit and the masks of a running DMA channel may change";
            let changed = (config ^ self.config) & !(HALT | 3 << 14);
            require(changed == 0, Cause::Sequence, rule)?;
        } else if config & HALT != 0 && self.written != [true; 4] {
            // A read-modify-write that halts the channel raced with the end of its transfer.
            // That does no harm unless the channel is let go again.
            self.item[CONTROL] &= !0xFFF;
            self.is_placed = false;
        } else {
            let rule = "all four registers of a DMA channel must be written before each start";
            require(self.written == [true; 4], Cause::Sequence, rule)?;
            let rule = "only DMA from memory to memory is simulated";
            require(config & FLOW == 0, Cause::BadValue, rule)?;
            self.check_item()?;
            (self.written, self.is_placed) = ([false; 4], false);
        }
        self.config = config;
        Ok(())
    }

    /// Transfers that are still to be read.
    fn left(&self) -> u32 {
        field(self.item[CONTROL], 11, 0)
    }

    fn side(&self, end: usize) -> Side {
        let (control, end) = (self.item[CONTROL], end as u32);
        let burst = field(control >> (3 * end), 14, 12);
        Side {
            width: 1 << field(control >> (3 * end), 20, 18),
            burst: if burst == 0 { 1 } else { 2 << burst },
            is_master_1: bit(control, 24 + end),
            increments: bit(control, 26 + end),
        }
    }

    fn check_item(&self) -> Outcome {
        let valid = |holds, rule| require(holds, Cause::BadValue, rule);
        let widths = [SOURCE, DESTINATION].map(|end| self.side(end).width);
        for (address, width) in self.item.into_iter().zip(widths) {
            valid(width <= 4, "a DMA transfer is at most a word wide")?;
            let rule = "a DMA address is not aligned to its width";
            require(address.is_multiple_of(width), Cause::Unaligned, rule)?;
        }
        valid(!bit(self.item[NEXT], 1), "bit 1 of a DMA link is reserved")?;
        valid(self.left() > 0, "a DMA transfer size must be 1 to 4095")?;
        let is_whole = (self.left() * widths[SOURCE]).is_multiple_of(widths[DESTINATION]);
        valid(is_whole, "the DMA's bytes do not fill its last write")
    }

    /// The SDRAM's rules, from 19.8.4.
    fn check_places(&self, port: &Port) -> Outcome {
        self.check_item()?;
        for end in [SOURCE, DESTINATION] {
            let (address, side) = (self.item[end], self.side(end));
            if port.matrix.slave(address) == Some(Slave::Sdram) {
                let rule = "DMA must use words on the SDRAM";
                require(side.width == 4, Cause::AccessSize, rule)?;
                let rule = "DMA on the SDRAM must start at the border of a burst";
                let is_aligned = address.is_multiple_of(4 * side.burst);
                require(is_aligned, Cause::Unaligned, rule)?;
            }
        }
        Ok(())
    }

    fn transfer(&mut self, port: &mut Port, end: usize, side: &Side) -> Outcome<bool> {
        let (address, width) = (self.item[end], side.width as usize);
        self.last[end] = Some(address);
        if side.increments {
            self.item[end] = address.wrapping_add(side.width);
        }
        if end == DESTINATION {
            let is_stored = port.store(address, &self.fifo[..width]);
            self.fifo.drain(..width);
            return is_stored;
        }
        self.item[CONTROL] -= 1;
        let held = self.fifo.len();
        self.fifo.resize(held + width, 0);
        port.load(address, &mut self.fifo[held..])
    }

    /// An item is read only when its turn has come.
    fn follow_list(&mut self, port: &mut Port) -> Outcome {
        self.has_counted |= bit(self.item[CONTROL], 31);
        let link = self.item[NEXT];
        if link & !3 == 0 {
            self.stop();
            return Ok(());
        }
        port.reaches_registers = bit(link, 0);
        match port.load_words(link & !3)? {
            Some(item) => (self.item, self.is_placed) = (item, false),
            None => self.fail(),
        }
        Ok(())
    }
}
