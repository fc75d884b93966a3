//! Cuts while formatting, and formatting over what a cut or an older volume left.

use memloft_sim::PowerCuts;

use super::every_cut::stays_and_works;
use crate::fs::model::Doubt;
use crate::fs::op::{Error, Fault};
use crate::fs::subject::{Ending, Start, Stopped};
use crate::fs::world::World;
use crate::{Effort, Record};

pub fn every_cut(seed: u64, effort: Effort, record: &Record) {
    let blank = World::unformatted(World::setting(seed), seed, record);
    let cuts = PowerCuts::new(&blank.rig.flash).seed(seed);
    let body = || {
        let mut world = blank.clone();
        let is_done = world.format().is_ok();
        (world, is_done)
    };
    let result = cuts.depth(1).sample(effort.pick(12, 100)).run(body, check);
    if let Err(failure) = result {
        panic!("after the cuts {:?}: {}", failure.cuts, failure.message);
    }

    // Nothing of an earlier volume may come back to life.
    let mut world = blank;
    for _ in 0..effort.pick(2, 5) {
        world.format().expect("no cut is armed");
        let cuts = world.rng.u32(..effort.pick(10, 40));
        super::life::endure(&mut world, cuts);
        world.audit();
    }
}

fn check((mut world, is_done): (World, bool)) {
    world.doubt = Some(Doubt::none(&world.model.tree));
    let boot = world.any_boot(Start::Mount);
    let mounted = world.try_boot(boot, |session| {
        session.settle()?;
        session.world.workload.capacity = session.free()?;
        Ok(Ending::PowerOff)
    });
    match mounted {
        Ok(()) => {}
        Err(Stopped::Starting(Fault::Error(Error::Blank | Error::Foreign))) if !is_done => {
            world.format().expect("no cut is armed");
        }
        Err(stopped) => panic!("{stopped:?}"),
    }
    stays_and_works(world);
}
