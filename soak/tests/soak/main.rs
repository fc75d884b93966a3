//! A few quick cases of each suite.

mod fs;
mod records;

use std::ops::Range;

use memloft_soak::{Case, Coverage, Effort, Suite};

const TRACE_LINES: usize = 40;

fn quick(suite: &'static Suite, seed: u64) -> Case {
    Case {
        suite,
        seed,
        effort: Effort::Quick,
    }
}

fn play(suite: &str, seeds: Range<u64>) -> Coverage {
    let mut total = Coverage::default();
    for seed in seeds {
        let (coverage, result) = quick(Suite::named(suite).unwrap(), seed).play(TRACE_LINES);
        result.unwrap();
        total.merge(&coverage);
    }
    total
}

#[track_caller]
fn assert_covers(coverage: &Coverage, table: &str, rows: &[&str]) {
    for row in rows {
        assert!(coverage.get(table, row) > 0, "no `{row}` in\n{coverage}");
    }
}
