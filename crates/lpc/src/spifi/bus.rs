use memloft::cpu::Arm;
use memloft::{Command, CommandBus, Error, Operation};

use super::SpifiError;
use super::frame::Frame;
use super::sequence::{Controller, Fetch, READ_ID, READ_STATUS, Sequence};
use crate::registers::spifi::CMD;
use crate::steps::{Data, Failed, Steps};
use crate::{Delay, Hardware};

/// Data for a write while the window is open waits on the stack, since it may lie in the window.
const STAGE: usize = 256;
/// The slowest known page program takes 13 ms at worst.
const PROGRAM_LIMIT_US: u32 = 20_000;
/// The slowest known sector erase and register write take 3 s at worst.
const ERASE_LIMIT_US: u32 = 4_000_000;

/// The SPIFI controller in command mode: a [`CommandBus`] with one, two or four lines at single rate.
#[derive(Debug)]
pub struct Spifi<A = Hardware> {
    cpu: A,
    controller: Controller,
    cycles_per_us: u32,
    /// While the window is open, each call closes it, waits for the chip and opens it again.
    window: Option<Fetch>,
}

impl<A: Arm> Spifi<A> {
    /// Takes a controller that has power, clock and pins, and puts it in command mode.
    pub(crate) fn new(
        cpu: &A,
        controller: Controller,
        delay: &Delay<A>,
    ) -> Result<Self, SpifiError> {
        let mut spifi = Self::assumed_open(cpu, controller, delay);
        spifi.close_window()?;
        Ok(spifi)
    }

    /// Takes `steps`, which lie outside the window and end with [`Sequence::open_window_blindly`].
    pub(crate) fn open_blindly(
        cpu: &A,
        controller: Controller,
        delay: &Delay<A>,
        steps: &Steps,
    ) -> Result<Self, Error<SpifiError>> {
        let result = cpu.without_interrupts(|| steps.run(cpu, Data::NONE));
        let mut spifi = Self::assumed_open(cpu, controller, delay);
        match result.map_err(|failed| blame(steps, failed)) {
            Ok(()) => Ok(spifi),
            Err(SpifiError::ChipBusy) if spifi.floats() => Err(Error::NoChip),
            Err(SpifiError::ChipBusy) => Err(Error::Timeout(Operation::StartUp)),
            Err(error) => Err(Error::Device(error)),
        }
    }

    /// Takes an open window over from a boot ROM, which may have left the chip in continuous read
    /// or in 4-byte mode, and leaves it open with [`Fetch::UNIVERSAL`].
    pub(crate) fn take_over(
        cpu: &A,
        controller: Controller,
        delay: &Delay<A>,
    ) -> Result<Self, Error<SpifiError>> {
        let is_wide = controller.finds_wide_mode(cpu);
        let fetch = if is_wide {
            Fetch::WIDE
        } else {
            Fetch::UNIVERSAL
        };
        let mut sequence = Sequence::new(&controller, delay.cycles(1));
        // The program has come through the window, so the chip is idle.
        sequence.open_window_blindly(PROGRAM_LIMIT_US, &fetch);
        let mut spifi = Self::open_blindly(cpu, controller, delay, &sequence.steps)?;
        if is_wide {
            spifi.window = Some(fetch);
            spifi.leave_wide_mode().map_err(Error::Device)?;
        }
        Ok(spifi)
    }

    fn leave_wide_mode(&mut self) -> Result<(), SpifiError> {
        let mut maker = [0];
        self.read(&Command::new(READ_ID), &mut maker)?;
        let [maker] = maker;
        self.run(Some(Fetch::UNIVERSAL), Data::NONE, &|sequence| {
            sequence.leave_wide_mode(maker);
        })
    }

    /// Whether the status reads as a line that only its pull-up drives.
    fn floats(&mut self) -> bool {
        let mut status = [0];
        self.read(&Command::new(READ_STATUS), &mut status).is_ok() && status == [0xFF]
    }

    fn assumed_open(cpu: &A, controller: Controller, delay: &Delay<A>) -> Self {
        Self {
            cpu: cpu.clone(),
            controller,
            cycles_per_us: delay.cycles(1),
            window: Some(Fetch::UNIVERSAL),
        }
    }

    pub(super) fn cpu(&self) -> &A {
        &self.cpu
    }

    pub(super) const fn controller(&self) -> &Controller {
        &self.controller
    }

    /// Closes the window if it is open, takes the steps that `plan` adds, and opens it with `after`.
    fn run(
        &mut self,
        after: Option<Fetch>,
        data: Data<'_>,
        plan: &dyn Fn(&mut Sequence),
    ) -> Result<(), SpifiError> {
        let mut sequence = Sequence::new(&self.controller, self.cycles_per_us);
        if let Some(fetch) = &self.window {
            sequence.close_window(fetch);
        }
        plan(&mut sequence);
        if let Some(fetch) = &after {
            sequence.open_window(fetch);
        }
        let steps = &sequence.steps;
        let result = if self.window.is_some() {
            self.cpu.without_interrupts(|| steps.run(&self.cpu, data))
        } else {
            steps.run(&self.cpu, data)
        };
        self.window = after;
        result.map_err(|failed| {
            self.recover();
            blame(steps, failed)
        })
    }

    /// Notes how the steps have opened the window after a failure, or else deselects the chip.
    fn recover(&mut self) {
        self.window = self.window.map(Fetch::without_continuous);
        if self.window.is_none() {
            let mut sequence = Sequence::new(&self.controller, self.cycles_per_us);
            sequence.reset();
            // The caller hears of the first failure.
            let _ = sequence.steps.run(&self.cpu, Data::NONE);
        }
    }

    pub(super) fn close_window(&mut self) -> Result<(), SpifiError> {
        self.run(None, Data::NONE, &|_| {})
    }

    pub(super) fn open_window(&mut self, fetch: Fetch) -> Result<(), SpifiError> {
        if self.window == Some(fetch) {
            return Ok(());
        }
        self.run(Some(fetch), Data::NONE, &|_| {})
    }

    /// Adds steps of the caller's at a moment when the controller fetches nothing.
    pub(crate) fn while_idle(&mut self, add: impl Fn(&mut Sequence)) -> Result<(), SpifiError> {
        self.run(self.window, Data::NONE, &add)
    }

    /// Whether the open window shows what `frame` would read.
    fn shows(&self, frame: &Frame, len: u32) -> bool {
        let window_len = self.controller.window_len;
        self.window
            .is_some_and(|fetch| fetch.plain.command == frame.command)
            && frame.address <= window_len
            && len <= window_len - frame.address
    }

    fn write_and_wait(
        &mut self,
        frame: &Frame,
        data: &[u8],
        limit_us: u32,
    ) -> Result<(), SpifiError> {
        let mut stage = [0; STAGE];
        let staged = stage.get_mut(..data.len()).ok_or(SpifiError::Unsupported)?;
        staged.copy_from_slice(data);
        self.run(self.window, Data::Out(staged), &|sequence| {
            sequence.transfer(frame);
            sequence.await_chip(limit_us);
        })
    }
}

fn blame(steps: &Steps, failed: Failed) -> SpifiError {
    if steps.is_marked(failed) {
        SpifiError::ChipBusy
    } else {
        SpifiError::Stalled
    }
}

/// The frame for `command`, and `len` if one command can move that much.
fn check(command: &Command, len: usize) -> Result<(Frame, u32), SpifiError> {
    let len = u32::try_from(len).ok();
    Frame::of(command)
        .zip(len.filter(|&len| len <= CMD::DATALEN.max()))
        .ok_or(SpifiError::Unsupported)
}

impl<A: Arm> CommandBus for Spifi<A> {
    type Error = SpifiError;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), SpifiError> {
        let (frame, len) = check(command, buffer.len())?;
        if self.shows(&frame, len) {
            let address = self.controller.window + frame.address;
            buffer.copy_from_slice(self.cpu.view(address, len));
            return Ok(());
        }
        let frame = frame.with(CMD::DATALEN.of(len));
        self.run(self.window, Data::In(buffer), &|sequence| {
            sequence.transfer(&frame);
        })
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), SpifiError> {
        let (frame, len) = check(command, data.len())?;
        let frame = frame.with(CMD::DATALEN.of(len) | CMD::DOUT.of(u32::from(len != 0)));
        if self.window.is_some() {
            let is_program = len != 0 && command.address_bytes != 0;
            let limit_us = if is_program {
                PROGRAM_LIMIT_US
            } else {
                ERASE_LIMIT_US
            };
            return self.write_and_wait(&frame, data, limit_us);
        }
        self.run(None, Data::Out(data), &|sequence| {
            sequence.transfer(&frame);
        })
    }

    fn supports(&self, command: &Command) -> bool {
        Frame::of(command).is_some()
    }

    fn max_read(&self) -> u32 {
        CMD::DATALEN.max()
    }

    fn max_write(&self) -> u32 {
        match self.window {
            Some(_) => STAGE as u32,
            None => CMD::DATALEN.max(),
        }
    }
}
