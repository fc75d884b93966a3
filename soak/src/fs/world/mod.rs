//! One volume and its model, from power-up to power-up.

mod promises;
mod session;
mod survey;

use std::rc::Rc;

use fastrand::Rng;

pub use session::{PowerLost, Session, Step};

use super::boards::{BOARDS, Board};
use super::model::{Doubt, Model};
use super::op::{Error, Fault};
use super::rig::Rig;
use super::subject::{Boot, Ending, Ram, Start, Stopped};
use super::workload::{Profile, Workload};
use crate::Record;

/// A clone shares the memory, and goes with a snapshot of it.
#[derive(Clone)]
pub struct World {
    pub rig: Rc<Rig>,
    pub model: Model,
    /// Stands in for the model's tree from a cut until a mount has shown what happened.
    pub doubt: Option<Doubt>,
    pub workload: Workload,
    pub rng: Rng,
    /// Where the memory has been made to fail.
    pub defects: Vec<u32>,
    pub is_sealed: bool,
    /// The largest buffers that may have written the journal.
    journal_ram: Ram,
    seconds: u32,
}

impl World {
    /// The board and profile that are this seed's turn.
    pub fn setting(seed: u64) -> (&'static Board, Profile) {
        let board = &BOARDS[(seed % BOARDS.len() as u64) as usize];
        let profile = Profile::ALL[(seed % Profile::ALL.len() as u64) as usize];
        (board, profile)
    }

    /// With a blank memory.
    pub fn unformatted((board, profile): (&Board, Profile), seed: u64, record: &Record) -> Self {
        record.describe(format!("{}; {profile:?}", board.name));
        let mut rng = Rng::with_seed(seed);
        Self {
            rig: Rig::new(board, rng.u64(..), record).into(),
            model: Model::default(),
            doubt: None,
            workload: Workload::new(profile, rng.fork()),
            rng,
            defects: Vec::new(),
            is_sealed: false,
            journal_ram: Ram::Smallest,
            seconds: 1_800_000_000,
        }
    }

    /// With an empty volume, on a memory that was blank or full of noise.
    pub fn new(setting: (&Board, Profile), seed: u64, record: &Record) -> Self {
        let mut world = Self::unformatted(setting, seed, record);
        if world.rng.bool() {
            world.rig.flash.fill_stale(seed);
        }
        world.format().expect("no cut is armed");
        world
    }

    pub fn format(&mut self) -> Step {
        let boot = self.any_boot(Start::Format);
        (self.model, self.doubt) = (Model::default(), None);
        self.boot(boot, |session| {
            session.world.workload.capacity = session.free()?;
            Ok(session.any_ending())
        })
    }

    pub fn any_boot(&mut self, start: Start) -> Boot {
        Boot {
            start,
            ram: match self.rng.u32(..10) {
                0..4 => Ram::Default,
                4..8 => Ram::Smallest,
                8 => Ram::Odd,
                _ => Ram::Large,
            },
            is_async: self.rng.u32(..8) == 0,
            has_clock: self.rng.u32(..8) != 0,
        }
    }

    /// Mounts with any buffers, and runs `body`.
    pub fn mount(&mut self, body: impl FnMut(&mut Session<'_>) -> Step<Ending>) -> Step {
        let boot = self.any_boot(Start::Mount);
        self.boot(boot, body)
    }

    /// Runs `body` on a volume that must mount. The caller cycles the power.
    pub fn boot(&mut self, boot: Boot, body: impl FnMut(&mut Session<'_>) -> Step<Ending>) -> Step {
        let (rig, was_sealed) = (self.rig.clone(), self.is_sealed);
        let (writes, mut body) = (rig.writes(), body);
        let result = self.try_boot(boot, |session| {
            let is_idle = was_sealed && boot.start == Start::Mount;
            assert!(
                !is_idle || rig.writes() == writes,
                "mount wrote to a sealed volume"
            );
            if boot.start == Start::Mount {
                rig.has_weak_bits.set(false);
            }
            session.settle()?;
            body(session)
        });
        rig.flash.assert_no_breach();
        match result {
            Ok(()) => {}
            Err(Stopped::Starting(Fault::Error(Error::CacheTooSmall)))
                if boot.start == Start::ReadOnly && !was_sealed =>
            {
                rig.record.count("Checks", "read-only mounts refused");
            }
            Err(Stopped::Starting(fault) | Stopped::Unmounting(fault))
                if fault.is_interruption()
                    && (!rig.flash.is_powered() || rig.interruption.take().is_some()) => {}
            Err(stopped) => panic!("{stopped:?} in {boot:?}; sealed: {was_sealed}"),
        }
        rig.flash.is_powered().then_some(()).ok_or(PowerLost)
    }

    /// Runs `body` if the volume mounts, and expects nothing of it.
    pub fn try_boot(
        &mut self,
        boot: Boot,
        mut body: impl FnMut(&mut Session<'_>) -> Step<Ending>,
    ) -> Result<(), Stopped> {
        let rig = self.rig.clone();
        let writes = rig.writes();
        let is_read_only = matches!(boot.start, Start::ReadOnly | Start::Salvage(_));
        self.model.handles.clear();
        self.model.most_handles = boot.ram.files();
        self.model.is_read_only = is_read_only;
        self.model.now = boot.has_clock.then_some(self.seconds);
        let ending = boot.run(&rig, &mut |subject| {
            let mut session = Session::new(self, subject);
            let ending = body(&mut session).and_then(|ending| session.prepare_for(ending));
            ending.unwrap_or(Ending::PowerOff)
        });
        if is_read_only {
            assert_eq!(rig.writes(), writes, "a read-only mount wrote");
        } else {
            let was_sealed = self.is_sealed;
            // A torn seal can read right at first, and then nothing replaces it.
            let is_whole = rig.flash.is_powered() && (was_sealed || rig.writes() != writes);
            self.is_sealed = matches!(ending, Ok(Ending::Unmount | Ending::TwoSeals)) && is_whole;
            let ram = self.journal_ram.max(boot.ram);
            self.journal_ram = if ending.is_ok() { boot.ram } else { ram };
            let is_refused = matches!(
                ending,
                Err(Stopped::Starting(Fault::Error(Error::CacheTooSmall)))
            );
            if is_refused && !was_sealed && boot.ram < ram {
                rig.record
                    .count("Checks", "mounts that needed larger buffers");
                return self.try_boot(Boot { ram, ..boot }, body);
            }
        }
        ending.map(drop)
    }

    pub fn power_cycle(&self) {
        self.rig.hazard.set(None);
        self.rig.flash.power_cycle();
    }

    /// Uses the volume for a while, with nothing going wrong.
    pub fn age(&mut self, calls: usize) {
        for _ in 0..calls.div_ceil(100) {
            let aged = self.mount(|session| {
                session.work(calls.min(100))?;
                Ok(session.any_ending())
            });
            aged.expect("no cut is armed");
            self.power_cycle();
        }
    }

    /// Cycles the power, and compares everything with the model.
    pub fn audit(&mut self) {
        self.power_cycle();
        let audited = self.mount(|session| session.audit().map(|()| Ending::PowerOff));
        audited.expect("no cut is armed");
    }
}
