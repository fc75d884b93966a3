mod cuts;
mod damage;
mod garbage;
mod wear;
mod window;

pub use wear::updates_per_cycle;

use crate::Suite;

/// The suites of the settings, the history and the moving window.
pub static SUITES: [Suite; 8] = [
    Suite::new("records-life", 1, cuts::all_through_life),
    Suite::new("records-every-cut", 1, cuts::at_every_point),
    Suite::new("records-damage", 1, damage::is_reported),
    Suite::new("records-stuck-bit", 1, wear::with_a_stuck_bit),
    Suite::new("records-garbage", 1, garbage::is_survived),
    Suite::new(
        "records-spliced",
        1,
        garbage::with_older_records_is_survived,
    ),
    Suite::new("records-bad-ranges", 1, garbage::bad_ranges_are_refused),
    Suite::new("records-window", 1, window::play),
];

/// Life on a memory that only pretends to erase. It must fail, or the other suites prove nothing.
pub static FORGETFUL_MEMORY: Suite = Suite::new("records-forgetful", 0, cuts::without_erases);
