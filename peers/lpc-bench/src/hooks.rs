//! What happens while Unicorn runs.

use std::time::Duration;

use memloft_sim::lpc::{Board, Bus, Cause, Trap};

use crate::Reason;
use crate::layout::{Kind, Layout};
use crate::memory::Memory;
use crate::unicorn::{Access, Core, Hooks, Register};

/// The most cycles between two looks at the board's clock.
const LONGEST_SLICE: u64 = 100_000;
/// The same while DMA runs, whose work in RAM shows only then.
const SHARED_SLICE: u64 = 500;
/// The bits of xPSR that are set inside an IT block.
const IT_STATE: u32 = 0x0600_FC00;
const BRANCH_TO_ITSELF: [u8; 2] = [0xFE, 0xE7];

/// Why a hook stopped the core.
pub enum Stop {
    /// The next block must be translated again.
    StaleCode,
    /// The next block is in the ROM.
    Rom,
    Interrupt,
    Exception(u32),
    PowerLost,
    Reset,
    Crash(Reason),
}

impl From<Trap> for Stop {
    fn from(trap: Trap) -> Self {
        match trap.cause {
            Cause::ResetRequested => Self::Reset,
            _ => Self::Crash(Reason::Trap(trap)),
        }
    }
}

pub struct World {
    board: Board,
    bus: Bus,
    pub memory: Memory,
    pub stop: Option<Stop>,
    /// The address and length of the block that runs, or is about to.
    pub block: (u32, u32),
    /// The start of that block or, if it is watched, the instruction.
    pub pc: u32,
    pub is_in_handler: bool,
    deadline: Duration,
    /// Cycles that the board has not heard of, and how many there may be.
    cycles: u64,
    slice: u64,
}

impl World {
    pub fn new(board: &Board, layout: Layout, deadline: Duration) -> Self {
        Self {
            board: board.clone(),
            bus: board.bus(),
            memory: Memory::new(board, layout),
            stop: None,
            block: (0, 0),
            pc: 0,
            is_in_handler: false,
            deadline,
            cycles: 0,
            slice: 0,
        }
    }

    /// Brings the board's clock up to date, and has the next block look at it.
    pub fn catch_up(&mut self) -> Result<(), Stop> {
        self.slice = 0;
        match std::mem::take(&mut self.cycles) {
            0 => Ok(()),
            cycles => self.pass(cycles),
        }
    }

    /// Lets time pass, in which a DMA master may work, and run into a power cut.
    pub fn pass(&mut self, cycles: u64) -> Result<(), Stop> {
        let is_shared = self.memory.has_active_master;
        self.memory.share(false, |bus| {
            bus.advance(cycles);
            Ok(())
        })?;
        match is_shared && !self.board.is_powered() {
            true => Err(Stop::PowerLost),
            false => Ok(()),
        }
    }

    #[inline]
    fn enter(&mut self, core: Core, address: u32, len: u32) -> Result<(), Stop> {
        if self.cycles >= self.slice {
            self.look_at_clock(core)?;
        }
        // A cycle for each halfword and one for the branch, which few blocks beat.
        self.cycles += u64::from(len / 2 + 1);
        if self.memory.is_confirmed(address, len) {
            return Ok(());
        }
        match self.memory.layout.kind_of(address) {
            Some(Kind::Sram) => Ok(()),
            Some(Kind::Rom) => Err(Stop::Rom),
            _ => {
                self.catch_up()?;
                self.memory
                    .confirm(address, len)?
                    .then_some(())
                    .ok_or(Stop::StaleCode)
            }
        }
    }

    fn look_at_clock(&mut self, core: Core) -> Result<(), Stop> {
        let has_run_long = self.cycles >= LONGEST_SLICE;
        self.catch_up()?;
        if self.board.now() > self.deadline {
            return Err(Stop::Crash(Reason::TimeLimit));
        }
        let is_masked = || self.is_in_handler || core.get(Register::Primask) != 0;
        let until_interrupt = self.bus.cycles_until_interrupt();
        if until_interrupt == Some(0) && !is_masked() && core.get(Register::Xpsr) & IT_STATE == 0 {
            return Err(Stop::Interrupt);
        }
        if has_run_long
            && until_interrupt.is_none()
            && self.memory.get(self.pc, 2) == BRANCH_TO_ITSELF
        {
            return Err(Stop::Crash(Reason::Stuck));
        }
        let longest = if self.memory.has_active_master {
            SHARED_SLICE
        } else {
            LONGEST_SLICE
        };
        self.slice = until_interrupt.unwrap_or(u64::MAX).min(longest);
        Ok(())
    }

    fn pass_on(&mut self, address: u32, len: usize, access: Access) -> Result<(), Stop> {
        self.catch_up()?;
        match access {
            Access::Read => _ = self.memory.read(address, len)?,
            Access::Write(value) => self.memory.write(address, len, value)?,
            Access::Fetch => self.bus.fetch(address, &mut [0; 2])?,
        }
        // With DMA a cut can fall in any access.
        if !self.board.is_powered() {
            return Err(Stop::PowerLost);
        }
        Ok(())
    }

    /// Unicorn may go on for a few instructions after a stop, which must not count.
    #[inline]
    fn unless_stopped(&mut self, core: Core, action: impl FnOnce(&mut Self) -> Result<(), Stop>) {
        if self.stop.is_none() {
            match action(self) {
                Ok(()) => return,
                Err(stop) => self.stop = Some(stop),
            }
        }
        core.stop();
    }
}

impl Hooks for World {
    fn block(&mut self, core: Core, address: u32, len: u32) {
        self.unless_stopped(core, |world| {
            (world.block, world.pc) = ((address, len), address);
            world.enter(core, address, len)
        });
    }

    fn instruction(&mut self, address: u32) {
        if self.stop.is_none() {
            self.pc = address;
        }
    }

    fn access(&mut self, core: Core, address: u32, len: usize, access: Access) {
        if !self
            .memory
            .owns(address, len, matches!(access, Access::Write(_)))
        {
            self.unless_stopped(core, |world| world.pass_on(address, len, access));
        }
    }

    fn refused(&mut self, core: Core, address: u32, access: Access) {
        self.unless_stopped(core, |world| {
            world.pass_on(address & !3, 4, access)?;
            Err(Stop::Crash(Reason::NotEmulated(format!(
                "this use of {address:#010x}"
            ))))
        });
    }

    fn exception(&mut self, core: Core, number: u32) {
        self.unless_stopped(core, |_| Err(Stop::Exception(number)));
    }
}
