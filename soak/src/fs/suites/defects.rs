//! Cells that wear out in use. Their segments may be retired, but nothing may be lost.

use super::life::endure;
use crate::fs::boards::BOARDS;
use crate::fs::op::{Op, Reply};
use crate::fs::rig::Work;
use crate::fs::subject::Ending;
use crate::fs::workload::Profile;
use crate::fs::world::World;
use crate::{Effort, Record};

/// The first boards have segments to spare.
const ROOMY_BOARDS: u64 = 4;
const PROFILES: [Profile; 3] = [Profile::Mixed, Profile::Log, Profile::Patches];
const DEFECTS: usize = 2;

pub fn play(seed: u64, effort: Effort, record: &Record) {
    let board = &BOARDS[(seed % ROOMY_BOARDS) as usize];
    let profile = PROFILES[(seed % PROFILES.len() as u64) as usize];
    let mut world = World::new((board, profile), seed, record);
    // What is stored must still fit when segments are gone.
    world.workload.capacity /= 4;
    let has_cuts = world.rng.bool();
    for _ in 0..DEFECTS {
        let calls = world.rng.usize(..300);
        world.age(calls);
        let address = any_address(&mut world);
        spoil(&mut world, address);
        match has_cuts {
            true => endure(&mut world, effort.pick(30, 300)),
            false => world.age(effort.pick(500, 3000)),
        }
        world.audit();
    }
}

/// Anywhere, or at the start of a segment, or just ahead of the last write.
fn any_address(world: &mut World) -> u32 {
    let mut segments = Vec::new();
    world.rig.log.replace(Some(Vec::new()));
    let mounted = world.mount(|session| {
        session.work(10)?;
        if let Ok(Reply::Segments(found)) = session.ask(&Op::Segments)? {
            segments = found;
        }
        Ok(Ending::PowerOff)
    });
    mounted.expect("no cut is armed");
    let log = world.rig.log.take().unwrap_or_default();
    let mut programs = log.iter().filter(|(work, _)| *work == Work::Program);
    let (rng, size) = (&mut world.rng, world.rig.flash.size());
    match (rng.u32(..3), programs.next_back()) {
        (0, Some((_, last))) => (last.end + rng.u32(..600)) % size,
        (1, _) => segments[rng.usize(..segments.len())].start + rng.u32(..64),
        _ => rng.u32(..size),
    }
}

fn spoil(world: &mut World, address: u32) {
    let flash = &world.rig.flash;
    let kind = match world.rng.u32(..3) {
        0 => {
            flash.fail_program_at(address);
            "failing programs"
        }
        1 => {
            flash.fail_erase_at(address);
            "failing erases"
        }
        _ => {
            // It sticks as it is. A stored bit that changes is damage, which has its own suite.
            let bit = world.rng.u8(..8);
            flash.stick_bit(address, bit, flash.peek(address, 1)[0] >> bit & 1 == 1);
            "stuck bits"
        }
    };
    world.defects.push(address);
    world.rig.record.count("Defects", kind);
    world
        .rig
        .record
        .note(format!("DEFECT: {kind} at {address:#x}"));
}
