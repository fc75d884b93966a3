//! Damaged images: never a panic or a hang, and never anything wrong shown as good.

mod forgery;
mod harm;
mod honesty;
mod specimen;
mod survival;

use harm::Harm;
pub use honesty::identify;
use specimen::Specimen;

use crate::{Effort, Record};

/// Damage in one place.
pub fn is_reported(seed: u64, effort: Effort, record: &Record) {
    report(seed, effort, record, false);
}

/// Damage that takes the last program and earlier ones with it. Only a second seal tells that from
/// an earlier state, and only if the damage stays within one segment.
pub fn to_the_end_is_reported(seed: u64, effort: Effort, record: &Record) {
    report(seed, effort, record, true);
}

fn report(seed: u64, effort: Effort, record: &Record, takes_the_end: bool) {
    let mut specimen = Specimen::new(seed, record, takes_the_end);
    let trials = if takes_the_end {
        effort.pick(4, 20)
    } else {
        effort.pick(15, 100)
    };
    let mut attempts: u32 = trials * 100;
    for _ in 0..trials {
        let (mut world, harm, changed) = loop {
            // The last two programs may lie too far apart for one harm.
            let Some(left) = attempts.checked_sub(1) else {
                return;
            };
            attempts = left;
            let mut world = specimen.restore();
            let harm = Harm::any(&mut world.rng);
            let changed = harm.inflict(&mut world, &specimen);
            let is_fair = !takes_the_end || specimen.is_in_one_segment(&changed);
            if specimen.loses_its_end(&changed) == takes_the_end && is_fair {
                break (world, harm, changed);
            }
        };
        record.count("Damage done", &format!("{harm:?}"));
        let damaged = world.rig.flash.snapshot();
        honesty::examine(&mut world, specimen.truths(&changed), harm);
        if world.rng.u32(..4) == 0 {
            world.rig.flash.restore(&damaged);
            survival::ransack(&mut world);
        }
    }
}

/// Images that no checksum could save.
pub fn is_survived(seed: u64, effort: Effort, record: &Record) {
    let mut specimen = Specimen::new(seed, record, false);
    let frames = forgery::find_frames(&specimen.restore().rig.flash.contents(), &specimen.in_use);
    for _ in 0..effort.pick(15, 150) {
        let mut world = specimen.restore();
        match world.rng.u32(..10) {
            0 => {
                world.rig.flash.fill_stale(world.rng.u64(..));
                record.count("Damage done", "Wholly random");
            }
            1..3 => {
                for _ in 0..world.rng.u32(2..30) {
                    Harm::any(&mut world.rng).inflict(&mut world, &specimen);
                }
                record.count("Damage done", "Many places at once");
            }
            3 => harm::misplace(&mut world, &specimen),
            _ => {
                for _ in 0..world.rng.u32(1..4) {
                    forgery::forge(&mut world, &frames);
                }
            }
        }
        survival::ransack(&mut world);
    }
}
