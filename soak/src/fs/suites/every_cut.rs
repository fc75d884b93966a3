//! A cut at every program and erase of a few calls, in every tear.

use memloft_sim::{PowerCuts, Tear};

use crate::fs::op::Op;
use crate::fs::subject::Ending;
use crate::fs::workload::Profile;
use crate::fs::world::{Session, Step, World};
use crate::{Effort, Record};

/// Bounds the work of a case, as one call can have thousands of cut points.
const MOST_CUTS_PER_TEAR: usize = 250;
const MOST_CALLS: usize = 300;

pub fn in_calls(seed: u64, effort: Effort, record: &Record) {
    let world = prepare(seed, record);
    let points = effort.pick(8, 60);
    // One tear at a time, or the coverage could not tell which fell.
    for tear in Tear::ALL {
        world.rig.tear.set(Some(*tear));
        let cuts = PowerCuts::new(&world.rig.flash).seed(seed).tears(&[*tear]);
        let most = effort.pick(12, MOST_CUTS_PER_TEAR);
        cut(&world, &cuts.depth(1).sample(most), points);
    }
    world.rig.tear.set(None);
    let series = PowerCuts::new(&world.rig.flash).seed(seed).depth(4);
    cut(&world, &series.sample(effort.pick(6, 60)), points);
}

/// Every cut in the recovery from each of a few cuts.
pub fn in_recovery(seed: u64, effort: Effort, record: &Record) {
    let mut world = prepare(seed, record);
    for _ in 0..effort.pick(1, 8) {
        super::life::endure(&mut world, 1);
        world.rig.tear.set(None);
        let cuts = PowerCuts::new(&world.rig.flash).seed(seed);
        cut(
            &world,
            &cuts.clone().depth(1).sample(effort.pick(30, 400)),
            0,
        );
        cut(&world, &cuts.depth(3).sample(effort.pick(5, 30)), 0);
    }
}

pub fn reordered(seed: u64, _: Effort, record: &Record) {
    let world = World::new(World::setting(seed), seed, record);
    world.rig.reorders_programs.set(true);
    let cuts = PowerCuts::new(&world.rig.flash).seed(seed).depth(1);
    // With the cleanest of tears, only the order is to blame.
    cut(&world, &cuts.tears(&[Tear::NoEffect]), 60);
}

/// A fresh volume, or an aged one, which is often nearly full and about to clean.
pub fn prepare(seed: u64, record: &Record) -> World {
    let mut world = World::new(World::setting(seed), seed, record);
    if world.rng.u32(..4) == 0 {
        return world;
    }
    let calls = world.rng.usize(50..600);
    world.age(calls);
    let is_filled = world.workload.profile == Profile::NearlyFull || world.rng.u32(..3) == 0;
    let seeks_erase = world.rng.bool();
    let prepared = world.mount(|session| {
        if is_filled {
            session.world.workload.profile = Profile::NearlyFull;
            session.fill()?;
            session.work(60)?;
        }
        session.free()?;
        Ok(session.any_ending())
    });
    prepared.expect("no cut is armed");
    world.power_cycle();
    if seeks_erase {
        advance_to_erase(&mut world);
    }
    world
}

/// Moves on to where the next calls erase, as cleaning and a change of segment are near to that.
fn advance_to_erase(world: &mut World) {
    let flash = world.rig.flash.clone();
    for _ in 0..40 {
        let (snapshot, earlier, stats) = (flash.snapshot(), world.clone(), flash.stats());
        run_calls(world, 40).expect("no cut is armed");
        if flash.stats().since(stats).erases > 0 {
            flash.restore(&snapshot);
            *world = earlier;
            return;
        }
        world.power_cycle();
    }
}

/// Mounts, and makes calls until they have passed so many cut points.
pub fn run_calls(world: &mut World, points: u64) -> Step {
    world.mount(|session| {
        if points == 0 {
            return Ok(Ending::PowerOff);
        }
        work_for(session, points)?;
        Ok(session.any_ending())
    })
}

pub fn work_for(session: &mut Session<'_>, points: u64) -> Step {
    let end = session.world.rig.writes() + points;
    let is_idle = session.world.rng.u32(..5) == 0;
    for call in 0..MOST_CALLS {
        if session.world.rig.writes() >= end {
            break;
        }
        let op = match is_idle && call < 20 {
            true => Op::Maintain,
            false => session.next_op(),
        };
        _ = session.perform(&op)?;
    }
    Ok(())
}

fn cut(start: &World, cuts: &PowerCuts, points: u64) {
    let body = || {
        let mut world = start.clone();
        world.rig.record.note("--- Back to the snapshot ---".into());
        _ = run_calls(&mut world, points);
        world
    };
    let recover = |world: &mut World| _ = world.mount(|_| Ok(Ending::PowerOff));
    if let Err(failure) = cuts.run_with_recovery(body, recover, stays_and_works) {
        panic!("after the cuts {:?}: {}", failure.cuts, failure.message);
    }
}

/// What the first whole mount showed must outlast fading bits, and further writes must too.
pub fn stays_and_works(mut world: World) {
    world.power_cycle();
    run_calls(&mut world, 3).expect("no cut is armed");
    world.audit();
}
