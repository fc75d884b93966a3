//! A slice of the file system's soak. Thirteen seeds in a row cover every board.

use memloft_soak::fs::BROKEN_COMMIT_ORDER;
use memloft_soak::{Case, Suite};

use crate::{TRACE_LINES, assert_covers, play, quick};

#[test]
fn random_calls_match_the_model() {
    let coverage = play("fs-model", 0..26);
    assert_covers(&coverage, "Checks", &["calls out of space"]);
}

#[test]
fn a_volume_outlives_many_cuts() {
    let coverage = play("fs-life", 13..78);
    let activities = ["recovery in mount", "maintenance", "rename", "removal"];
    assert_covers(&coverage, "Cuts during", &activities);
    assert_covers(&coverage, "Cuts on volumes", &["nearly full"]);
    let outcomes = ["happened", "did not happen"];
    assert_covers(&coverage, "The change in progress", &outcomes);
}

#[test]
fn each_cut_leaves_the_old_state_or_the_new() {
    let coverage = play("fs-every-cut", 0..26);
    let tears = ["Program, Fading", "Program, Unstable", "Erase, LooksBlank"];
    assert_covers(&coverage, "Cuts by tear", &tears);
}

#[test]
fn recovery_can_be_cut() {
    let coverage = play("fs-every-recovery-cut", 0..13);
    assert_covers(&coverage, "Cuts during", &["recovery in mount"]);
}

#[test]
fn a_cut_format_leaves_no_volume_or_an_empty_one() {
    assert_covers(&play("fs-format", 0..13), "Cuts during", &["format"]);
}

#[test]
fn the_next_call_recovers_from_a_memory_error() {
    let coverage = play("fs-memory-errors", 0..13);
    assert_covers(&coverage, "Checks", &["stale handles"]);
}

#[test]
fn a_dropped_future_is_no_worse_than_a_cut() {
    let coverage = play("fs-dropped-futures", 0..13);
    assert_covers(&coverage, "Checks", &["stale handles"]);
}

#[test]
fn failing_cells_lose_nothing() {
    let coverage = play("fs-defects", 0..12);
    assert_covers(&coverage, "Checks", &["retired segments seen"]);
}

#[test]
fn damage_never_passes_for_good() {
    let coverage = play("fs-damage", 0..26);
    assert_covers(&coverage, "Damaged volumes", &["read in part"]);
}

#[test]
fn with_two_seals_losing_the_last_few_writes_never_passes_for_good() {
    play("fs-damaged-end", 0..13);
}

#[test]
fn garbage_causes_no_panic_or_hang() {
    play("fs-garbage", 0..11);
}

#[test]
fn holes_reach_to_four_gibibytes() {
    play("fs-sparse", 0..8);
}

#[test]
fn a_broken_commit_order_is_caught() {
    for seed in 0..4 {
        let (_, result) = quick(&BROKEN_COMMIT_ORDER, seed).play(TRACE_LINES);
        let message = result.expect_err("it went unnoticed").message;
        assert!(message.starts_with("after the cuts [Cut"), "{message}");
    }
}

#[test]
fn a_case_replays_from_its_name() {
    let case = quick(Suite::named("fs-life").unwrap(), 4);
    let again: Case = case.to_string().parse().unwrap();
    let [first, second] = [case, again].map(|case| case.play(0).0.to_string());
    assert_eq!(first, second);
}
