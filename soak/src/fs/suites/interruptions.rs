//! Calls that are stopped at every step, after which the firmware carries on without a mount.

use super::every_cut::{prepare, stays_and_works, work_for};
use crate::fs::rig::Hazard;
use crate::fs::subject::{Boot, Start};
use crate::fs::world::World;
use crate::{Effort, Record};

/// The steps of a long sequence are tried in strides that grow, so that the case ends.
const STEPS_PER_STRIDE: u64 = 150;

pub fn memory_errors(seed: u64, effort: Effort, record: &Record) {
    let mut world = prepare(seed, record);
    let boot = world.any_boot(Start::Mount);
    at_every_step(&world, boot, Hazard::Glitch, effort);
    at_random(&mut world, boot, Hazard::Glitch, effort);
}

pub fn dropped_futures(seed: u64, effort: Effort, record: &Record) {
    let mut world = prepare(seed, record);
    let mut boot = world.any_boot(Start::Mount);
    boot.is_async = true;
    at_every_step(&world, boot, Hazard::Abandon, effort);
    at_random(&mut world, boot, Hazard::Abandon, effort);
}

fn at_every_step(start: &World, boot: Boot, hazard: fn(u64) -> Hazard, effort: Effort) {
    let rig = &start.rig;
    let snapshot = rig.flash.snapshot();
    let (mut step, mut was_reached) = (0, true);
    while was_reached {
        let mut world = start.clone();
        rig.record
            .note(format!("--- From the snapshot, {:?} ---", hazard(step)));
        let finished = world.boot(boot, |session| {
            // This opens some files first.
            session.work(6)?;
            rig.hazard.set(Some(hazard(step)));
            work_for(session, effort.pick(3, 12))?;
            was_reached = rig.hazard.take().is_none();
            session.work(4)?;
            Ok(session.any_ending())
        });
        finished.expect("no cut is armed");
        stays_and_works(world);
        rig.flash.restore(&snapshot);
        step += 1 + step / effort.pick(8, STEPS_PER_STRIDE);
    }
}

/// Many in one boot, and in mounting and unmounting.
fn at_random(world: &mut World, boot: Boot, hazard: fn(u64) -> Hazard, effort: Effort) {
    let rig = world.rig.clone();
    let mut rng = world.rng.fork();
    let mut arm = || rig.hazard.set(Some(hazard(rng.u64(..400) >> rng.u32(..6))));
    for _ in 0..effort.pick(2, 20) {
        arm();
        let finished = world.boot(boot, |session| {
            for _ in 0..40 {
                let op = session.next_op();
                arm();
                _ = session.perform(&op)?;
                rig.hazard.set(None);
            }
            session.close_all()?;
            arm();
            Ok(session.any_ending())
        });
        finished.expect("no cut is armed");
        rig.interruption.set(None);
        world.audit();
    }
}
