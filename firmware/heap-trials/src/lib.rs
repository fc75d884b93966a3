//! The heap benchmark's traces and contestants, the same on the host and on an AVR.

#![no_std]

mod chance;
mod contestant;
mod fill;

pub use chance::Chance;
pub use contestant::Contestant;
pub use fill::{Live, Requests, live_at_first_refusal};
