//! Boards with an NXP LPC microcontroller, at the level of its registers and its boot ROM.
//!
//! A [`Board`] has the memories and the power. Drivers run on its [`Cpu`], and an emulator on its
//! [`Bus`]. What would fault or misbehave on silicon is a [`Trap`].
//!
//! ```
//! use memloft::cpu::Arm;
//! use memloft_sim::lpc::{Board, Cause};
//!
//! let board = Board::new("lpc4088-dm")?;
//! board.flash().load(0x1000, b"boot");
//! assert_eq!(board.cpu().view(0x1000, 4), b"boot");
//!
//! // Nothing has started the SDRAM.
//! let trap = board.bus().read(0xA000_0000, 4).unwrap_err();
//! assert_eq!(trap.cause, Cause::SdramNotReady);
//! # Ok::<(), memloft_sim::UnknownPart>(())
//! ```

mod aes;
mod board;
mod boot;
mod bus;
pub(crate) mod card;
mod catalogue;
mod cortex;
mod cpu;
mod emc;
mod family;
mod gpdma;
mod i2c;
mod iap;
mod loan;
mod lpc18xx;
mod lpc40xx;
mod machine;
mod matrix;
mod otp;
pub(crate) mod parallel;
mod ram;
mod registers;
mod sdmmc;
mod spifi;
mod ssp;
mod statics;
mod trap;
mod uart;

pub use board::{Board, BoardMemory, Clocks};
pub use boot::{Boot, BootSource};
pub use bus::Bus;
pub use card::{Card, CardFault, CardKind};
pub use catalogue::{BoardInfo, boards};
pub use cpu::Cpu;
pub use emc::SdramFault;
pub use iap::ReadProtection;
pub use lpc18xx::Revision;
pub use parallel::ParallelNor;
pub use statics::Lanes;
pub use trap::{Cause, Trap};

use crate::circuit::Dies;
use crate::device::State;
use crate::die::Clock;
use trap::{Outcome, require};

const MHZ: u32 = 1_000_000;

/// The least whole nanoseconds that `clocks` take at `hz`.
fn ns_of(clocks: u64, hz: u32) -> u64 {
    (u128::from(clocks) * 1_000_000_000).div_ceil(hz.into()) as u64
}

/// What a peripheral gets from the rest of its microcontroller, which differs between families.
struct Wiring<'a> {
    dies: &'a mut Dies,
    /// 0 if its clock is off.
    hz: u32,
    check_pins: &'a dyn Fn() -> Outcome,
}

impl Wiring<'_> {
    fn check_clock(&self) -> Outcome {
        require(self.hz > 0, Cause::Clock, "the peripheral's clock is off")
    }

    /// Whether the peripheral can reach the outside.
    fn check(&self) -> Outcome {
        self.check_clock()?;
        (self.check_pins)()
    }

    /// A chip, on a bus that runs at `hz`.
    fn chip(&mut self, index: usize, hz: u32) -> &mut State {
        let state = self.dies.get(index);
        if state.die.clock.hz != hz {
            state.die.clock = Clock::new(hz.max(1));
        }
        state
    }
}
