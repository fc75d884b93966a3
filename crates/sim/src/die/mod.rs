//! What all simulated memories have in common: cells, registers, time, power and the work in hand.

mod registers;
mod supply;
mod work;

use std::time::Duration;

use fastrand::Rng;

use crate::breach::BreachLog;
use crate::cells::{Cells, span};
use crate::{Breach, Fault, Rule, Stats};
pub(crate) use registers::RegisterWrite;
use registers::Registers;
pub(crate) use supply::Supply;
pub(crate) use work::{Job, Program, Stop, Work};

/// A microsecond, in the nanoseconds of virtual time.
pub(crate) const US: u64 = 1_000;
/// A millisecond, likewise.
pub(crate) const MS: u64 = 1_000 * US;

/// Hashes two numbers into one, with the finaliser of SplitMix64.
pub(crate) fn mix(seed: u64, index: u64) -> u64 {
    let mut x = seed.rotate_left(32) ^ index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// The bus clock.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clock {
    pub hz: u32,
    period_ps: u64,
    /// Time that has passed and does not yet make a nanosecond.
    carry_ps: u64,
}

impl Clock {
    pub fn new(hz: u32) -> Self {
        Self {
            hz,
            period_ps: 1_000_000_000_000 / u64::from(hz),
            carry_ps: 0,
        }
    }
}

/// Which control pins are at their active level.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pins {
    pub write_protect: bool,
    pub hold: bool,
}

#[derive(Clone)]
pub(crate) struct Die {
    pub cells: Cells,
    pub registers: Registers,
    /// Virtual time in nanoseconds.
    pub now: u64,
    pub clock: Clock,
    pub pins: Pins,
    pub supply: Supply,
    pub fault: Option<Fault>,
    pub running: Option<Job>,
    /// Suspended work, the latest last.
    pub paused: Vec<Job>,
    pub stats: Stats,
    pub breaches: BreachLog,
    /// The opcode of the command on the bus, for the record of breaches.
    pub opcode: Option<u8>,
    /// Set during commands that a driver must be free to send to a chip in an unknown state.
    pub excused: bool,
    pub rng: Rng,
    seed: u64,
}

impl Die {
    pub fn new(cells: Cells) -> Self {
        Self {
            cells,
            registers: Registers::default(),
            now: 0,
            clock: Clock::default(),
            pins: Pins::default(),
            supply: Supply::default(),
            fault: None,
            running: None,
            paused: Vec::new(),
            stats: Stats::default(),
            breaches: BreachLog::default(),
            opcode: None,
            excused: false,
            rng: Rng::with_seed(0),
            seed: 0,
        }
    }

    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
        self.rng = Rng::with_seed(seed);
    }

    /// Lets the time of `clocks` bus clocks pass.
    #[inline]
    pub fn tick(&mut self, clocks: u64) {
        let ps = clocks * self.clock.period_ps + self.clock.carry_ps;
        self.now += ps / 1000;
        self.clock.carry_ps = ps % 1000;
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some() || self.fault == Some(Fault::StuckBusy)
    }

    /// Reads the next bytes of a read command that began at `start` and has delivered `offset`
    /// bytes. It rolls over from the end of the array to its start.
    pub fn read_array(&mut self, start: u32, offset: usize, mut buffer: &mut [u8]) {
        self.stats.reads += u64::from(offset == 0);
        self.stats.read_bytes += buffer.len() as u64;
        let size = self.cells.size();
        let mut address = ((u64::from(start) + offset as u64) % u64::from(size)) as u32;
        while !buffer.is_empty() {
            let (run, rest) = buffer.split_at_mut(buffer.len().min((size - address) as usize));
            self.cells.read(address, run, &mut self.rng);
            if self.is_suspended_in(&span(address, run)) {
                self.garble_suspended(address, run);
            }
            (address, buffer) = (0, rest);
        }
    }

    pub fn is_suspended_in(&self, range: &std::ops::Range<u32>) -> bool {
        self.paused.iter().any(|job| job.work.disturbs(range))
    }

    fn garble_suspended(&mut self, start: u32, run: &mut [u8]) {
        let mut first = None;
        for (address, byte) in span(start, run).zip(run) {
            if self.is_suspended_in(&(address..address + 1)) {
                first.get_or_insert(address);
                *byte = self.rng.u8(..);
            }
        }
        self.record(Rule::SuspendedArea, first);
    }

    pub fn check_clock(&mut self, rated_khz: u32) {
        if self.clock.hz > rated_khz * 1000 {
            self.breach(Rule::ClockTooFast);
        }
    }

    pub fn breach(&mut self, rule: Rule) {
        self.record(rule, None);
    }

    pub fn breach_at(&mut self, rule: Rule, address: u32) {
        self.record(rule, Some(address));
    }

    #[cold]
    fn record(&mut self, rule: Rule, address: Option<u32>) {
        // A driver may not know the chip's state, but it does know its own clock.
        if !self.excused || rule == Rule::ClockTooFast {
            self.breaches.push(Breach {
                rule,
                address,
                opcode: self.opcode,
                time: Duration::from_nanos(self.now),
            });
        }
    }
}
