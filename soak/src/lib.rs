//! Seeded attempts to prove memloft wrong: `cargo xtask soak`.
//!
//! A [`Suite`] is one kind of attempt, and a [`Case`] is a suite with a seed, which decides all
//! else. This crate's tests run a few quick cases of each suite, and a [`Run`] as many as it takes.

mod case;
mod coverage;
pub mod fs;
mod heap;
mod record;
pub mod records;
mod run;

pub use case::{Case, Effort, Failure, Suite};
pub use coverage::Coverage;
pub use record::Record;
pub use run::{Outcome, Run};

/// Every suite that a [`Run`] draws on.
pub fn suites() -> impl Iterator<Item = &'static Suite> + Clone {
    let others = records::SUITES.iter().chain([&heap::SUITE]);
    fs::SUITES.iter().chain(others)
}
