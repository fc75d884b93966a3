//! Compiles `twin/` with every `async` and `.await` taken out.

use embedded_hal as hal;
use maybe_async::must_be_sync as maybe_async;
use memloft as io;

/// Whether a call can be abandoned midway.
const DROPPABLE: bool = false;

#[path = "twin/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::*;
