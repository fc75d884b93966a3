//! Uses an image in every way, and asks only that each call comes back.

use memloft_fs::locate;

use crate::fs::op::{Access, FileOp, Op, Reply, Stat, Text};
use crate::fs::probe::Probe;
use crate::fs::subject::Start;
use crate::fs::workload::seek_to;
use crate::fs::world::{Session, World};

/// A forged directory may hold itself.
const MOST_DIRS: usize = 40;
const MOST_CHECKPOINTS_BACK: u32 = 3;

pub fn ransack(world: &mut World) {
    locate_all(world);
    let salvages = (0..=MOST_CHECKPOINTS_BACK).map(Start::Salvage);
    for start in salvages.chain([Start::ReadOnly, Start::Mount, Start::Mount]) {
        world.power_cycle();
        let boot = world.any_boot(start);
        _ = world.try_boot(boot, |session| {
            let found = explore(session);
            if start == Start::Mount {
                meddle(session, &found);
            }
            Ok(session.any_ending())
        });
    }
    world
        .rig
        .record
        .count("Checks", "images salvaged and abused");
}

fn locate_all(world: &World) {
    let mut memory = Probe::new(&world.rig);
    world.rig.begin("locate");
    let mut from = 0;
    while let Ok(Some((volume, address))) = locate(&mut memory, from) {
        assert!(address >= from, "locate went backwards");
        _ = (volume.segments(), volume.geometry());
        from = address + 512;
    }
}

/// Reads what it can, and gives the paths that it met.
fn explore(session: &mut Session<'_>) -> Vec<Text> {
    let (mut found, mut dirs) = (Vec::new(), vec![Text::from("")]);
    for _ in 0..MOST_DIRS {
        let Some(dir) = dirs.pop() else { break };
        let Ok(Ok(Reply::Listing(entries, _))) = session.ask(&Op::List(dir.clone())) else {
            continue;
        };
        for (name, stat) in entries {
            let path = dir.child(&name);
            match stat {
                Stat::Dir => dirs.push(path.clone()),
                Stat::File { len, .. } => {
                    _ = session.ask(&Op::ReadFile(path.clone(), len.min(1 << 20) as usize));
                }
            }
            found.push(path);
        }
    }
    for op in [Op::Check, Op::Space, Op::Segments] {
        _ = session.call(&op);
    }
    found
}

fn meddle(session: &mut Session<'_>, found: &[Text]) {
    let mut rng = session.world.rng.fork();
    for _ in 0..rng.u32(..40) {
        let [path, other] = [(); 2].map(|()| match rng.choice(found) {
            Some(path) if rng.u32(..4) != 0 => path.clone(),
            _ => session.world.workload.name().into(),
        });
        let len = rng.usize(..8000) >> rng.u32(..8);
        let data = session.world.workload.data(len);
        let op = match rng.u32(..10) {
            0..3 => Op::WriteFile(path, data),
            3 => Op::RemoveFile(path),
            4 => Op::RemoveDirAll(path),
            5 => Op::Rename(path, other),
            6 => Op::CreateDirAll(path.child("a")),
            7 => Op::Maintain,
            _ => {
                let access = Access(Access::READ | Access::WRITE);
                if session.call(&Op::Open(0, path, access)).is_err() {
                    continue;
                }
                let [position, new_len] = [(); 2].map(|()| rng.usize(..3000));
                let cut = FileOp::SetLen(new_len as u32);
                for op in [
                    seek_to(position),
                    FileOp::Write(data),
                    FileOp::Read(99),
                    cut,
                ] {
                    _ = session.call(&Op::On(0, op));
                }
                Op::On(0, FileOp::Close)
            }
        };
        _ = session.call(&op);
    }
}
