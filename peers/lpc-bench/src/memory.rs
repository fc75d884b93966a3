//! The emulator's copy of the address space, and how it keeps in step with the board.
//!
//! Its RAM is a write-back cache. What the program has changed goes to the board before the ROM or
//! a DMA master could look, and what those have written comes back before the program goes on.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use memloft_sim::lpc::{Board, BoardMemory, Bus, Trap};

use crate::layout::{Kind, Layout, unaliased};
use crate::unicorn::{Shared, shared};

/// The SDRAM is borrowed in pieces of this size.
const PAGE: u32 = 64 << 10;
/// Changes go back in pieces of this size.
const LINE: u32 = 128;
/// Code is read ahead in pieces of this size.
const CODE_PAGE: u32 = 4 << 10;
const RECENT: usize = 1024;

pub struct Memory {
    bus: Bus,
    memories: Vec<BoardMemory>,
    pub layout: Layout,
    /// One for each of the areas.
    pub copies: Vec<Shared>,
    /// For each area of RAM, which lines the program has changed; and their addresses.
    is_changed: Vec<Vec<bool>>,
    changed: Vec<u32>,
    pub has_active_master: bool,
    /// Which pages of the SDRAM the emulator has borrowed.
    borrowed: Vec<bool>,
    /// The page that the board last refused, since its settings last changed.
    refused: Option<u32>,
    /// Counts all that can change what a fetch gives.
    epoch: u64,
    /// Blocks, and the epoch in which the board last confirmed them.
    confirmed: Vec<(u32, u32, u64)>,
    /// The bytes from which Unicorn translated each block.
    translated: HashMap<u32, Vec<u8>>,
    read_ahead: HashSet<u32>,
}

impl Memory {
    pub fn new(board: &Board, layout: Layout) -> Self {
        let areas = || layout.areas.iter();
        let lines = |(range, kind): &(Range<u32>, Kind)| match kind {
            Kind::Sram | Kind::Sdram => vec![false; range.len() / LINE as usize],
            _ => Vec::new(),
        };
        let sdram = areas().filter(|area| area.1 == Kind::Sdram);
        Self {
            bus: board.bus(),
            memories: board.memories(),
            copies: areas().map(|area| shared(area.0.len())).collect(),
            is_changed: areas().map(lines).collect(),
            changed: Vec::new(),
            has_active_master: false,
            borrowed: vec![false; sdram.map(|area| area.0.len() / PAGE as usize).sum()],
            refused: None,
            epoch: 1,
            confirmed: vec![(0, 0, 0); RECENT],
            translated: HashMap::new(),
            read_ahead: HashSet::new(),
            layout,
        }
    }

    /// The copy from `address` to the end of its area.
    fn cells(&self, address: u32) -> &[Cell<u8>] {
        let found = self.layout.find(address);
        found.map_or(&[], |(area, _, offset)| {
            &self.copies[area][offset as usize..]
        })
    }

    pub fn get(&self, address: u32, len: usize) -> Vec<u8> {
        let cells = self.cells(address).iter();
        cells.take(len).map(Cell::get).collect()
    }

    fn put(&self, address: u32, bytes: &[u8]) {
        for (cell, &byte) in self.cells(address).iter().zip(bytes) {
            cell.set(byte);
        }
    }

    /// Stores bytes as the program would.
    pub fn store(&mut self, address: u32, bytes: &[u8]) -> Result<(), Trap> {
        for (address, &byte) in (address..).zip(bytes) {
            match self.owns(address, 1, true) {
                true => self.put(address, &[byte]),
                false => self.write(address, 1, byte.into())?,
            }
        }
        Ok(())
    }

    /// Whether the emulator's copy is the real one, and the board need not hear of the access yet.
    #[inline]
    pub fn owns(&mut self, address: u32, len: usize, is_write: bool) -> bool {
        let Some((area, kind, offset)) = self.layout.find(address) else {
            return false;
        };
        let last = offset + len as u32 - 1;
        let is_ours = match kind {
            Kind::Sram => (last as usize) < self.copies[area].len(),
            Kind::Sdram => self.borrow(area, offset) && self.borrow(area, last),
            _ => false,
        };
        if is_ours && is_write {
            for at in [offset, last] {
                if !std::mem::replace(&mut self.is_changed[area][(at / LINE) as usize], true) {
                    self.changed.push((address - offset + at) & !(LINE - 1));
                }
            }
        }
        is_ours
    }

    /// Lets the board work on the same RAM as the program. `may_look` says that `action` itself
    /// might use RAM, or start a master.
    #[inline]
    pub fn share<T>(
        &mut self,
        may_look: bool,
        action: impl FnOnce(&Bus) -> Result<T, Trap>,
    ) -> Result<T, Trap> {
        if !(may_look || self.has_active_master) {
            return action(&self.bus);
        }
        self.give_changes()?;
        let outcome = action(&self.bus);
        self.take_changes()?;
        self.has_active_master = self.bus.has_active_master();
        outcome
    }

    /// Makes the next load find what the board has.
    pub fn read(&mut self, address: u32, len: usize) -> Result<u32, Trap> {
        let is_alias = self.layout.kind_of(address) == Some(Kind::Alias);
        let value = self.share(is_alias, |bus| bus.read(address, len))?;
        self.put(address, &value.to_le_bytes()[..len]);
        Ok(value)
    }

    pub fn write(&mut self, address: u32, len: usize, value: u32) -> Result<(), Trap> {
        if self
            .layout
            .sdram_controls
            .iter()
            .any(|range| range.contains(&address))
        {
            self.give_changes()?;
            self.borrowed.fill(false);
            self.refused = None;
        }
        self.epoch += u64::from(self.layout.kind_of(address) != Some(Kind::Sdram));
        // The LPC4088 has no alias of RAM, and no master.
        self.share(self.layout.is_lpc18xx, |bus| bus.write(address, len, value))
    }

    /// The ROM may change flash too.
    pub fn call_rom(&mut self, entry: u32, arguments: [u32; 4]) -> Result<u32, Trap> {
        self.epoch += 1;
        self.share(true, |bus| bus.enter_rom(entry, arguments))
    }

    #[inline]
    pub fn is_confirmed(&self, address: u32, len: u32) -> bool {
        self.confirmed[address as usize / 2 % RECENT] == (address, len, self.epoch)
    }

    /// Fetches a block that is about to run from the board. If Unicorn translated other bytes, it
    /// updates the copy and gives `false`.
    pub fn confirm(&mut self, address: u32, len: u32) -> Result<bool, Trap> {
        let mut fetched = vec![0; len as usize];
        let is_alias = self.layout.kind_of(address) == Some(Kind::Alias);
        self.share(is_alias, |bus| bus.fetch(address, &mut fetched))?;
        // A block that is new has just been translated from the copy.
        let known = self
            .translated
            .remove(&address)
            .filter(|it| it.len() == fetched.len());
        if fetched != known.unwrap_or_else(|| self.get(address, len as usize)) {
            self.guess_code(address & !(CODE_PAGE - 1));
            self.put(address, &fetched);
            self.epoch += 1;
            return Ok(false);
        }
        self.translated.insert(address, fetched);
        self.confirmed[address as usize / 2 % RECENT] = (address, len, self.epoch);
        Ok(true)
    }

    /// Saves translating the blocks around a new one twice. Each is still confirmed.
    fn guess_code(&mut self, start: u32) {
        if !self.read_ahead.insert(start) {
            return;
        }
        for memory in &self.memories {
            let offset = memory
                .address
                .and_then(|base| unaliased(start).checked_sub(base));
            if let Some(offset) = offset.filter(|&it| it + CODE_PAGE <= memory.device.size()) {
                self.put(start, &memory.device.peek(offset, CODE_PAGE));
            }
        }
    }

    /// Copies all on-chip RAM from the board, which from now on keeps a record of its writes.
    pub fn take_sram(&mut self) -> Result<(), Trap> {
        self.bus.take_ram_writes();
        let mut sram = self.layout.areas.iter().filter(|area| area.1 == Kind::Sram);
        sram.try_for_each(|area| self.take(area.0.clone()))
    }

    pub fn give_changes(&mut self) -> Result<(), Trap> {
        while let Some(address) = self.changed.pop() {
            if let Some((area, _, offset)) = self.layout.find(address) {
                self.is_changed[area][(offset / LINE) as usize] = false;
            }
            self.bus
                .store_ram(address, &self.get(address, LINE as usize))?;
        }
        Ok(())
    }

    fn take_changes(&self) -> Result<(), Trap> {
        for mut range in self.bus.take_ram_writes() {
            while !range.is_empty() {
                let end = range.end.min((range.start | (PAGE - 1)) + 1);
                match self.layout.find(range.start) {
                    Some((_, Kind::Sram, _)) => self.take(range.start..end)?,
                    Some((_, Kind::Sdram, at)) if self.borrowed[(at / PAGE) as usize] => {
                        self.take(range.start..end)?;
                    }
                    _ => {}
                }
                range.start = end;
            }
        }
        Ok(())
    }

    #[inline]
    fn borrow(&mut self, area: usize, offset: u32) -> bool {
        let index = (offset / PAGE) as usize;
        let start = self.layout.areas[area].0.start + (offset & !(PAGE - 1));
        if self.borrowed.get(index) == Some(&false) && self.refused != Some(start) {
            self.borrowed[index] =
                self.bus.is_plain_ram(start, PAGE) && self.take(start..start + PAGE).is_ok();
            self.refused = (!self.borrowed[index]).then_some(start);
        }
        self.borrowed.get(index) == Some(&true)
    }

    fn take(&self, range: Range<u32>) -> Result<(), Trap> {
        let mut bytes = vec![0; range.len()];
        self.bus.load_ram(range.start, &mut bytes)?;
        self.put(range.start, &bytes);
        Ok(())
    }
}
