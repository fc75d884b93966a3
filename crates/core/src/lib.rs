//! The vocabulary of the memloft stack.

#![no_std]

#[cfg(feature = "async")]
pub mod asynch;
mod blocking;
mod command;
mod error;
mod geometry;
mod irreversible;
mod layout;

pub use blocking::*;
pub use command::{Command, IoMode};
pub use error::{Error, Operation};
pub use geometry::{Geometry, Rewrite};
pub use irreversible::Irreversible;
pub use layout::{Block, EraseUnit, Layout, Region};
