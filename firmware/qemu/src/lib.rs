//! Board support for QEMU's ast1030-evb machine, and the work that its programs share.

#![no_std]

mod board;
mod exercise;
mod report;

pub use board::{Delay, FlashController};
pub use exercise::{read_program_erase, rewrite_and_report};
pub use report::{exit, report};
