//! The test bench around a simulated memory: it springs hazards, and watches what is done.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use fastrand::Rng;
use memloft::{Layout, Rewrite};
use memloft_sim::{BusError, Cut, SimMemory, Tear};

use super::boards::Board;
use crate::{Coverage, Record};

/// One call on these small volumes that needs more memory operations than this is hanging.
const MOST_OPERATIONS: u32 = 2_000_000;

pub type Outcome = Result<(), memloft::Error<BusError>>;

/// Something that goes wrong after so many steps have gone well.
#[derive(Clone, Copy, Debug)]
pub enum Hazard {
    /// The power fails. Steps are page programs and block erases.
    Cut(u64),
    /// The same, but only erases count.
    CutInErase(u64),
    /// One memory call fails, and is torn if it writes. Steps are memory calls.
    Glitch(u64),
    /// The future is dropped. Steps are polls.
    Abandon(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Read,
    Program,
    Erase,
}

pub type MemoryCall = (Work, Range<u32>);

/// A glitch or a dropped future.
#[derive(Clone, Copy, Debug)]
pub struct Interruption {
    /// Whether it tore a program or an erase.
    pub tore: bool,
}

pub struct Rig {
    pub flash: SimMemory,
    pub record: Record,
    pub hazard: Cell<Option<Hazard>>,
    pub interruption: Cell<Option<Interruption>>,
    /// The tear of the next cut, for the coverage. `PowerCuts` does not tell the body its own.
    pub tear: Cell<Option<Tear>>,
    pub is_nearly_full: Cell<bool>,
    /// Whether a tear may have left weak bits that no mount has dealt with yet.
    pub has_weak_bits: Cell<bool>,
    /// While it is `Some`, gathers the memory calls.
    pub log: RefCell<Option<Vec<MemoryCall>>>,
    /// Makes the memory lie: each program waits in a cache until the next one is done.
    pub reorders_programs: Cell<bool>,
    board: &'static str,
    rng: RefCell<Rng>,
    activity: Cell<&'static str>,
    operations: Cell<u32>,
}

impl Rig {
    pub fn new(board: &Board, seed: u64, record: &Record) -> Self {
        let flash = (board.build)();
        flash.set_seed(seed);
        Self {
            flash,
            record: record.clone(),
            hazard: Cell::default(),
            interruption: Cell::default(),
            tear: Cell::default(),
            is_nearly_full: Cell::default(),
            has_weak_bits: Cell::default(),
            log: RefCell::default(),
            reorders_programs: Cell::default(),
            board: board.name,
            rng: Rng::with_seed(seed).into(),
            activity: Cell::default(),
            operations: Cell::default(),
        }
    }

    /// Marks the start of a call on the file system.
    pub fn begin(&self, activity: &'static str) {
        self.activity.set(activity);
        self.operations.set(0);
    }

    /// How many programs and erases there have been.
    pub fn writes(&self) -> u64 {
        self.flash.stats().cut_points()
    }

    /// Counts a poll that left a future pending, and says whether to drop it now.
    pub fn abandons(&self) -> bool {
        let Some(Hazard::Abandon(polls)) = self.hazard.get() else {
            return false;
        };
        self.hazard.set(polls.checked_sub(1).map(Hazard::Abandon));
        if polls == 0 {
            self.interrupt("dropped futures", false);
        }
        polls == 0
    }

    /// Comes before each memory call, and may fail it.
    pub fn before(&self, work: Work, address: u32, len: usize) -> Result<Passage<'_>, BusError> {
        // A file that is dropped during a panic must not cause another.
        if std::thread::panicking() {
            return Err(BusError::PowerLost);
        }
        let operations = self.operations.get() + 1;
        self.operations.set(operations);
        assert!(operations < MOST_OPERATIONS, "the call hangs");
        let range = address..address.saturating_add(len as u32);
        if let Some(log) = &mut *self.log.borrow_mut() {
            log.push((work, range.clone()));
        }
        let mut is_glitch = false;
        if let Some(Hazard::Glitch(calls)) = self.hazard.get() {
            self.hazard.set(calls.checked_sub(1).map(Hazard::Glitch));
            is_glitch = calls == 0;
        }
        if work == Work::Read {
            if is_glitch {
                self.interrupt("failed reads", false);
                return Err(BusError::PowerLost);
            }
            return Ok(Passage(None));
        }
        if !self.flash.is_powered() {
            return Err(BusError::PowerLost);
        }
        let point = is_glitch.then_some(0).or(self.points_to_cut(work));
        if let Some(point) = point {
            let tears = self.tears(work);
            let tear = tears[self.rng.borrow_mut().usize(..tears.len())];
            self.tear.set(Some(tear));
            self.flash.arm_cut(Cut::new(point, tear));
        }
        Ok(Passage(Some(Write {
            rig: self,
            work,
            range,
            is_glitch,
            is_armed: point.is_some(),
            writes_before: self.writes(),
        })))
    }

    fn points_to_cut(&self, work: Work) -> Option<u64> {
        match self.hazard.get()? {
            Hazard::Cut(points) => Some(points),
            Hazard::CutInErase(points) if work == Work::Erase => Some(points),
            _ => None,
        }
    }

    /// The simulator would replace any other tear, which would falsify the coverage.
    fn tears(&self, work: Work) -> &'static [Tear] {
        use Tear::*;
        const ERASE: &[Tear] = &[
            NoEffect, Complete, Prefix, Subset, Unstable, ZeroedTail, Mixed, LooksBlank,
        ];
        const WRITE: &[Tear] = &[
            NoEffect, Complete, Prefix, Subset, Unstable, Fading, ExtraBit, Mixed,
        ];
        match (self.flash.geometry().rewrite(), work) {
            (Rewrite::Freely, _) => WRITE,
            (_, Work::Erase) => ERASE,
            (Rewrite::Once, _) => &WRITE[..7],
            _ => &WRITE[..6],
        }
    }

    fn interrupt(&self, kind: &str, tore: bool) {
        self.interruption.set(Some(Interruption { tore }));
        self.record.count("Interruptions without a reboot", kind);
    }

    fn count_cut(&self, work: Work, tear: &str) {
        let Self { record, .. } = self;
        record.count(Coverage::CUTS, self.board);
        record.count("Cuts by tear", &format!("{work:?}, {tear}"));
        record.count("Cuts during", self.activity.get());
        let fill = ["with room", "nearly full"][usize::from(self.is_nearly_full.get())];
        record.count("Cuts on volumes", fill);
    }
}

/// Held for the length of a memory call. Dropping it accounts for what the call met.
pub struct Passage<'a>(#[expect(dead_code, reason = "held for its drop")] Option<Write<'a>>);

struct Write<'a> {
    rig: &'a Rig,
    work: Work,
    range: Range<u32>,
    is_glitch: bool,
    is_armed: bool,
    writes_before: u64,
}

impl Drop for Write<'_> {
    fn drop(&mut self) {
        let Self { rig, work, .. } = *self;
        if rig.flash.is_powered() {
            if self.is_armed {
                // The next call may need another kind of tear, or not count at all.
                rig.flash.arm_cut(Cut::new(u64::MAX, Tear::NoEffect));
                let passed = rig.writes() - self.writes_before;
                if let Some(mut hazard) = rig.hazard.get() {
                    if let Hazard::Cut(left) | Hazard::CutInErase(left) = &mut hazard {
                        *left -= passed;
                    }
                    rig.hazard.set(Some(hazard));
                }
            }
            return;
        }
        if matches!(rig.tear.get(), Some(Tear::Unstable | Tear::Fading)) {
            rig.has_weak_bits.set(true);
        }
        let tear = rig.tear.get().map(|tear| format!("{tear:?}"));
        let tear = tear.as_deref().unwrap_or("any, in a series by PowerCuts");
        let range = &self.range;
        rig.record
            .note(format!("TORN: {work:?} {range:#x?}, {tear}"));
        rig.hazard.set(None);
        if self.is_glitch {
            rig.flash.power_cycle();
            rig.interrupt("torn programs and erases", true);
        } else {
            rig.count_cut(work, tear);
        }
    }
}
