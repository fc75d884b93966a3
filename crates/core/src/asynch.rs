//! The async form of everything that talks to a memory, under the same names as at the crate's root.
//!
//! Both forms are compiled from one source. Dropping a future midway leaves the memory no worse
//! off than a power cut at that moment would.

#![allow(async_fn_in_trait, reason = "embedded executors do not need Send")]

use embedded_storage_async as storage;
use maybe_async::must_be_async as maybe_async;

#[path = "twin/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::*;
