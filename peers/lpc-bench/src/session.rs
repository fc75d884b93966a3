//! One run from reset, and all that it needs done while Unicorn stands still.

use std::time::Duration;

use memloft_sim::lpc::{Board, Bus};

use crate::hooks::{Stop, World};
use crate::layout::{AREAS, HANDLER_RETURN, Kind, ROM_STACK};
use crate::memory::kind_of;
use crate::unicorn::Register::{Lr, Pc, Primask, R0, R1, R2, R3, R12, Sp};
use crate::unicorn::{Engine, Halt};
use crate::{End, Reason};

// QEMU's numbers for exceptions.
const PREFETCH_ABORT: u32 = 3;
const BREAKPOINT: u32 = 7;
const SEMIHOSTING_CALL: [u8; 2] = [0xAB, 0xBE];
// Arm's semihosting operations.
const OPEN: u32 = 0x01;
const WRITEC: u32 = 0x03;
const WRITE0: u32 = 0x04;
const WRITE: u32 = 0x05;
const EXIT: u32 = 0x18;
const APPLICATION_EXIT: u32 = 0x2_0026;
/// The registers that an exception pushes.
const FRAME: u32 = 32;
const CLOBBERED: u8 = 0xC5;

/// Why a session is over.
pub enum Over {
    Ended(End),
    Reset,
    Crashed(Reason),
}

impl<T: Into<Stop>> From<T> for Over {
    fn from(stop: T) -> Self {
        match stop.into() {
            Stop::Reset => Self::Reset,
            Stop::Crash(reason) => Self::Crashed(reason),
            Stop::PowerLost => Self::Ended(End::PowerLost),
            _ => unreachable!("the session deals with the other stops"),
        }
    }
}

pub struct Session<'a> {
    board: &'a Board,
    bus: Bus,
    pub engine: Engine<World>,
    output: &'a mut Vec<u8>,
}

impl<'a> Session<'a> {
    pub fn new(board: &'a Board, deadline: Duration, output: &'a mut Vec<u8>) -> Self {
        let mut engine = Engine::new(World::new(board, deadline));
        for ((range, kind), copy) in AREAS.into_iter().zip(engine.hooks().memory.copies.clone()) {
            engine.map(
                range.start,
                copy,
                !matches!(kind, Kind::Registers | Kind::Sdram),
            );
        }
        let bus = board.bus();
        Self {
            board,
            bus,
            engine,
            output,
        }
    }

    pub fn run(&mut self) -> Over {
        let over = self.boot().err().unwrap_or_else(|| {
            Over::Crashed(Reason::NotEmulated("a return from no interrupt".into()))
        });
        let world = self.engine.hooks();
        world.catch_up();
        // Only the MPU can refuse this, and then nothing could read the result.
        _ = (world.memory.return_sram(), world.memory.return_sdram());
        self.output.extend(self.board.take_uart_output());
        over
    }

    fn boot(&mut self) -> Result<(), Over> {
        self.board.reset();
        self.check_power()?;
        self.engine.hooks().memory.take_sram()?;
        let (stack, start) = self.bus.boot()?;
        self.engine.core().set(Sp, stack);
        self.execute(start)
    }

    /// Runs from a vector until an interrupt handler returns.
    fn execute(&mut self, mut pc: u32) -> Result<(), Over> {
        if pc & 1 == 0 {
            self.engine.hooks().pc = pc;
            return Err(Over::Crashed(Reason::InvalidInstruction));
        }
        loop {
            let halt = self.engine.run(pc);
            pc = self.engine.core().get(Pc);
            let world = self.engine.hooks();
            world.catch_up();
            let (block, len) = world.block;
            pc = match (world.stop.take(), halt) {
                (Some(Stop::StaleCode), _) => {
                    self.engine.forget_code(block, len);
                    block
                }
                (Some(Stop::Rom), _) if block == HANDLER_RETURN => return Ok(()),
                (Some(Stop::Rom), _) => self.call_rom(block)?,
                (Some(Stop::Interrupt), _) => self.interrupt().map(|()| block)?,
                (Some(Stop::Exception(number)), _) => self.exception(number, pc)?,
                (Some(stop), _) => return Err(stop.into()),
                (None, Halt::Slept) => {
                    let cycles = self.bus.cycles_until_interrupt();
                    self.bus
                        .advance(cycles.ok_or(Over::Crashed(Reason::Stuck))?);
                    pc
                }
                // Unicorn reports YIELD and WFE so, after it has run them.
                (None, Halt::InvalidInstruction) if pc == block + len => pc,
                (None, Halt::InvalidInstruction) => {
                    return Err(Over::Crashed(Reason::InvalidInstruction));
                }
                (None, Halt::Other(what)) => return Err(Over::Crashed(Reason::NotEmulated(what))),
            };
        }
    }

    fn check_power(&self) -> Result<(), Over> {
        self.board
            .is_powered()
            .then_some(())
            .ok_or(Over::Ended(End::PowerLost))
    }

    fn tell_of_mask(&mut self) {
        let is_masked = self.engine.hooks().is_in_handler || self.engine.core().get(Primask) != 0;
        self.bus.mask_interrupts(is_masked);
    }

    /// Calls the handler of a pending interrupt as a function, which is how compilers write them.
    fn interrupt(&mut self) -> Result<(), Over> {
        self.tell_of_mask();
        let Some(handler) = self.bus.take_interrupt()? else {
            return Ok(());
        };
        let (context, core) = (self.engine.save(), self.engine.core());
        core.set(Sp, core.get(Sp).wrapping_sub(FRAME) & !7);
        core.set(Lr, HANDLER_RETURN | 1);
        self.engine.hooks().is_in_handler = true;
        self.execute(handler)?;
        self.engine.hooks().is_in_handler = false;
        self.engine.restore(context);
        Ok(())
    }

    /// Gives the address to return to.
    fn call_rom(&mut self, entry: u32) -> Result<u32, Over> {
        self.tell_of_mask();
        let core = self.engine.core();
        let (arguments, caller) = ([R0, R1, R2, R3].map(|it| core.get(it)), core.get(Lr));
        let stack = core.get(Sp).wrapping_sub(ROM_STACK as u32);
        let world = self.engine.hooks();
        // A crash is the caller's doing.
        (world.pc, world.block) = (caller.wrapping_sub(3), (0, 0));
        if kind_of(stack) != Some(Kind::Sram) {
            return Err(Over::Crashed(Reason::NoStackForRom));
        }
        world.memory.put(stack, &[CLOBBERED; ROM_STACK]);
        world.memory.return_sram()?;
        let result = self.bus.enter_rom(entry | 1, arguments)?;
        self.check_power()?;
        self.engine.hooks().memory.take_sram()?;
        self.interrupt()?;
        self.bus.leave_rom();
        for register in [R1, R2, R3, R12] {
            self.engine
                .core()
                .set(register, u32::from_le_bytes([CLOBBERED; 4]));
        }
        self.engine.core().set(R0, result);
        Ok(caller)
    }

    /// Gives the address to go on at.
    fn exception(&mut self, number: u32, pc: u32) -> Result<u32, Over> {
        let world = self.engine.hooks();
        world.pc = pc;
        match number {
            BREAKPOINT if world.memory.get(pc, 2) == SEMIHOSTING_CALL => {
                let result = self.semihost()?;
                self.engine.core().set(R0, result);
                Ok(pc + 2)
            }
            BREAKPOINT => Err(Over::Crashed(Reason::Breakpoint)),
            PREFETCH_ABORT => {
                // The instruction that led here is of more use.
                (world.block, world.pc) = ((0, 0), world.block.0);
                self.bus.fetch(pc, &mut [0; 2])?;
                Err(Over::Crashed(Reason::NotEmulated(format!(
                    "code at {pc:#010x}"
                ))))
            }
            _ => Err(Over::Crashed(Reason::NotEmulated(format!(
                "QEMU's exception {number}"
            )))),
        }
    }

    fn semihost(&mut self) -> Result<u32, Over> {
        self.output.extend(self.board.take_uart_output());
        let argument = self.engine.core().get(R1);
        let text = match self.engine.core().get(R0) {
            EXIT if argument == APPLICATION_EXIT => return Err(Over::Ended(End::Success)),
            EXIT => return Err(Over::Ended(End::Failure)),
            // Every file is the console.
            OPEN => return Ok(1),
            WRITEC => argument..argument.saturating_add(1),
            WRITE0 => {
                let mut end = argument;
                while self.load(end, 1)? != 0 {
                    end += 1;
                }
                argument..end
            }
            WRITE => {
                let start = self.load(argument.wrapping_add(4), 4)?;
                start..start.saturating_add(self.load(argument.wrapping_add(8), 4)?)
            }
            other => {
                let what = format!("semihosting operation {other:#x}");
                return Err(Over::Crashed(Reason::NotEmulated(what)));
            }
        };
        for address in text {
            let byte = self.load(address, 1)?;
            self.output.push(byte as u8);
        }
        Ok(0)
    }

    fn load(&mut self, address: u32, len: usize) -> Result<u32, Over> {
        let memory = &mut self.engine.hooks().memory;
        if !memory.owns(address, len) {
            return Ok(self.bus.read(address, len)?);
        }
        let bytes = memory.get(address, len);
        Ok(bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte)))
    }
}
