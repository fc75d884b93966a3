mod damage;
mod defects;
mod every_cut;
mod format;
mod interruptions;
mod life;
mod sparse;

use crate::Suite;

/// The file system's suites.
pub static SUITES: [Suite; 12] = [
    suite("fs-model", 1, life::without_cuts),
    suite("fs-life", 4, life::with_cuts),
    suite("fs-every-cut", 2, every_cut::in_calls),
    suite("fs-every-recovery-cut", 1, every_cut::in_recovery),
    suite("fs-format", 1, format::every_cut),
    suite("fs-memory-errors", 1, interruptions::memory_errors),
    suite("fs-dropped-futures", 1, interruptions::dropped_futures),
    suite("fs-defects", 1, defects::play),
    suite("fs-damage", 2, damage::is_reported),
    suite("fs-damaged-end", 1, damage::to_the_end_is_reported),
    suite("fs-garbage", 1, damage::is_survived),
    suite("fs-sparse", 1, sparse::play),
];

/// Cuts on a memory that reorders programs. It must fail, or the other suites prove nothing.
pub static BROKEN_COMMIT_ORDER: Suite = suite("fs-broken-order", 0, every_cut::reordered);

const fn suite(
    name: &'static str,
    cases_per_round: u64,
    play: fn(u64, crate::Effort, &crate::Record),
) -> Suite {
    Suite {
        name,
        cases_per_round,
        play,
    }
}
