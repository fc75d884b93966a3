use std::fmt;
use std::ops::{Deref, DerefMut, Range};
use std::sync::MutexGuard;

use crate::chip::Wire;
use crate::circuit::Parts;
use crate::die::Die;
use crate::eeprom::{I2cEeprom, SpiEeprom};
use crate::lpc::{card, parallel};
use crate::memory::Settings;
use crate::nor::Nor;
use crate::{Breach, Circuit, Stats};

/// The logic between the outside and the [`Die`].
#[derive(Clone)]
pub(crate) enum Model {
    /// On-chip memory, whose die the controller works itself.
    Bare,
    Memory(Settings),
    Nor(Nor),
    SpiEeprom(SpiEeprom),
    I2cEeprom(I2cEeprom),
    Parallel(parallel::Flash),
    Card(card::Logic),
}

#[derive(Clone)]
pub(crate) struct State {
    pub die: Die,
    pub model: Model,
    pub wire: Wire,
}

impl State {
    /// Finishes the work whose time has come.
    pub fn settle(&mut self) {
        match &mut self.model {
            Model::Memory(_) => {}
            Model::Nor(nor) => nor.settle(&mut self.die),
            Model::SpiEeprom(eeprom) => eeprom.settle(&mut self.die),
            Model::Parallel(chip) => chip.settle(&mut self.die),
            Model::Card(card) => card.settle(&mut self.die),
            Model::Bare | Model::I2cEeprom(_) => _ = self.die.settle(),
        }
    }

    pub fn power_up(&mut self) {
        self.wire = Wire::default();
        self.die.opcode = None;
        self.die.excused = false;
        self.die.cells.power_up();
        match &mut self.model {
            Model::Bare | Model::Memory(_) => {}
            Model::Nor(nor) => nor.power_up(&self.die),
            Model::SpiEeprom(eeprom) => eeprom.power_up(&self.die),
            Model::I2cEeprom(eeprom) => eeprom.power_up(&self.die),
            Model::Parallel(chip) => chip.power_up(),
            Model::Card(card) => card.power_up(&self.die),
        }
    }
}

/// One part of a locked circuit.
pub(crate) struct Locked<'a>(MutexGuard<'a, Parts>);

impl Deref for Locked<'_> {
    type Target = State;

    #[inline]
    fn deref(&self) -> &State {
        self.0.dies.current()
    }
}

impl DerefMut for Locked<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut State {
        self.0.dies.current_mut()
    }
}

/// The test bench's view of one memory: a [`SimMemory`](crate::SimMemory) or a
/// [`Chip`](crate::Chip), both of which dereference to it, or one inside a microcontroller. Clones
/// are handles to the same part. Time and power are in the [`Circuit`] that it dereferences to.
///
/// No call here takes virtual time or causes wear, and all work while the power is cut. Those that
/// take an address panic if it lies outside the memory.
#[derive(Clone)]
pub struct Device {
    circuit: Circuit,
    index: usize,
}

impl Circuit {
    /// Adds a memory, which has just been given power.
    pub(crate) fn add(&self, die: Die, model: Model) -> Device {
        let wire = Wire::default();
        let index = self.parts().dies.add(State { die, model, wire });
        let circuit = self.clone();
        Device { circuit, index }
    }
}

impl Device {
    /// A memory on a supply of its own.
    pub(crate) fn new(die: Die, model: Model) -> Self {
        Circuit::empty().add(die, model)
    }

    /// Its place among the circuit's dies.
    pub(crate) fn index(&self) -> usize {
        self.index
    }

    #[inline]
    pub(crate) fn lock(&self) -> Locked<'_> {
        let mut parts = self.circuit.parts();
        parts.dies.get(self.index);
        Locked(parts)
    }

    pub(crate) fn settled(&self) -> Locked<'_> {
        let mut state = self.lock();
        state.settle();
        state
    }

    /// Capacity in bytes.
    pub fn size(&self) -> u32 {
        self.lock().die.cells.size()
    }

    /// Presets content, and mends what power cuts left there. Write-once units count as programmed
    /// unless they end up blank.
    #[track_caller]
    pub fn load(&self, address: u32, data: &[u8]) {
        self.range(address, data.len());
        self.settled().die.cells.load(address, data);
    }

    /// Fills the memory with noise from `seed`, so that all of it needs erasing.
    pub fn fill_stale(&self, seed: u64) {
        self.settled().die.cells.fill_stale(seed);
    }

    /// `len` bytes of content. Work that is still running does not show, and unstable bits show the
    /// value that they were meant to have.
    #[track_caller]
    pub fn peek(&self, address: u32, len: u32) -> Vec<u8> {
        let mut bytes = vec![0; self.range(address, len as usize).len()];
        self.settled().die.cells.peek(address, &mut bytes);
        bytes
    }

    /// The whole content, as [`peek`](Self::peek) shows it.
    pub fn contents(&self) -> Vec<u8> {
        self.peek(0, self.size())
    }

    /// Counts of the work so far.
    pub fn stats(&self) -> Stats {
        self.lock().die.stats
    }

    /// How often the byte at `address` has been erased or, on EEPROM, its word rewritten.
    #[track_caller]
    pub fn wear(&self, address: u32) -> u32 {
        self.range(address, 1);
        self.settled().die.cells.wear.at(address)
    }

    /// The highest [`wear`](Self::wear) anywhere.
    pub fn max_wear(&self) -> u32 {
        self.settled().die.cells.wear.max()
    }

    /// The first 100 breaches of the part's rules.
    pub fn breaches(&self) -> Vec<Breach> {
        self.lock().die.breaches.first.clone()
    }

    /// Makes every program that covers `address` fail and leave only some of its bits. Parts that
    /// have an error flag report it.
    #[track_caller]
    pub fn fail_program_at(&self, address: u32) {
        self.range(address, 1);
        self.lock()
            .die
            .cells
            .defects
            .failing_programs
            .insert(address);
    }

    /// Makes every erase that covers `address` fail and leave noise. Parts that have an error flag
    /// report it.
    #[track_caller]
    pub fn fail_erase_at(&self, address: u32) {
        self.range(address, 1);
        self.lock().die.cells.defects.failing_erases.insert(address);
    }

    /// Makes bit 0 to 7 of a byte always read as `value`. Nothing reports or corrects it.
    #[track_caller]
    pub fn stick_bit(&self, address: u32, bit: u8, value: bool) {
        let bit = self.bit(address, bit);
        self.lock().die.cells.defects.stuck.insert(bit, value);
    }

    /// Inverts bit 0 to 7 of a byte, once. A [`Chip`](crate::Chip) with error correction hides one
    /// such bit in each programmed unit, as the real part does.
    #[track_caller]
    pub fn flip_bit(&self, address: u32, bit: u8) {
        let bit = self.bit(address, bit);
        self.settled().die.cells.flip(bit);
    }

    /// Removes failing addresses, stuck bits and a chip's [`Fault`](crate::Fault).
    pub fn clear_faults(&self) {
        let die = &mut self.settled().die;
        die.cells.defects = Default::default();
        die.fault = None;
    }

    #[track_caller]
    fn range(&self, address: u32, len: usize) -> Range<u32> {
        let size = self.size();
        assert!(
            address <= size && len <= (size - address) as usize,
            "{len} bytes at {address:#x} do not fit in a memory of {size} bytes"
        );
        address..address + len as u32
    }

    #[track_caller]
    fn bit(&self, address: u32, bit: u8) -> (u32, u8) {
        assert!(bit < 8, "a byte has no bit {bit}");
        (self.range(address, 1).start, 1 << bit)
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device")
            .field("size", &self.size())
            .field("now", &self.now())
            .finish_non_exhaustive()
    }
}

impl Deref for Device {
    type Target = Circuit;

    fn deref(&self) -> &Circuit {
        &self.circuit
    }
}
