//! Register accesses that are written down first and carried out later, by a routine in RAM.
//!
//! While the SPIFI window is closed, nothing may be fetched from it. No Rust code can promise that:
//! the compiler is free to call `memcpy`, load a constant or read a slice early. So all that happens
//! between closing and opening is one list of steps, which `hardware/from_ram.rs` carries out in
//! assembly. [`Steps::interpret`] is that routine's twin for a simulated processor.

use core::any::Any;

use memloft::cpu::Arm;

use crate::Hardware;

/// The longest list, which opens the window after a reset, has 41 steps.
const CAPACITY: usize = 42;
/// A wait polls about this often before it gives up.
const POLLS_SHIFT: u32 = 14;
/// The assembly's delay loop takes at least this long for a turn.
const CYCLES_PER_TURN: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Action {
    End,
    Write,
    /// Clears the bits of `mask` and sets those of `value`.
    Update,
    /// Reads a byte that nobody wants.
    Discard,
    /// Moves the list's [`Data`] through one register, a byte at a time.
    Transfer,
    /// Lets `value` turns pass.
    Pause,
    /// Polls until the bit `mask` is clear, and fails after `value` pauses.
    AwaitClear,
    AwaitSet,
}

/// Whether a step is taken. The assembly skips one whose value equals its flag for "failed".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum When {
    AfterFailure = 0,
    UntilFailure = 1,
    Always = 2,
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Step {
    pub action: Action,
    pub when: When,
    pub mask: u8,
    /// log2 of the turns between two polls.
    pub pause_shift: u8,
    pub address: u32,
    pub value: u32,
}

const END: Step = Step {
    action: Action::End,
    when: When::AfterFailure,
    mask: 0,
    pause_shift: 0,
    address: 0,
    value: 0,
};

/// The bytes of a [`Action::Transfer`].
#[derive(Debug)]
pub enum Data<'a> {
    Out(&'a [u8]),
    In(&'a mut [u8]),
}

impl Data<'_> {
    pub const NONE: Self = Self::Out(&[]);
}

/// The place in its list of the first wait that ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failed(pub usize);

/// A list of steps. Its last entry is always [`Action::End`].
#[derive(Debug)]
#[repr(C)]
pub struct Steps {
    list: [Step; CAPACITY],
    len: usize,
    marked: Option<usize>,
    when: When,
}

impl Steps {
    pub const fn new() -> Self {
        Self {
            list: [END; CAPACITY],
            len: 0,
            marked: None,
            when: When::UntilFailure,
        }
    }

    /// Singles out the next step, a wait whose failure means something else than that of the others.
    pub const fn mark(&mut self) {
        self.marked = Some(self.len);
    }

    pub fn is_marked(&self, Failed(place): Failed) -> bool {
        self.marked == Some(place)
    }

    pub const fn fits(&self) -> bool {
        self.len < CAPACITY
    }

    /// Sets when the steps that follow are taken.
    pub const fn when(&mut self, when: When) {
        self.when = when;
    }

    pub const fn write(&mut self, address: u32, value: u32) {
        self.push(Action::Write, address, value, 0, 0);
    }

    pub const fn update(&mut self, address: u32, clear: u8, set: u32) {
        self.push(Action::Update, address, set, clear, 0);
    }

    pub const fn discard(&mut self, address: u32) {
        self.push(Action::Discard, address, 0, 0, 0);
    }

    pub const fn transfer(&mut self, address: u32) {
        self.push(Action::Transfer, address, 0, 0, 0);
    }

    pub const fn pause(&mut self, cycles: u32) {
        self.push(Action::Pause, 0, cycles / CYCLES_PER_TURN + 1, 0, 0);
    }

    /// Waits at least `limit_cycles` for the bit `mask` to be `set` or clear.
    pub const fn wait(&mut self, address: u32, mask: u8, set: bool, limit_cycles: u32) {
        let turns = limit_cycles / CYCLES_PER_TURN + 1;
        let pause_shift = turns.ilog2().saturating_sub(POLLS_SHIFT);
        let action = if set {
            Action::AwaitSet
        } else {
            Action::AwaitClear
        };
        let pauses = (turns >> pause_shift) + 1;
        self.push(action, address, pauses, mask, pause_shift as u8);
    }

    #[allow(clippy::indexing_slicing, reason = "const fn has no `get_mut`")]
    #[inline(never)]
    const fn push(&mut self, action: Action, address: u32, value: u32, mask: u8, pause_shift: u8) {
        if self.len < CAPACITY - 1 {
            self.list[self.len] = Step {
                action,
                when: self.when,
                mask,
                pause_shift,
                address,
                value,
            };
        }
        self.len += 1;
    }

    /// Takes the steps. On real hardware that touches nothing but RAM, the list and `data`.
    pub fn run<A: Arm>(&self, cpu: &A, data: Data<'_>) -> Result<(), Failed> {
        if !self.fits() {
            return Err(Failed(CAPACITY));
        }
        match (cpu as &dyn Any).downcast_ref::<Hardware>() {
            Some(hardware) => hardware.run_from_ram(self, data),
            None => self.interpret(cpu, data),
        }
    }

    fn interpret(&self, cpu: &impl Arm, mut data: Data<'_>) -> Result<(), Failed> {
        let mut failure = None;
        for (place, step) in self.list.iter().enumerate().take(self.len) {
            let skipped = match step.when {
                When::AfterFailure => failure.is_none(),
                When::UntilFailure => failure.is_some(),
                When::Always => false,
            };
            if !skipped && !step.take(cpu, &mut data) {
                failure.get_or_insert(Failed(place));
            }
        }
        failure.map_or(Ok(()), Err)
    }
}

impl Step {
    /// False if it is a wait that ran out.
    fn take(&self, cpu: &impl Arm, data: &mut Data<'_>) -> bool {
        let (address, mask) = (self.address, u32::from(self.mask));
        match (self.action, data) {
            (Action::End, _) => {}
            (Action::Write, _) => cpu.write32(address, self.value),
            (Action::Update, _) => cpu.write32(address, cpu.read32(address) & !mask | self.value),
            (Action::Discard, _) => _ = cpu.read8(address),
            (Action::Transfer, Data::Out(bytes)) => {
                bytes.iter().for_each(|&byte| cpu.write8(address, byte));
            }
            (Action::Transfer, Data::In(bytes)) => bytes.fill_with(|| cpu.read8(address)),
            (Action::Pause, _) => cpu.spin(self.value.saturating_mul(CYCLES_PER_TURN)),
            (Action::AwaitClear | Action::AwaitSet, _) => {
                let mut pauses = self.value;
                while (cpu.read32(address) & mask != 0) != (self.action == Action::AwaitSet) {
                    if pauses == 0 {
                        return false;
                    }
                    pauses -= 1;
                    cpu.spin(CYCLES_PER_TURN << self.pause_shift);
                }
            }
        }
        true
    }
}
