use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use crate::breach::BreachLog;
use crate::chip::Wire;
use crate::die::Die;
use crate::eeprom::{I2cEeprom, SpiEeprom};
use crate::memory::Settings;
use crate::nor::Nor;
use crate::{Breach, Cut, Stats};

/// The logic between the outside and the [`Die`].
#[derive(Clone)]
pub(crate) enum Model {
    Memory(Settings),
    Nor(Nor),
    SpiEeprom(SpiEeprom),
    I2cEeprom(I2cEeprom),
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
            Model::I2cEeprom(_) => _ = self.die.settle(),
        }
    }

    fn power_up(&mut self) {
        self.wire = Wire::default();
        self.die.opcode = None;
        self.die.excused = false;
        self.die.supply = Default::default();
        self.die.cells.power_up();
        match &mut self.model {
            Model::Memory(_) => {}
            Model::Nor(nor) => nor.power_up(&self.die),
            Model::SpiEeprom(eeprom) => eeprom.power_up(&self.die),
            Model::I2cEeprom(eeprom) => eeprom.power_up(&self.die),
        }
    }
}

/// The test bench's view of a [`SimMemory`](crate::SimMemory) or a [`Chip`](crate::Chip), both of
/// which dereference to it. Clones are handles to the same part.
///
/// No call here takes virtual time or causes wear, and all work while the power is cut. Those that
/// take an address panic if it lies outside the memory.
#[derive(Clone)]
pub struct Device(Arc<Mutex<State>>);

/// All of a [`Device`] at one moment: content, damage, registers, modes, time, counts and faults.
///
/// It shares what has not changed, so it is cheap whatever the memory's size.
#[derive(Clone)]
pub struct Snapshot {
    state: State,
    origin: Weak<Mutex<State>>,
}

impl Device {
    pub(crate) fn new(die: Die, model: Model) -> Self {
        let wire = Wire::default();
        let mut state = State { die, model, wire };
        state.power_up();
        Self(Arc::new(Mutex::new(state)))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        // A failed assertion in one test step must not hide the part from the next.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn settled(&self) -> MutexGuard<'_, State> {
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

    /// Virtual time since the device was made.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.lock().die.now)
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

    /// Forgets the breaches so far.
    pub fn clear_breaches(&self) {
        self.lock().die.breaches = BreachLog::default();
    }

    /// Panics with a list of the breaches, if there are any.
    #[track_caller]
    pub fn assert_no_breach(&self) {
        let complaint = self.lock().die.breaches.complaint();
        if let Some(complaint) = complaint {
            panic!("{complaint}");
        }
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

    /// Seeds all chance: the details of tears, and how unstable bits read. The default is 0.
    pub fn set_seed(&self, seed: u64) {
        self.lock().die.set_seed(seed);
    }

    /// Arranges a power cut, counting its point from now. The call that it tears and all later ones
    /// fail with [`BusError::PowerLost`](crate::BusError::PowerLost), until
    /// [`power_cycle`](Self::power_cycle).
    pub fn arm_cut(&self, cut: Cut) {
        self.lock().die.supply.armed = Some(cut);
    }

    /// `false` from a cut until the next [`power_cycle`](Self::power_cycle).
    pub fn is_powered(&self) -> bool {
        !self.lock().die.supply.is_cut
    }

    /// Turns the power off, if it is on, and on again. Running and suspended work is torn as the
    /// seed decides, volatile state is lost, and a cut that was not reached is forgotten.
    pub fn power_cycle(&self) {
        let mut state = self.settled();
        state.die.abort();
        state.power_up();
    }

    /// Captures everything, for [`restore`](Self::restore).
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            state: self.lock().clone(),
            origin: Arc::downgrade(&self.0),
        }
    }

    /// Goes back to the moment of `snapshot`.
    ///
    /// # Panics
    ///
    /// If it was taken of another device.
    #[track_caller]
    pub fn restore(&self, snapshot: &Snapshot) {
        let is_ours = snapshot.origin.as_ptr() == Arc::as_ptr(&self.0);
        assert!(is_ours, "the snapshot was taken of another device");
        *self.lock() = snapshot.state.clone();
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

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("time", &Duration::from_nanos(self.state.die.now))
            .finish_non_exhaustive()
    }
}
