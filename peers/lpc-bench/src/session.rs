//! One run from reset, and all that it needs done while Unicorn stands still.

use std::time::Duration;

use memloft_sim::lpc::{Board, Bus};

use crate::hooks::{Stop, World};
use crate::layout::Kind;
use crate::unicorn::Register::{Lr, Pc, Primask, R0, R1, R2, R3, R12, Sp};
use crate::unicorn::{Engine, Halt};
use crate::{Bench, End, Reason};

// QEMU's numbers for exceptions.
const PREFETCH_ABORT: u32 = 3;
const BREAKPOINT: u32 = 7;
const SEMIHOSTING_CALL: [u8; 2] = [0xAB, 0xBE];
// Arm's semihosting operations.
const OPEN: u32 = 0x01;
const WRITEC: u32 = 0x03;
const WRITE0: u32 = 0x04;
const WRITE: u32 = 0x05;
const READ: u32 = 0x06;
const READC: u32 = 0x07;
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
    /// What the program has not read yet.
    input: &'a [u8],
    output: &'a mut Vec<u8>,
}

impl<'a> Session<'a> {
    pub fn new(bench: &'a Bench, deadline: Duration, output: &'a mut Vec<u8>) -> Self {
        let (board, layout) = (&bench.board, &bench.layout);
        let world = World::new(board, layout.clone(), deadline);
        let mut engine = Engine::new(world, layout.is_lpc18xx);
        for ((range, kind), copy) in layout
            .areas
            .iter()
            .zip(engine.hooks().memory.copies.clone())
        {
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
            input: &bench.input,
            output,
        }
    }

    /// It starts with the reset pin, or with the reset that the last session `was_asked` for.
    pub fn run(&mut self, was_asked: bool) -> Over {
        let over = self.boot(was_asked).err().unwrap_or_else(|| {
            Over::Crashed(Reason::NotEmulated("a return from no interrupt".into()))
        });
        let world = self.engine.hooks();
        // The run's end is already known, and says more than these could.
        _ = (world.catch_up(), world.memory.give_changes());
        self.output.extend(self.board.take_uart_output());
        over
    }

    fn boot(&mut self, was_asked: bool) -> Result<(), Over> {
        let start = if was_asked {
            self.bus.restart()
        } else {
            self.board.reset();
            self.bus.boot()
        };
        self.check_power()?;
        let (stack, start) = start?;
        self.engine.hooks().memory.take_sram()?;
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
            let (block, len) = world.block;
            let (stop, handler_return) = (world.stop.take(), world.memory.layout.handler_return);
            if !matches!(stop, Some(Stop::Crash(_))) {
                world.catch_up()?;
            }
            pc = match (stop, halt) {
                (Some(Stop::StaleCode), _) => {
                    self.engine.forget_code(block, len);
                    block
                }
                (Some(Stop::Rom), _) if block == handler_return => return Ok(()),
                (Some(Stop::Rom), _) => self.call_rom(block)?,
                (Some(Stop::Interrupt), _) => self.interrupt().map(|()| block)?,
                (Some(Stop::Exception(number)), _) => self.exception(number, pc)?,
                (Some(stop), _) => return Err(stop.into()),
                (None, Halt::Slept) => {
                    let cycles = self.bus.cycles_until_interrupt();
                    world.pass(cycles.ok_or(Over::Crashed(Reason::Stuck))?)?;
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
        // The vector may be in RAM.
        let memory = &mut self.engine.hooks().memory;
        let Some(handler) = memory.share(true, Bus::take_interrupt)? else {
            return Ok(());
        };
        let handler_return = self.engine.hooks().memory.layout.handler_return;
        let (context, core) = (self.engine.save(), self.engine.core());
        core.set(Sp, core.get(Sp).wrapping_sub(FRAME) & !7);
        core.set(Lr, handler_return | 1);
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
        let (entry, top) = (entry | 1, core.get(Sp));
        let world = self.engine.hooks();
        // A crash is the caller's doing.
        (world.pc, world.block) = (caller.wrapping_sub(3), (0, 0));
        let memory = &mut world.memory;
        let len = memory.share(true, |bus| Ok(bus.rom_stack(entry, arguments)))?;
        let area = |address| memory.layout.find(address).map(|found| (found.0, found.1));
        let (low, high) = (area(top.wrapping_sub(len)), area(top.wrapping_sub(1)));
        if low != high || !matches!(low, Some((_, Kind::Sram))) {
            return Err(Over::Crashed(Reason::NoStackForRom));
        }
        memory.store(top - len, &vec![CLOBBERED; len as usize])?;
        let result = memory.call_rom(entry, arguments)?;
        self.check_power()?;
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
            READ => {
                let start = self.load(argument.wrapping_add(4), 4)?;
                let wanted = self.load(argument.wrapping_add(8), 4)?;
                let (given, rest) = self.input.split_at(self.input.len().min(wanted as usize));
                self.input = rest;
                self.engine.hooks().memory.store(start, given)?;
                return Ok(wanted - given.len() as u32);
            }
            READC => {
                return Ok(self
                    .input
                    .split_off_first()
                    .map_or(u32::MAX, |&it| it.into()));
            }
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
        if !memory.owns(address, len, false) {
            return Ok(memory.read(address, len)?);
        }
        let bytes = memory.get(address, len);
        Ok(bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte)))
    }
}
