//! One run of a program, on either processor.

use std::ops::Range;

use memloft_sim::avr::emulator::{Access, Moment};

use crate::wires::{Stop, Wires};
use crate::{Error, opcode};

/// One of the ATmega's ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Port {
    B,
    C,
    D,
}

/// A write to PORTx, or to PINx, which toggles it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortWrite {
    /// When, counted from the reset.
    pub cycle: u64,
    /// Which port.
    pub port: Port,
    /// PORTx afterwards.
    pub value: u8,
}

/// Why a run that broke no rule ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// With interrupts disabled, the program slept or jumped to the same instruction.
    Halted,
    /// It began a conversion for which there was no reading.
    OutOfReadings,
    /// It was still running.
    CycleLimit,
    /// It ran into a cut that was armed on the processor or on a chip.
    PowerCut,
}

/// What a program did.
#[derive(Clone, Debug)]
pub struct Run {
    /// Why it stopped.
    pub end: End,
    /// What it sent on an ATmega's USART0, or on any USART of an XMEGA.
    pub uart: Vec<u8>,
    /// What it wrote to an ATmega's ports.
    pub ports: Vec<PortWrite>,
    /// How long it ran.
    pub cycles: u64,
    /// The most that its stack held.
    pub stack_bytes: u16,
}

impl Run {
    /// The UART's output as text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.uart).into()
    }
}

pub(crate) trait Processor {
    fn moment(&self) -> Moment;
    fn sp(&self) -> u16;
    fn is_asleep(&self) -> bool;
    /// The copy of the flash from which it takes its instructions.
    fn flash(&mut self) -> &mut [u8];
    /// Runs `opcode`, which stands at the program counter, or sleeps on.
    fn step(&mut self, opcode: u16, wires: &mut Wires);
    fn stall(&mut self, cycles: u64);
}

pub(crate) struct Limits {
    pub cycles: u64,
    /// The RAM above the program's variables.
    pub stack: Range<u16>,
}

pub(crate) fn run(mut cpu: impl Processor, mut wires: Wires, limits: Limits) -> Result<Run, Error> {
    let mut stack_start = limits.stack.end;
    let mut sp_is_half_written = false;
    let stop = loop {
        let before = cpu.moment();
        wires.moment = before;
        let opcode = match cpu.is_asleep() {
            true => 0,
            false => fetch(&mut cpu, &mut wires),
        };
        if before.cycle >= limits.cycles {
            wires.end(End::CycleLimit);
        }
        if let Some(stop) = wires.stop.take() {
            break stop;
        }
        cpu.step(opcode, &mut wires);
        cpu.stall(wires.moment.cycle - before.cycle);

        sp_is_half_written ^= opcode::writes_half_of_sp(opcode);
        if !sp_is_half_written && cpu.sp() < stack_start - 1 {
            stack_start = cpu.sp() + 1;
            if stack_start < limits.stack.start {
                let end = limits.stack.start;
                wires.fail(format!(
                    "the stack ran into the variables, which end at {end:#x}"
                ));
            }
        }
        if let Some(stop) = wires.stop.take() {
            break stop;
        }
    };
    let Moment { cycle, pc, .. } = wires.moment;
    wires.wind_down();
    match stop {
        Stop::End(end) => Ok(Run {
            end,
            uart: wires.uart,
            ports: wires.ports,
            cycles: cycle,
            stack_bytes: limits.stack.end - stack_start,
        }),
        Stop::Failure(reason) => Err(Error::Program {
            reason,
            pc,
            cycle,
            output: String::from_utf8_lossy(&wires.uart).into(),
        }),
    }
}

fn fetch(cpu: &mut impl Processor, wires: &mut Wires) -> u16 {
    if wires.flash_may_change {
        wires.access(Access::Fetch);
        wires.refresh(cpu.flash());
    }
    let opcode = opcode::at(cpu.flash(), wires.moment.pc);
    match opcode {
        opcode::BLANK => wires.fail("the program ran into blank flash"),
        opcode::JUMP_TO_SELF if !wires.moment.interrupts => wires.end(End::Halted),
        _ => {}
    }
    opcode
}
