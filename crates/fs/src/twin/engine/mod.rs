//! The file system behind its lock. `docs/fs-design.md` says why it is built this way.
//!
//! From the bottom up: `frames` and `log` read and write frames; `index`, `merge` and `usage` keep
//! the index and the count of what is live; `checkpoint`, `survey`, `replay` and `mount` make them
//! last; `extents`, `commit`, `reading`, `writing`, `sync`, `handles`, `lookup` and `names` make files
//! of them; `relocate`, `clean` and `upkeep` win room back; `inspect` checks it all.
//!
//! Two rules hold throughout. Whatever writes a frame uses `ram.out`, so a change starts with
//! [`Engine::prepare`], which stores the file data that waits there. And it may overwrite
//! `ram.frame`, so a frame is loaded again after it, which costs nothing if it is still there.

use super::device::Device;
use super::{Memory, maybe_async};
use crate::Error;
use crate::buffers::Ram;
use crate::error::{Fault, Outcome};
use crate::format::NO_SEGMENT;
use crate::format::item::Extent;
use crate::format::state::State;
use crate::shape::Shape;
use crate::slot::Slot;

mod checkpoint;
mod clean;
mod commit;
mod extents;
mod frames;
mod handles;
mod index;
mod inspect;
mod log;
mod lookup;
mod merge;
mod mount;
mod names;
mod reading;
mod relocate;
mod replay;
mod survey;
mod sync;
mod upkeep;
mod usage;
mod writing;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Unmounted,
    ReadOnly,
    Writable,
}

// What is used most comes first, where Thumb's short instructions reach it.
#[repr(C)]
pub(super) struct Engine<'b, M: Memory> {
    access: Access,
    /// Whether frames may be written. A writable mount first reads everything without.
    may_write: bool,
    /// Set when a call first changes anything, and cleared when it has ended well. A call that finds
    /// it set follows a failure or a dropped future, and remounts.
    changing: bool,
    /// Whether a change of usage had to be dropped, because the tally was full and could not be stored.
    usage_lost: bool,
    buffered: Buffered,
    log: Log,
    shape: Shape,
    /// The address of the verified frame in `ram.frame`, or 0.
    loaded: u32,
    ram: Ram<'b>,
    cleaner: Cleaner,
    state: State,
    pub clock: Option<fn() -> u32>,
    pub device: Device<M>,
}

/// Where frames are written.
#[repr(C)]
struct Log {
    /// Whether this call has done something that only a checkpoint records.
    checkpoint_due: bool,
    /// Segments opened since the last look for one that is too little worn.
    newly_opened: u8,
    /// About how many bytes a mount would read after the newest checkpoint.
    weight: u16,
    head: u32,
    position: u32,
    /// The segment with the newest checkpoint. Only there can a frame be a commit.
    journal: u32,
    /// How many commits and checkpoints are complete.
    counter: u32,
    /// The highest sequence number of any header.
    sequence: u32,
}

impl Log {
    const CLOSED: Self = Self {
        head: NO_SEGMENT,
        position: 0,
        journal: NO_SEGMENT,
        counter: 0,
        sequence: 0,
        weight: 0,
        checkpoint_due: false,
        newly_opened: 0,
    };
}

/// The bytes of an open file that wait in `ram.out` to become a frame.
#[derive(Clone, Copy)]
#[repr(C)]
struct Buffered {
    slot: u8,
    /// 0 for none.
    len: u16,
    offset: u32,
}

impl Buffered {
    const NONE: Self = Self {
        slot: 0,
        len: 0,
        offset: 0,
    };

    /// What waits for `slot`, as an extent without an address.
    fn of(&self, slot: u8) -> Extent {
        let len = if self.slot == slot { self.len } else { 0 };
        Extent::single(self.offset, self.offset + u32::from(len), 0)
    }
}

struct Cleaner {
    /// The run that was written last in moving data, and the id that it is indexed under.
    moved: Extent,
    moved_id: u32,
    /// How many bytes from outside the victim may still be moved along, to join small extents.
    allowance: u16,
    /// Bytes that users have written and not yet paid for with cleaning.
    debt: u16,
    /// Whether more of the file may follow after `moved`.
    moving: bool,
    /// Victims chosen since the last commit. It ends idle cleaning that gains nothing.
    idle_victims: u8,
    /// Whether checkpoints are to leave nothing in RAM, even of the cleaning that they set off.
    is_sealing: bool,
}

impl Cleaner {
    const IDLE: Self = Self {
        moved: Extent::NONE,
        moved_id: 0,

        allowance: 0,
        debt: 0,
        moving: false,
        idle_victims: 0,
        is_sealing: false,
    };
}

#[maybe_async(AFIT)]
impl<'b, M: Memory> Engine<'b, M> {
    pub fn new(memory: M, ram: Ram<'b>) -> Self {
        Self {
            device: Device::new(memory),
            clock: None,
            ram,
            loaded: 0,
            shape: Shape::NONE,
            state: State::EMPTY,
            log: Log::CLOSED,
            buffered: Buffered::NONE,
            cleaner: Cleaner::IDLE,
            access: Access::Unmounted,
            may_write: false,
            changing: false,
            usage_lost: false,
        }
    }

    /// Starts a call.
    pub async fn resume(&mut self) -> Outcome {
        self.device.forget_failure();
        if self.access == Access::Unmounted {
            return Err(Fault::NotMounted);
        }
        if self.changing {
            self.load_volume(self.access).await?;
            self.changing = false;
        }
        Ok(())
    }

    /// Ends a call.
    pub fn conclude<T>(&mut self, outcome: Outcome<T>) -> Result<T, Error<M::DeviceError>> {
        match outcome {
            Ok(value) => {
                self.changing = false;
                Ok(value)
            }
            Err(fault) => Err(self.fail(fault)),
        }
    }

    #[inline(never)]
    fn fail(&mut self, fault: Fault) -> Error<M::DeviceError> {
        self.changing &= fault.interrupts();
        self.device.error(fault)
    }

    /// Starts a change.
    async fn prepare(&mut self) -> Outcome {
        if !self.may_write {
            return Err(Fault::ReadOnly);
        }
        if self.buffered.len != 0 {
            self.store_buffered(None).await?;
            self.settle().await?;
        }
        Ok(())
    }

    #[allow(
        clippy::indexing_slicing,
        reason = "`open_slot` or `close` has checked it"
    )]
    #[inline(never)]
    fn slot(&mut self, index: u8) -> &mut Slot {
        &mut self.ram.slots[usize::from(index)]
    }

    fn now(&self) -> u32 {
        self.clock.map_or(0, |now| now())
    }
}
