//! The array of cells under every simulated memory. It knows nothing of buses or time.

mod damage;
mod sparse;
mod store;
mod torn;
mod wear;

use std::ops::Range;

use fastrand::Rng;
use memloft::{Geometry, Rewrite};

use crate::Rule;
use crate::tear::Tearable;
use damage::{Bit, Damage, Defects, bits_in};
use store::{PROGRAMMED, QUAD_PROGRAMMED, REPROGRAMMED, Store};
use wear::Wear;

pub(crate) fn overlap(a: &Range<u32>, b: &Range<u32>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}

pub(crate) fn span(address: u32, data: &[u8]) -> Range<u32> {
    address..address + data.len() as u32
}

/// The state of one unit's error-correcting code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ecc {
    Idle,
    Correcting,
    Off,
}

#[derive(Clone)]
pub(crate) struct Cells {
    pub geometry: Geometry,
    /// Whether one flipped bit in a tear unit is corrected on reading.
    pub corrects_errors: bool,
    /// Makes an EEPROM's programs write-only cycles, which can only clear bits and cause no wear.
    pub skips_erase: bool,
    pub wear: Wear,
    pub defects: Defects,
    store: Store,
    damage: Damage,
}

impl Cells {
    /// `wear_unit` divides the borders of all that can be erased or, on EEPROM, rewritten.
    pub fn new(geometry: Geometry, wear_unit: u32) -> Self {
        let write_once = geometry.rewrite() == Rewrite::Once;
        Self {
            geometry,
            corrects_errors: false,
            skips_erase: false,
            wear: Wear::new(wear_unit),
            defects: Defects::default(),
            store: Store::new(geometry.write_unit(), write_once, geometry.erased_value()),
            damage: Damage::default(),
        }
    }

    pub fn size(&self) -> u32 {
        self.geometry.size()
    }

    pub fn program_kind(&self) -> Tearable {
        if self.is_eeprom() {
            Tearable::EepromWrite
        } else if self.geometry.rewrite() == Rewrite::Once || self.geometry.tear_unit() > 1 {
            Tearable::EccProgram
        } else {
            Tearable::Program
        }
    }

    pub fn load(&mut self, address: u32, data: &[u8]) {
        self.damage.mend(&span(address, data));
        self.store.load(address, data);
    }

    pub fn fill_stale(&mut self, seed: u64) {
        self.damage = Damage::default();
        self.store.fill_stale(seed);
    }

    pub fn power_up(&mut self) {
        self.damage.power_up();
    }

    /// Reads without side effects. Unstable bits show the value that they were meant to have.
    pub fn peek(&self, address: u32, buffer: &mut [u8]) {
        let range = span(address, buffer);
        self.store.read(address, buffer);
        for &(flipped, mask) in self.damage.flipped.range(bits_in(&range)) {
            if self.ecc(flipped) != Ecc::Correcting {
                buffer[(flipped - address) as usize] ^= mask;
            }
        }
        self.damage.show_faded(&range, buffer);
        self.defects.show_stuck(&range, buffer);
    }

    pub fn read(&mut self, address: u32, buffer: &mut [u8], rng: &mut Rng) {
        self.peek(address, buffer);
        if !self.damage.weak.is_empty() {
            let range = span(address, buffer);
            self.damage.disturb(&range, buffer, rng);
            self.defects.show_stuck(&range, buffer);
        }
    }

    /// The rule that a program of `range` would break, and where.
    pub fn objection(&self, range: Range<u32>) -> Option<(Rule, u32)> {
        match self.damage.first_half_erased(&range) {
            Some(address) => Some((Rule::HalfErased, address)),
            None => Some((Rule::Reprogrammed, self.store.find_mark(range, PROGRAMMED)?)),
        }
    }

    pub fn program(&mut self, address: u32, data: &[u8], rng: &mut Rng) {
        let range = span(address, data);
        self.absorb_flips(&self.tear_units(&range));
        if self.skips_erase {
            let stays = |at: u32, mask| data[(at - address) as usize] & mask != 0;
            let weak = &mut self.damage.weak;
            weak.retain(|&(at, mask), _| !range.contains(&at) || stays(at, mask));
        } else if self.is_eeprom() {
            self.damage.mend(&self.tear_units(&range));
        } else if self.damage.first_half_erased(&range).is_some() {
            self.weaken_program(address, data, rng);
        }
        let merge = self.merger();
        self.store
            .edit(address, data.len(), |cells, at| merge(cells, &data[at]));
        self.note_program(range);
    }

    pub fn erase(&mut self, range: Range<u32>) {
        self.damage.mend(&range);
        self.wear.add(range.clone());
        self.store.erase(range);
    }

    pub fn flip(&mut self, bit @ (address, mask): Bit) {
        let has_code = self.is_eeprom() || self.has_mark(address, PROGRAMMED);
        if !(self.corrects_errors && has_code) {
            self.store.edit(address, 1, |byte, _| byte[0] ^= mask);
        } else if !self.damage.flipped.remove(&bit) {
            self.damage.flipped.insert(bit);
        }
    }

    pub fn ecc(&self, address: u32) -> Ecc {
        let unit = self.tear_units(&(address..address + 1));
        if self.has_mark(address, REPROGRAMMED) {
            Ecc::Off
        } else if self.damage.flipped.range(bits_in(&unit)).count() == 1 {
            Ecc::Correcting
        } else {
            Ecc::Idle
        }
    }

    pub fn is_quad_programmed(&self, page: u32) -> bool {
        self.has_mark(page, QUAD_PROGRAMMED)
    }

    pub fn mark_quad_programmed(&mut self, page: u32) {
        self.store
            .change_marks(page..page + 1, |marks| marks | QUAD_PROGRAMMED);
    }

    fn has_mark(&self, address: u32, mark: u8) -> bool {
        self.store.find_mark(address..address + 1, mark).is_some()
    }

    fn is_eeprom(&self) -> bool {
        self.geometry.rewrite() == Rewrite::Freely
    }

    /// `range`, widened to whole tear units.
    fn tear_units(&self, range: &Range<u32>) -> Range<u32> {
        let unit = self.geometry.tear_unit();
        range.start & !(unit - 1)..range.end.next_multiple_of(unit)
    }

    /// How programmed data combines with what the cells hold.
    fn merger(&self) -> impl Fn(&mut [u8], &[u8]) + use<> {
        let overwrites = self.is_eeprom() && !self.skips_erase;
        let erased = self.geometry.erased_value();
        move |cells, data| {
            if overwrites {
                return cells.copy_from_slice(data);
            }
            for (cell, byte) in cells.iter_mut().zip(data) {
                *cell = ((*cell ^ erased) | (byte ^ erased)) ^ erased;
            }
        }
    }

    fn note_program(&mut self, range: Range<u32>) {
        if self.is_eeprom() && !self.skips_erase {
            self.wear.add(range);
        } else {
            self.store
                .change_marks(range, |marks| match marks & PROGRAMMED {
                    0 => marks | PROGRAMMED,
                    _ => marks | REPROGRAMMED,
                });
        }
    }

    /// Makes flipped bits part of the data, as their units are about to lose their codes. An EEPROM
    /// rewrites the word as it reads it, so there a correctable flip vanishes.
    fn absorb_flips(&mut self, units: &Range<u32>) {
        let flips: Vec<Bit> = self.damage.flipped.range(bits_in(units)).copied().collect();
        for &(address, mask) in &flips {
            if !(self.is_eeprom() && self.ecc(address) == Ecc::Correcting) {
                self.store.edit(address, 1, |byte, _| byte[0] ^= mask);
            }
        }
        for bit in &flips {
            self.damage.flipped.remove(bit);
        }
    }
}
