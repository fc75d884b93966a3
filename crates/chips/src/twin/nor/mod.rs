//! The SPI NOR driver.

use memloft::Command;

use self::io::CommandBus;
use super::port::{Outcome, Port, Step};
use super::{DROPPABLE, hal, io, maybe_async};
use crate::nor::work::Work;
use crate::nor::{Part, parts};

mod array;
mod background;
mod fast_io;
mod mapping;
mod protection;
mod s25fl512s;
mod s25fl512s_locks;
mod start_up;
mod waiting;

pub use background::Suspended;

/// A SPI NOR flash chip: [named](Self::new) or [discovered](Self::discover).
///
/// Reading, programming and erasing come from the [`Memory`](io::Memory) trait. It starts with the
/// plain read command, which most parts allow up to 50 MHz and some older ones up to 20 MHz; for more,
/// see [`use_fast_read`](Self::use_fast_read).
///
/// Above 16 MiB it uses 4-byte opcodes where the part has them. On other parts it switches the
/// address mode for each call and back again, so that a boot ROM finds the chip as it expects.
#[derive(Debug)]
// Small fields first, where Thumb's short instructions reach them.
#[repr(C)]
pub struct SpiNor<B: CommandBus, D, P = Part> {
    /// `work` may still be going on.
    busy: bool,
    /// `work` may be suspended.
    suspended: bool,
    /// The chip may be in 4-byte mode or in the middle of word programming.
    in_mode: bool,
    /// `work` has failed, and the chip's flag for that may be gone before the caller has heard.
    failed: bool,
    quad_program: bool,
    parameters_on_top: bool,
    high_performance_latency: bool,
    /// The read command without its address.
    read: Command,
    /// What the chip was last asked to do.
    work: Work,
    port: Port<B, D>,
    part: P,
}

/// The S25FL512S: a [`SpiNor`] with that part's own features added.
pub type S25fl512s<B, D> = SpiNor<B, D, parts::S25FL512S>;
