//! Random calls against a model: no overlap, no lost byte, exact figures, a largest block that can be
//! had, and one block for each region at the end.

use std::collections::BTreeSet;

use memloft_heap_model::{Witness, play};

#[derive(Default)]
struct Outcomes(BTreeSet<&'static str>);

impl Witness for Outcomes {
    fn note(&mut self, _: std::fmt::Arguments) {}

    fn count(&mut self, outcome: &'static str) {
        self.0.insert(outcome);
    }
}

/// Every fourth seed has the same strategy.
fn outcomes(first_seed: u64) -> BTreeSet<&'static str> {
    let mut outcomes = Outcomes::default();
    for seed in (first_seed..160).step_by(4) {
        println!("seed {seed}");
        play(seed, 1500, &mut outcomes);
    }
    let usual = [
        "allocated",
        "allocation refused",
        "the largest block taken",
        "freed between live blocks",
        "merged on one side",
        "merged on both sides",
        "resized in place",
        "moved",
        "slid down",
        "reallocation refused",
    ];
    for outcome in usual {
        assert!(outcomes.0.remove(outcome), "no `{outcome}`");
    }
    outcomes.0
}

const MISTAKES: [&str; 3] = [
    "double free reported",
    "foreign pointer reported",
    "wrong size reported",
];

#[test]
fn fast_matches_the_model() {
    assert_eq!(outcomes(0), [].into());
}

#[test]
fn compact_matches_the_model() {
    assert_eq!(outcomes(1), [].into());
}

#[test]
fn checked_fast_matches_the_model_and_reports_mistakes() {
    assert_eq!(outcomes(2), MISTAKES.into());
}

#[test]
fn checked_compact_matches_the_model_and_reports_mistakes() {
    assert_eq!(outcomes(3), MISTAKES.into());
}
