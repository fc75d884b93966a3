//! The real processor. All of the crate's `unsafe` is below here.

#![allow(unsafe_code, reason = "registers, ROM calls and assembly")]

#[cfg(not(cortex_m))]
mod absent;
#[cfg(cortex_m)]
mod cortex_m;
#[cfg(cortex_m)]
mod from_ram;
#[cfg(cortex_m)]
mod linked;

use crate::lpc4088::open_window_steps;
use crate::steps::Steps;

/// Opens the LPC4088's SPIFI window.
// SAFETY: the section is read-only. It is among the code because `.rodata` may be in the window.
#[cfg_attr(cortex_m, unsafe(link_section = ".text.memloft_open_window"))]
pub(crate) static OPEN_WINDOW: Steps = open_window_steps();

#[cfg(cortex_m)]
type Presence = ();
#[cfg(not(cortex_m))]
type Presence = core::convert::Infallible;

/// The Cortex-M that the program runs on. It has no size, and each access is one instruction.
///
/// Its [`Arm`](memloft::cpu::Arm) calls reach any address, so safe code can neither make one nor get
/// one out of a driver. [`Board::init`](crate::display_module::Board::init) needs none.
///
/// ```compile_fail,E0133
/// let cpu = memloft_lpc::Hardware::steal();
/// ```
#[derive(Clone, Debug)]
pub struct Hardware(Presence);

/// How many bytes the linker has filled, from the start of each memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linked {
    pub flash: u32,
    pub qspi: u32,
}

impl Hardware {
    /// The processor, for [`Lpc4088::new`](crate::lpc4088::Lpc4088::new) on a board of your own.
    /// `None` in a program for anything but a Cortex-M.
    ///
    /// # Safety
    ///
    /// - The program runs on the part whose drivers are given this value, and its `.data` section is
    ///   in RAM that can hold code. It calls them in privileged mode, where interrupts can be masked.
    /// - It makes at most one driver for each memory, counting those of a `Board`, and tells the
    ///   drivers of flash how much the running program fills.
    /// - It changes no clock or pin that a memory in use depends on.
    /// - Whatever else it does through the `Arm` trait would be sound with raw pointers.
    pub const unsafe fn steal() -> Option<Self> {
        Self::PRESENT
    }
}
