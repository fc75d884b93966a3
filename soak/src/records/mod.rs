//! Settings and histories against a model of what their manual promises.

mod boards;
mod model;
mod port;
mod site;
mod subject;
mod suites;
mod world;

pub use suites::{FORGETFUL_MEMORY, SUITES, updates_per_cycle};

/// The table in which each power cut of these suites is counted once.
pub const CUTS: &str = "Cuts of records by memory";
