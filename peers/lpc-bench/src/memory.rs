//! The emulator's copy of the address space, and how it keeps in step with the board.

use std::cell::Cell;
use std::collections::HashMap;
use std::ops::Range;

use memloft_sim::lpc::{Bus, Trap};

use crate::layout::{AREAS, Kind, SDRAM_CONTROLS};
use crate::unicorn::{Shared, shared};

/// The SDRAM is borrowed in pieces of this size.
const PAGE: u32 = 64 << 10;
const SDRAM: Range<u32> = AREAS[1].0.start..AREAS[1].0.end;
const RECENT: usize = 1024;

pub struct Memory {
    bus: Bus,
    /// One for each of the areas.
    pub copies: Vec<Shared>,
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
}

#[inline]
pub fn kind_of(address: u32) -> Option<Kind> {
    AREAS
        .iter()
        .find(|area| area.0.contains(&address))
        .map(|area| area.1)
}

impl Memory {
    pub fn new(bus: Bus) -> Self {
        Self {
            bus,
            copies: AREAS.iter().map(|area| shared(area.0.len())).collect(),
            borrowed: vec![false; SDRAM.len() / PAGE as usize],
            refused: None,
            epoch: 1,
            confirmed: vec![(0, 0, 0); RECENT],
            translated: HashMap::new(),
        }
    }

    /// The copy from `address` to the end of its area.
    fn cells(&self, address: u32) -> &[Cell<u8>] {
        let mut areas = AREAS.iter().zip(&self.copies);
        let found = areas.find(|(area, _)| area.0.contains(&address));
        found.map_or(&[], |(area, copy)| {
            &copy[(address - area.0.start) as usize..]
        })
    }

    pub fn get(&self, address: u32, len: usize) -> Vec<u8> {
        self.cells(address)
            .iter()
            .take(len)
            .map(Cell::get)
            .collect()
    }

    pub fn put(&self, address: u32, bytes: &[u8]) {
        for (cell, &byte) in self.cells(address).iter().zip(bytes) {
            cell.set(byte);
        }
    }

    /// Whether the emulator's copy is the real one, and the board need not hear of the access.
    #[inline]
    pub fn owns(&mut self, address: u32, len: usize) -> bool {
        match kind_of(address) {
            Some(Kind::Sram) => true,
            Some(Kind::Sdram) => self.borrow(address) && self.borrow(address + len as u32 - 1),
            _ => false,
        }
    }

    /// Makes the next load find what the board has.
    pub fn read(&mut self, address: u32, len: usize) -> Result<(), Trap> {
        let value = self.bus.read(address, len)?;
        self.put(address, &value.to_le_bytes()[..len]);
        Ok(())
    }

    pub fn write(&mut self, address: u32, len: usize, value: u32) -> Result<(), Trap> {
        if SDRAM_CONTROLS.iter().any(|range| range.contains(&address)) {
            self.return_sdram()?;
        }
        self.epoch += u64::from(!SDRAM.contains(&address));
        self.bus.write(address, len, value)
    }

    #[inline]
    pub fn is_confirmed(&self, address: u32, len: u32) -> bool {
        self.confirmed[address as usize / 2 % RECENT] == (address, len, self.epoch)
    }

    /// Fetches a block that is about to run from the board. If Unicorn translated other bytes, it
    /// updates the copy and gives `false`.
    pub fn confirm(&mut self, address: u32, len: u32) -> Result<bool, Trap> {
        let mut fetched = vec![0; len as usize];
        self.bus.fetch(address, &mut fetched)?;
        // A block that is new has just been translated from the copy.
        let known = self
            .translated
            .remove(&address)
            .filter(|it| it.len() == fetched.len());
        if fetched != known.unwrap_or_else(|| self.get(address, len as usize)) {
            self.put(address, &fetched);
            self.epoch += 1;
            return Ok(false);
        }
        self.translated.insert(address, fetched);
        self.confirmed[address as usize / 2 % RECENT] = (address, len, self.epoch);
        Ok(true)
    }

    /// Takes on-chip RAM from the board, whose ROM may have changed flash too.
    pub fn take_sram(&mut self) -> Result<(), Trap> {
        self.epoch += 1;
        sram().try_for_each(|range| self.take(range))
    }

    pub fn return_sram(&self) -> Result<(), Trap> {
        sram().try_for_each(|range| self.give(range))
    }

    pub fn return_sdram(&mut self) -> Result<(), Trap> {
        self.refused = None;
        for (index, start) in SDRAM.step_by(PAGE as usize).enumerate() {
            if std::mem::take(&mut self.borrowed[index]) {
                self.give(start..start + PAGE)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn borrow(&mut self, address: u32) -> bool {
        let (index, start) = (
            ((address - SDRAM.start) / PAGE) as usize,
            address & !(PAGE - 1),
        );
        if self.borrowed.get(index) == Some(&false) && self.refused != Some(start) {
            self.borrowed[index] =
                self.bus.is_plain_ram(start, PAGE) && self.take(start..start + PAGE).is_ok();
            self.refused = (!self.borrowed[index]).then_some(start);
        }
        self.borrowed.get(index) == Some(&true)
    }

    fn take(&self, range: Range<u32>) -> Result<(), Trap> {
        let mut bytes = vec![0; range.len()];
        self.bus.read_bytes(range.start, &mut bytes)?;
        self.put(range.start, &bytes);
        Ok(())
    }

    fn give(&self, range: Range<u32>) -> Result<(), Trap> {
        self.bus
            .write_bytes(range.start, &self.get(range.start, range.len()))
    }
}

fn sram() -> impl Iterator<Item = Range<u32>> {
    let areas = AREAS.into_iter();
    areas.filter_map(|(range, kind)| (kind == Kind::Sram).then_some(range))
}
