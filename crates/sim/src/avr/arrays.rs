//! The flash and EEPROM arrays as both families' controllers use them: time, work, fuses and locks.

use std::collections::VecDeque;
use std::ops::Range;

use super::EepromCycles;
use super::parts::{Family, Spec, XMEGA_BOOT};
use crate::Rule;
use crate::circuit::Dies;
use crate::die::{Die, MS, Program, Work};

/// The places of the two dies in the circuit.
const FLASH: usize = 0;
const EEPROM: usize = 1;
const SECOND_NS: u64 = 1000 * MS;

/// The names of the flash die's registers. The fuses are low, high and extended.
pub(super) const FUSES: &str = "fuses";
pub(super) const LOCK: &str = "lock";

/// Of a pair of lock bits, the one that is cleared to forbid SPM.
const ALLOWS_SPM: u8 = 1;
/// The one that is cleared to forbid LPM from the other section.
const ALLOWS_LPM: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Array {
    Flash,
    Eeprom,
    /// The EEPROM, in a cycle that does not erase first.
    EepromWriteOnly,
}

/// The processor's state, apart from the controller's registers.
#[derive(Clone, Default)]
pub(super) struct Core {
    /// Clock cycles since power-up.
    pub cycle: u64,
    pub interrupts_disabled: bool,
    /// The clock and the counts outlast a reset.
    pub hz: u32,
    pub eeprom_cycles: EepromCycles,
    /// Time that does not yet make a nanosecond, in nanoseconds times `hz`.
    carry: u64,
    /// The later steps of the command in hand, each with its time.
    steps: VecDeque<(Array, Work, u64)>,
}

impl Core {
    pub fn reset(&mut self) {
        *self = Self {
            hz: self.hz,
            eeprom_cycles: self.eeprom_cycles,
            ..Self::default()
        };
    }
}

pub(super) struct Arrays<'a> {
    pub spec: &'static Spec,
    pub dies: &'a mut Dies,
    pub core: &'a mut Core,
}

impl Arrays<'_> {
    pub fn flash(&mut self) -> &mut Die {
        &mut self.dies.get(FLASH).die
    }

    pub fn eeprom(&mut self) -> &mut Die {
        &mut self.dies.get(EEPROM).die
    }

    pub fn both(&self) -> [&Die; 2] {
        [FLASH, EEPROM].map(|index| &self.dies.look(index).die)
    }

    pub fn is_powered(&self) -> bool {
        !self.dies.is_cut()
    }

    pub fn flash_is_busy(&self) -> bool {
        self.both()[FLASH].is_busy()
    }

    pub fn eeprom_is_busy(&self) -> bool {
        self.both()[EEPROM].is_busy()
    }

    pub fn is_busy(&self) -> bool {
        self.flash_is_busy() || self.eeprom_is_busy()
    }

    /// Starts `work` as soon as all that was started before it has ended.
    pub fn start(&mut self, array: Array, work: Work, duration_ns: u64) {
        self.core.steps.push_back((array, work, duration_ns));
        self.take_next_step();
    }

    /// Cycles until the running step ends, if one is running and ever will.
    pub fn cycles_to_go(&self) -> Option<u64> {
        let job = self.both().into_iter().find_map(|die| die.running.as_ref());
        let ns = job
            .filter(|_| self.is_powered())?
            .due
            .saturating_sub(self.dies.now());
        Some((ns * u64::from(self.core.hz)).div_ceil(SECOND_NS).max(1))
    }

    pub fn pass(&mut self, mut cycles: u64) {
        while let Some(left) = self.cycles_to_go().filter(|&left| left <= cycles) {
            cycles -= left;
            self.tick(left);
            self.flash().settle();
            self.eeprom().settle();
            self.take_next_step();
        }
        self.tick(cycles);
    }

    fn tick(&mut self, cycles: u64) {
        let core = &mut *self.core;
        let hz = u64::from(core.hz);
        let scaled = cycles % hz * SECOND_NS + core.carry;
        self.dies.advance(cycles / hz * SECOND_NS + scaled / hz);
        core.carry = scaled % hz;
        core.cycle += cycles;
    }

    /// Lets time pass until the command in hand has ended.
    pub fn finish(&mut self) {
        while let Some(cycles) = self.cycles_to_go() {
            self.pass(cycles);
        }
    }

    fn take_next_step(&mut self) {
        if self.core.steps.is_empty() || self.is_busy() || !self.is_powered() {
            return;
        }
        match self.core.steps.pop_front() {
            Some((Array::Flash, work, ns)) => self.flash().start(work, ns),
            Some((array, work, ns)) => {
                self.eeprom().cells.skips_erase = array == Array::EepromWriteOnly;
                self.eeprom().start(work, ns);
            }
            None => {}
        }
    }

    /// Whether `opened`, the cycle of the first half of a timed sequence, is at most `window` ago.
    pub fn is_within(&self, opened: u64, window: u64) -> bool {
        self.core.cycle - opened <= window
    }

    pub fn lock_bits(&self) -> u8 {
        self.both()[FLASH].registers.get(LOCK)[0]
    }

    pub fn fuses(&self) -> [u8; 3] {
        let fuses = self.both()[FLASH].registers.get(FUSES);
        std::array::from_fn(|index| fuses[index])
    }

    pub fn boot_start(&self) -> u32 {
        self.spec.flash
            - match self.spec.family {
                Family::Mega { smallest_boot, .. } => {
                    let boot_size_bits = self.fuses()[1] >> 1 & 3;
                    smallest_boot << (3 - boot_size_bits)
                }
                Family::Xmega { .. } => XMEGA_BOOT,
            }
    }

    /// The end of the section that cannot be read while it is programmed. Programming anything
    /// above it halts the processor.
    pub fn rww_end(&self) -> u32 {
        match self.spec.family {
            Family::Mega { smallest_boot, .. } => self.spec.flash - 8 * smallest_boot,
            Family::Xmega { .. } => self.boot_start(),
        }
    }

    pub fn allows_spm(&self, address: u32) -> bool {
        self.lock_pair(address) & ALLOWS_SPM != 0
    }

    fn lock_pair(&self, address: u32) -> u8 {
        let boot = self.boot_start();
        let shift = match self.spec.family {
            Family::Mega { .. } if address >= boot => 4,
            Family::Mega { .. } => 2,
            Family::Xmega { .. } if address >= boot => 6,
            Family::Xmega { .. } if address >= boot - XMEGA_BOOT => 2,
            Family::Xmega { .. } => 4,
        };
        self.lock_bits() >> shift & 3
    }

    /// An ordinary LPM at `pc`.
    pub fn read_flash(&mut self, pc: u32, address: u32, rww_is_busy: bool) -> u8 {
        let address = within(self.flash(), address);
        let boot = self.boot_start();
        if rww_is_busy && address < self.rww_end() {
            self.unreadable(Rule::SectionBusy, address)
        } else if (pc >= boot) != (address >= boot) && self.lock_pair(address) & ALLOWS_LPM == 0 {
            self.unreadable(Rule::ReadLocked, address)
        } else {
            read_byte(self.flash(), address)
        }
    }

    /// Records why flash cannot be read, and gives what is read all the same.
    pub fn unreadable(&mut self, rule: Rule, address: u32) -> u8 {
        self.flash().breach_at(rule, address);
        self.flash().rng.u8(..)
    }

    pub fn page_at(&mut self, address: u32) -> Range<u32> {
        let start = within(self.flash(), address) & !(self.spec.page - 1);
        start..start + self.spec.page
    }

    /// Starts to write the page buffer to the page that begins at `address`.
    pub fn write_page(&mut self, address: u32, buffer: &PageBuffer, duration_ns: u64) {
        let page = self.page_at(address);
        if !address.is_multiple_of(self.spec.page) {
            self.flash().breach_at(Rule::BadAddress, address);
        }
        let words = buffer.0.iter().map(|word| word.unwrap_or(0xFFFF));
        let work = program(page.start, words.flat_map(u16::to_le_bytes).collect());
        self.start(Array::Flash, work, duration_ns);
    }
}

/// The words of a flash page that have been loaded.
#[derive(Clone)]
pub(super) struct PageBuffer(Vec<Option<u16>>);

impl PageBuffer {
    pub fn new(spec: &Spec) -> Self {
        Self(vec![None; spec.page as usize / 2])
    }

    pub fn word_at(&mut self, address: u32) -> &mut Option<u16> {
        let index = address as usize / 2 % self.0.len();
        &mut self.0[index]
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    pub fn clear(&mut self) {
        self.0.fill(None);
    }
}

pub(super) fn program(address: u32, data: Vec<u8>) -> Work {
    Work::Program(Program {
        page: address..address + data.len() as u32,
        address,
        data,
        marks_quad: false,
    })
}

/// Wraps `address` into the array, as the missing address lines do.
pub(super) fn within(die: &mut Die, address: u32) -> u32 {
    if address >= die.cells.size() {
        die.breach_at(Rule::BadAddress, address);
    }
    address % die.cells.size()
}

pub(super) fn read_byte(die: &mut Die, address: u32) -> u8 {
    let mut byte = [0];
    let address = within(die, address);
    die.read_array(address, 0, &mut byte);
    byte[0]
}
