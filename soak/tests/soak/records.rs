//! A slice of the records' soak. 38 seeds in a row cover a setting and a history on every memory.

use memloft_soak::records::{CUTS, FORGETFUL_MEMORY, updates_per_cycle};

use crate::{assert_covers, play, quick};

#[test]
fn records_outlive_cuts_errors_and_dropped_futures() {
    let coverage = play("records-life", 0..38);
    let mishaps = ["dropped futures", "memory errors", "bad cells"];
    assert_covers(
        &coverage,
        "Changes of records that did not finish",
        &mishaps,
    );
}

#[test]
fn records_outlive_every_tear_at_every_point() {
    let coverage = play("records-every-cut", 0..38);
    let memories = [
        "ATmega328P EEPROM",
        "ATxmega128A4U EEPROM",
        "ATmega328P flash",
        "AT25M02",
        "W25Q128JV",
        "S25FL512S",
        "NOR, a cut at each byte",
    ];
    assert_covers(&coverage, CUTS, &memories);
}

#[test]
fn damage_to_records_is_reported() {
    let coverage = play("records-damage", 0..38);
    let verdicts = ["unharmed", "reported", "one sample reported"];
    assert_covers(&coverage, "Damaged records", &verdicts);
}

#[test]
fn a_stuck_bit_fails_a_store_and_loses_nothing() {
    let coverage = play("records-stuck-bit", 0..38);
    assert_covers(
        &coverage,
        "Changes of records that did not finish",
        &["stuck bits"],
    );
}

#[test]
fn records_survive_garbage_and_refuse_bad_ranges() {
    play("records-garbage", 0..38);
    play("records-spliced", 0..38);
    play("records-bad-ranges", 0..38);
}

#[test]
fn the_moving_window_matches_a_list() {
    play("records-window", 0..4);
}

#[test]
fn a_setting_lasts_80_times_as_long_as_a_fixed_cell() {
    for reboots in [false, true] {
        let updates = updates_per_cycle(4000, reboots);
        println!("{updates:.1} updates for each cycle; a reboot before each: {reboots}");
        assert!(updates >= 80.0, "{updates} updates, reboots: {reboots}");
    }
}

#[test]
fn a_memory_that_does_not_erase_is_caught() {
    for seed in [10, 29] {
        assert!(quick(&FORGETFUL_MEMORY, seed).play(0).1.is_err());
    }
}
