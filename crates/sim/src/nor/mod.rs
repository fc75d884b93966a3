//! SPI NOR flash: one state machine, which a [`Spec`] turns into a particular part.

mod advanced;
mod array;
mod decode;
mod execute;
mod instruction;
mod latency;
mod parts;
mod protection;
mod reply;
mod sfdp;
mod spec;
mod status;

use std::sync::Arc;

use crate::die::{Die, Stop, Work};
use crate::{LatencyCodes, Rule};
use advanced::AdvancedState;
use instruction::{Action, Instruction};
pub(crate) use parts::SPECS;
use spec::Errors;
pub(crate) use spec::Spec;
use status::{BP, FREEZE};

/// The shortest RESET# pulse (S25FL512S datasheet, tRP).
const RESET_PULSE_NS: u64 = 200;

/// State that every kind of reset clears.
#[derive(Clone, Default)]
struct Modes {
    write_enabled: bool,
    /// Error flags, as bits of the status word.
    errors: u32,
    four_byte: bool,
    /// Address bits above 23, for commands with three address bytes.
    bank: u8,
    qpi: bool,
    asleep: bool,
    /// The read that goes on without an opcode.
    continuous: Option<Instruction>,
    /// Where auto-increment programming goes on.
    next_word: Option<u32>,
    /// The status word once the running write has ended.
    next_status: Option<u32>,
    /// Whether the latest erase is of the whole chip, and so cannot be suspended.
    erases_chip: bool,
    /// Whether the next selection streams the boot code.
    auto_boot: bool,
}

/// What the chip does with the command on the bus.
#[derive(Clone, Copy)]
enum Serving {
    Instruction(Instruction),
    /// The id of a busy chip.
    Zeros,
    AutoBoot,
}

#[derive(Clone)]
pub(crate) struct Nor {
    pub spec: &'static Spec,
    pub id: Arc<[u8]>,
    pub sfdp: Arc<[u8]>,
    latency_codes: LatencyCodes,
    /// The writable bits of the status word, as they are in force.
    status: u32,
    modes: Modes,
    advanced: AdvancedState,
    block_locks: u128,
    serving: Serving,
    /// The command just before this one, if it was carried out. Some open the way for the next.
    previous: Option<Action>,
    latest: Option<Action>,
    powered_at: u64,
    ready_at: u64,
    /// Whether CS# fell before `ready_at`, or during a reset pulse.
    selected_early: bool,
    selected_since_power_up: bool,
    reset_low_since: Option<u64>,
}

impl Nor {
    pub fn new(spec: &'static Spec) -> Self {
        let latency_codes = LatencyCodes::default();
        Self {
            spec,
            id: spec.id.as_slice().into(),
            sfdp: sfdp::build(spec, latency_codes).into(),
            latency_codes,
            status: 0,
            modes: Modes::default(),
            advanced: AdvancedState::default(),
            block_locks: 0,
            serving: Serving::Zeros,
            previous: None,
            latest: None,
            powered_at: 0,
            ready_at: 0,
            selected_early: false,
            selected_since_power_up: false,
            reset_low_since: None,
        }
    }

    pub fn set_latency_codes(&mut self, codes: LatencyCodes) {
        if self.spec.is_fl_s {
            self.latency_codes = codes;
            self.sfdp = sfdp::build(self.spec, codes).into();
        }
    }

    pub fn power_up(&mut self, die: &Die) {
        self.powered_at = die.now;
        self.ready_at = die.now + self.spec.times.power_up;
        self.selected_since_power_up = false;
        self.restart(die);
    }

    /// When the chip first takes a write enable.
    pub fn writable_at(&self) -> u64 {
        self.ready_at
            .max(self.powered_at + self.spec.times.write_inhibit)
    }

    /// Takes up a register that was preset from outside.
    pub fn adopt_register(&mut self, die: &Die, name: &str) {
        if self.selected_since_power_up {
            self.status = self.spec.status.reload(die, self.status, name);
        } else {
            self.restart(die);
        }
    }

    pub fn drive_reset(&mut self, die: &mut Die, low: bool) {
        match (self.reset_low_since, low) {
            (None, true) => {
                self.reset_low_since = Some(die.now);
                die.abort();
            }
            (Some(since), false) => {
                // An abandoned command must not lend the pulse its opcode or its excuse.
                (die.opcode, die.excused) = (None, false);
                if die.now - since < RESET_PULSE_NS && !die.supply.is_cut {
                    die.breach(Rule::ResetTooShort);
                }
                self.reset_low_since = None;
                self.ready_at = self.ready_at.max(die.now + self.spec.times.reset);
                self.restart(die);
            }
            _ => {}
        }
    }

    #[inline]
    pub fn settle(&mut self, die: &mut Die) {
        if let Some(stop) = die.settle() {
            self.stopped(stop);
        }
    }

    fn stopped(&mut self, stop: Stop) {
        if let Some(word) = self.modes.next_status.take() {
            self.status = word;
        }
        if let Stop::Ended(job) = stop
            && job.fails
        {
            let shown = &self.spec.indicators;
            self.flag_error(match job.work {
                Work::Erase(_) => shown.erase_error,
                _ => shown.program_error,
            });
        }
        if self.modes.next_word.is_none() && !self.is_held_by_error() {
            self.modes.write_enabled = false;
        }
    }

    /// Sets the volatile state as power-up and the RESET# pin do.
    fn restart(&mut self, die: &Die) {
        self.status = self.spec.status.at_power_up(die);
        self.modes = Modes::default();
        self.modes.four_byte = self.status & self.spec.status.starts_in_four_byte_mode != 0;
        self.latest = None;
        if self.spec.protection.has_block_locks {
            self.block_locks = protection::lock_bits(&(0..self.spec.size), self.spec.size);
        }
        if self.spec.is_fl_s {
            self.advanced = AdvancedState::at_power_up(die);
            self.modes.auto_boot = advanced::auto_boot(die).is_some();
        }
    }

    /// A reset by command leaves the locks that are meant to last until power-down.
    fn software_reset(&mut self, die: &mut Die) {
        die.abort();
        let mut kept = self.spec.status.lock_down;
        if self.is_frozen() {
            kept |= FREEZE | BP;
        }
        let (status, block_locks) = (self.status, self.block_locks);
        let ppbs_unlocked = self.advanced.ppbs_unlocked;
        self.restart(die);
        self.status = self.status & !kept | status & kept;
        self.block_locks = block_locks;
        self.advanced.ppbs_unlocked = ppbs_unlocked;
        self.ready_at = die.now + self.spec.times.reset;
    }

    fn is_held_by_error(&self) -> bool {
        self.modes.errors != 0 && self.spec.errors == Errors::HoldBusy
    }

    fn is_busy(&self, die: &Die) -> bool {
        die.is_busy() || self.is_held_by_error()
    }

    fn flag_error(&mut self, bits: u32) {
        self.modes.errors |= bits;
    }

    fn refuse_silently(&mut self) {
        if self.spec.refusal_clears_write_enable {
            self.modes.write_enabled = false;
        }
    }

    fn set_bank_bits(&mut self, value: u8) {
        self.modes.bank = value & ((self.spec.size - 1) >> 24) as u8;
    }
}
