//! Real machine code: built for each architecture, and run in other people's emulators.

mod avr;
mod chips;
mod file_system;
mod heap;
mod lpc18xx;
mod lpc4088;
mod portable;
mod qemu;
mod size;
mod stack;

use anyhow::Result;
use clap::ValueEnum;
use xshell::Shell;

use crate::cross::{CORTEX_M4, Toolchain};

#[derive(Clone, Copy, ValueEnum)]
pub enum Part {
    /// The SPI NOR driver and the writers, in QEMU.
    Chips,
    /// The heap, in QEMU and simavr.
    Heap,
    /// The file system, in QEMU.
    Fs,
    /// The LPC4088 Display Module, in Unicorn.
    Lpc4088,
    /// The LPC18xx, in Unicorn.
    Lpc18xx,
    /// The AVR's memories, on all six parts.
    Avr,
    /// The device crates compile for Cortex-M0, AVR and PIC32.
    Portable,
}

/// No `parts` means all.
pub fn run(sh: &Shell, mut parts: &[Part]) -> Result<()> {
    let toolchain = Toolchain::find(sh)?;
    if parts.is_empty() {
        parts = Part::value_variants();
    }
    for part in parts {
        match part {
            Part::Portable => portable::check(sh, &toolchain)?,
            Part::Chips => {
                toolchain.lint_and_build(sh, CORTEX_M4, &[])?;
                chips::check()?;
            }
            Part::Heap => {
                toolchain.lint_and_build(sh, CORTEX_M4, &[])?;
                heap::check(sh, &toolchain)?;
            }
            Part::Lpc4088 => lpc4088::check(sh, &toolchain)?,
            Part::Lpc18xx => lpc18xx::check(sh, &toolchain)?,
            Part::Avr => avr::check(sh, &toolchain)?,
            Part::Fs => file_system::check(sh, &toolchain)?,
        }
    }
    Ok(())
}
