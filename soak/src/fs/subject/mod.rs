//! The real file system, blocking or async, behind one interface that takes an [`Op`].

use std::cell::Cell;

use super::op::{Answer, Fault, Op};
use super::rig::Rig;

mod asynch;
mod blocking;

thread_local! {
    /// The file system's clock is a plain function, which can capture nothing.
    pub static NOW: Cell<u32> = const { Cell::new(0) };
}

/// A mounted file system and its open files.
pub trait Subject {
    fn call(&mut self, op: &Op) -> Answer;
}

/// How the firmware uses the file system from one power-up to the next.
#[derive(Clone, Copy, Debug)]
pub struct Boot {
    pub start: Start,
    pub ram: Ram,
    pub is_async: bool,
    pub has_clock: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Format,
    Mount,
    ReadOnly,
    Salvage(u32),
}

/// The choice of `Buffers`, from small to large.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ram {
    Smallest,
    Odd,
    Default,
    Large,
}

impl Ram {
    pub const fn files(self) -> usize {
        match self {
            Self::Smallest => 1,
            Self::Odd => 2,
            Self::Default => 4,
            Self::Large => 8,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Nothing more is called, not even a destructor.
    PowerOff,
    Unmount,
    TwoSeals,
}

/// Where a boot failed.
#[derive(Debug)]
pub enum Stopped {
    Starting(Fault),
    Unmounting(Fault),
}

pub type Body<'a> = &'a mut dyn FnMut(&mut dyn Subject) -> Ending;

impl Boot {
    pub fn run(self, rig: &Rig, body: Body<'_>) -> Result<Ending, Stopped> {
        rig.record.note(format!("{self:?}"));
        if self.is_async {
            asynch::run(self, rig, body)
        } else {
            blocking::run(self, rig, body)
        }
    }
}
