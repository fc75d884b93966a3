//! Power cuts at every step of an update and of a switch back, and again in what follows them.

use memloft_lpc::lpc18xx::UpdateError;
use memloft_sim::{PowerCuts, Tear};

use crate::lpc18_firmware::*;
use crate::rig::Model;

/// From which version to which: an update into each bank, and a switch back to each.
const MOVES: [(u32, u32); 5] = [(1, 2), (2, 3), (3, 4), (2, 1), (3, 2)];

/// Boots, and moves on to `goal` unless that runs.
fn pursue(model: &Model, goal: u32) -> Result<(), UpdateError> {
    let version = boot(model);
    let mut updater = running(model, version).updater(SLOT)?;
    if version < goal {
        stage(&mut updater, &image(goal))?;
    }
    if version != goal {
        updater.switch()?;
    }
    Ok(())
}

/// Boots, and wipes the other bank for an update that never comes.
fn abandon(model: &Model) -> Result<(), UpdateError> {
    let version = boot(model);
    let mut updater = running(model, version).updater(SLOT)?;
    let mut update = updater.begin(LEN as u32)?;
    update.write(&image(version + 5)[..512])
}

/// Weak bits show only over several reads and power-ups. Gives the last version that booted.
fn keeps_booting(model: &Model, versions: [u32; 2]) -> u32 {
    (0..4).fold(0, |_, _| {
        model.power_cycle();
        let version = boot(model);
        assert!(versions.contains(&version));
        version
    })
}

/// Only a whole firmware is left, to the last bit of its first page, and it can be updated.
fn is_settled(model: &Model, versions: [u32; 2]) {
    let version = keeps_booting(model, versions);
    assert!(cells(model, bank_of(version)).peek(0, LEN as u32) == with_checksum(version));
    pursue(model, version + 5).unwrap();
    assert_eq!(boot(model), version + 5);
}

fn cut_each_move(cuts: impl Fn(PowerCuts) -> PowerCuts, abandons: bool) -> u64 {
    let cut_move = |(old, new)| {
        let model = updated_to(old);
        let body = || pursue(&model, new).is_ok();
        let recover = |is_done: &mut bool| {
            if *is_done {
                assert_eq!(boot(&model), new);
            }
            *is_done = false;
            _ = if abandons {
                abandon(&model)
            } else {
                pursue(&model, new)
            };
        };
        let check = |_| {
            let versions = if abandons { [old, new] } else { [new; 2] };
            is_settled(&model, versions);
        };
        let cuts = cuts(PowerCuts::new(&model));
        cuts.run_with_recovery(body, recover, check).unwrap().cuts
    };
    MOVES.into_iter().map(cut_move).sum()
}

#[test]
fn one_firmware_or_the_other_boots_after_any_cut() {
    for (old, new) in MOVES {
        let model = updated_to(old);
        let mut booted = [0; 2];
        let check = |outcome: Result<(), UpdateError>| {
            let version = keeps_booting(&model, [old, new]);
            assert!(outcome.is_err() || version == new);
            booted[usize::from(version == new)] += 1;
        };
        let report = PowerCuts::new(&model).run(|| pursue(&model, new), check);
        assert!(report.unwrap().points >= 8 && booted[0] > 30 && booted[1] > 3);
    }
}

#[test]
fn an_update_that_was_cut_can_be_finished() {
    assert!(cut_each_move(|cuts| cuts.depth(1), false) > 400);
}

#[test]
fn a_weak_bank_is_mended_before_the_other_is_wiped() {
    assert!(cut_each_move(|cuts| cuts.depth(1), true) > 400);
}

#[test]
fn so_it_is_after_four_cuts_in_a_row() {
    let weak = [Tear::Unstable, Tear::Fading, Tear::ZeroedTail];
    for abandons in [false, true] {
        assert!(cut_each_move(|cuts| cuts.tears(&weak).depth(4).sample(10), abandons) > 100);
    }
}
