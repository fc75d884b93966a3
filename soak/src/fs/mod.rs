//! The file system against a model of its documentation.
//!
//! A `workload` makes random calls. A `world` gives each to the real file system (`subject`) and to
//! the `model`, on a memory whose `rig` cuts the power. The `suites` decide what goes wrong when.

mod boards;
mod model;
mod op;
mod probe;
mod rig;
mod subject;
mod suites;
mod workload;
mod world;

pub use suites::{BROKEN_COMMIT_ORDER, SUITES};
