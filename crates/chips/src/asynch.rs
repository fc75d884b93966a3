//! The async form of every driver, under the same names as at the crate's root.
//!
//! A future may be dropped at any point. The next call deselects the chip and waits for whatever it
//! had begun, so the worst outcome is that of a power cut.

use embedded_hal_async as hal;
use maybe_async::must_be_async as maybe_async;
use memloft::asynch as io;

/// Whether a call can be abandoned midway.
const DROPPABLE: bool = true;

#[path = "twin/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::*;
