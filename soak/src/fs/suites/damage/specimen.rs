//! A sound volume to do harm to.

use std::ops::Range;

use memloft_sim::Snapshot;

use crate::Record;
use crate::fs::model::Tree;
use crate::fs::rig::Work;
use crate::fs::subject::Ending;
use crate::fs::suites::every_cut::prepare;
use crate::fs::world::World;

pub struct Specimen {
    world: World,
    snapshot: Snapshot,
    segment_size: u32,
    /// What mounting and reading everything reads.
    pub in_use: Vec<Range<u32>>,
    /// The latest programs, the last one last.
    pub recent: Vec<Range<u32>>,
    /// The programs of the last call that made any, and the files as they were before it.
    last_write: (Vec<Range<u32>>, Tree),
}

impl Specimen {
    pub fn new(seed: u64, record: &Record, has_two_seals: bool) -> Self {
        let mut world = prepare(seed, record);
        let rig = world.rig.clone();
        let logged = |wanted| {
            let log = rig.log.replace(Some(Vec::new())).unwrap_or_default();
            let log = log.into_iter().filter(|(work, _)| *work == wanted);
            log.map(|(_, range)| range).collect::<Vec<_>>()
        };
        let (mut recent, mut last_write) = (Vec::new(), Default::default());
        logged(Work::Program);
        let used = world.mount(|session| {
            let (mut calls, least_calls) = (0, session.world.rng.usize(1..40));
            while calls < least_calls || recent.len() < 2 {
                let (op, before) = (session.next_op(), session.world.model.tree.clone());
                // Without its last write, it would leave a state between the two.
                if op.is_piecemeal() {
                    continue;
                }
                _ = session.perform(&op)?;
                let programs = logged(Work::Program);
                if !programs.is_empty() {
                    recent.extend(programs.clone());
                    last_write = (programs, before);
                }
                calls += 1;
            }
            Ok(if has_two_seals {
                Ending::TwoSeals
            } else {
                session.any_ending()
            })
        });
        used.expect("no cut is armed");
        recent.extend(logged(Work::Program));
        world.power_cycle();

        let snapshot = rig.flash.snapshot();
        world.clone().audit();
        let mut in_use = logged(Work::Read);
        in_use.retain(|range| !range.is_empty());
        in_use.sort_by_key(|range| (range.start, range.end));
        in_use.dedup();
        rig.log.replace(None);
        let found = memloft_fs::locate(&mut rig.flash.clone(), 0);
        let (volume, _) = found.ok().flatten().expect("there is a volume");
        Self {
            world,
            snapshot,
            segment_size: volume.segment_size,
            in_use,
            recent,
            last_write,
        }
    }

    /// Puts the memory back as it was, and gives a world whose chance goes its own way.
    pub fn restore(&mut self) -> World {
        let rig = self.world.rig.clone();
        rig.flash.restore(&self.snapshot);
        let sealed = self.world.is_sealed;
        let last = &self.recent[self.recent.len().saturating_sub(3)..];
        let note = format!("--- Sound again; sealed: {sealed}; last programs {last:x?} ---");
        rig.record.note(note);
        let mut world = self.world.clone();
        world.rng = self.world.rng.fork();
        world.workload.rng = self.world.rng.fork();
        world
    }

    /// Whether the last program is hit and the one before it too, or a range runs into the last page.
    pub fn loses_its_end(&self, changed: &[u32]) -> bool {
        let mut last_two = self.recent.iter().rev().take(2);
        let page = self.recent.last().map_or(0, |last| last.start & !511);
        last_two.all(|range| is_hit(range, changed))
            || (changed.contains(&page) && changed[0] < page)
    }

    pub fn is_in_one_segment(&self, changed: &[u32]) -> bool {
        let segment = |address: Option<&u32>| address.map(|address| address / self.segment_size);
        segment(changed.first()) == segment(changed.last())
    }

    /// The states that may be shown as good once the bytes at `changed` are wrong.
    pub fn truths(&self, changed: &[u32]) -> Vec<Tree> {
        let (programs, before) = &self.last_write;
        let mut truths = vec![self.world.model.tree.clone()];
        if !self.world.is_sealed && programs.iter().any(|range| is_hit(range, changed)) {
            truths.push(before.clone());
        }
        truths
    }
}

fn is_hit(range: &Range<u32>, changed: &[u32]) -> bool {
    changed.iter().any(|at| range.contains(at))
}
