//! One volume through many boots.

use fastrand::Rng;

use crate::fs::rig::Hazard;
use crate::fs::subject::{Ending, Start};
use crate::fs::world::{Session, Step, World};
use crate::{Effort, Record};

/// A boot whose cut does not come ends after this many calls.
const MOST_CALLS: usize = 120;

pub fn without_cuts(seed: u64, effort: Effort, record: &Record) {
    let mut world = World::new(World::setting(seed), seed, record);
    for _ in 0..effort.pick(8, 60) {
        live(&mut world).expect("no cut is armed");
        world.power_cycle();
    }
    let kept = world.mount(|session| {
        session.maintenance_ends()?;
        session.free_space_can_be_written()?;
        session.same_files_fit_again()?;
        Ok(Ending::Unmount)
    });
    kept.expect("no cut is armed");
    world.audit();
}

pub fn with_cuts(seed: u64, effort: Effort, record: &Record) {
    let mut world = World::new(World::setting(seed), seed, record);
    endure(&mut world, effort.pick(100, 3000));
    world.audit();
}

/// Lives through this many cuts, some of them in bursts that leave no time to finish anything.
pub fn endure(world: &mut World, cuts: u32) {
    let (mut fallen, mut burst) = (0, 0_u32);
    while fallen < cuts {
        if burst == 0 && world.rng.u32(..6) == 0 {
            burst = match world.rng.u32(..30) {
                0 => world.rng.u32(20..150),
                _ => world.rng.u32(1..10),
            };
        }
        let hazard = match burst {
            0 => any_cut(&mut world.rng),
            _ => Hazard::Cut(world.rng.u64(..8) >> world.rng.u32(..3)),
        };
        burst = burst.saturating_sub(1);
        world.rig.hazard.set(Some(hazard));
        fallen += u32::from(live(world).is_err());
        world.power_cycle();
    }
}

fn any_cut(rng: &mut Rng) -> Hazard {
    match rng.u32(..20) {
        0..2 => Hazard::CutInErase(rng.u64(..3) / 2),
        2 => Hazard::Cut(rng.u64(..400)),
        _ => Hazard::Cut(rng.u64(..40)),
    }
}

/// One boot, spent in any way.
fn live(world: &mut World) -> Step {
    if world.rng.u32(..25) == 0 {
        return only_read(world);
    }
    world.mount(|session| {
        session.free()?;
        pass_time(session)?;
        Ok(session.any_ending())
    })
}

fn only_read(world: &mut World) -> Step {
    let boot = world.any_boot(Start::ReadOnly);
    if !world.rig.has_weak_bits.get() {
        return world.boot(boot, |session| {
            session.work(10)?;
            Ok(session.any_ending())
        });
    }
    // A mount that may not write cannot mend a weak last write, which may then read as damaged.
    if let Some(doubt) = world.doubt.clone().filter(|doubt| !doubt.is_piecemeal) {
        let truths = [doubt.before, doubt.after];
        _ = world.try_boot(boot, |session| {
            super::damage::identify(session, &truths);
            Ok(Ending::PowerOff)
        });
    }
    Ok(())
}

fn pass_time(session: &mut Session<'_>) -> Step {
    match session.world.rng.u32(..200) {
        0..20 => session.audit()?,
        20..32 => session.maintenance_ends()?,
        32..35 => session.free_space_can_be_written()?,
        35 if session.world.defects.is_empty() => session.same_files_fit_again()?,
        _ => {}
    }
    let calls = match session.world.rng.u32(..10) {
        0 => session.world.rng.usize(..3),
        _ => MOST_CALLS,
    };
    session.work(calls)
}
