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
    Suite::new("fs-model", 1, life::without_cuts),
    Suite::new("fs-life", 4, life::with_cuts),
    Suite::new("fs-every-cut", 2, every_cut::in_calls),
    Suite::new("fs-every-recovery-cut", 1, every_cut::in_recovery),
    Suite::new("fs-format", 1, format::every_cut),
    Suite::new("fs-memory-errors", 1, interruptions::memory_errors),
    Suite::new("fs-dropped-futures", 1, interruptions::dropped_futures),
    Suite::new("fs-defects", 1, defects::play),
    Suite::new("fs-damage", 2, damage::is_reported),
    Suite::new("fs-damaged-end", 1, damage::to_the_end_is_reported),
    Suite::new("fs-garbage", 1, damage::is_survived),
    Suite::new("fs-sparse", 1, sparse::play),
];

/// Cuts on a memory that reorders programs. It must fail, or the other suites prove nothing.
pub static BROKEN_COMMIT_ORDER: Suite = Suite::new("fs-broken-order", 0, every_cut::reordered);
