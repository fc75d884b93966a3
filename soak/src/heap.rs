//! Random calls on the heap, right and wrong, against its model.

use std::fmt::Arguments;

use memloft_heap_model::Witness;

use crate::{Effort, Record, Suite};

pub static SUITE: Suite = Suite {
    name: "heap-model",
    // One for each strategy, checked and not.
    cases_per_round: 4,
    play,
};

fn play(seed: u64, effort: Effort, record: &Record) {
    memloft_heap_model::play(seed, effort.pick(1000, 10_000), &mut record.clone());
}

impl Witness for Record {
    fn note(&mut self, event: Arguments) {
        Record::note(self, event.to_string());
    }

    fn count(&mut self, outcome: &'static str) {
        Record::count(self, "Heap calls", outcome);
    }
}
