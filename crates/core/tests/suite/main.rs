//! The crate's tests, all against the simulator and seeded.

mod adapters;
mod asynch;
mod conformance;
mod journal;
mod memories;
mod moving_window;
mod partition;
mod records;
mod writer;
mod writer_properties;
