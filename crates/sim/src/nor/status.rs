//! Status and configuration registers.
//!
//! A part's registers are held as one status word. Byte 0 is the first status register, bytes 1
//! and 2 are the further ones that can be written, and byte 3 is a register of read-only flags.

use super::Nor;
use super::instruction::Action;
use crate::Rule;
use crate::die::{Die, RegisterWrite, Work};

pub(super) const fn second(bits: u8) -> u32 {
    (bits as u32) << 8
}

pub(super) const fn third(bits: u8) -> u32 {
    (bits as u32) << 16
}

pub(super) const fn flags(bits: u8) -> u32 {
    (bits as u32) << 24
}

const BUSY: u32 = 0x01;
const WRITE_ENABLED: u32 = 0x02;
/// BP2 to BP0.
pub(super) const BP: u32 = 0x1C;

// The configuration register of Spansion's FL-P and FL-S families.
pub(super) const FREEZE: u32 = second(0x01);
pub(super) const TBPARM: u32 = second(0x04);
pub(super) const BPNV: u32 = second(0x08);
/// Reserved in the datasheet. Spansion's Verilog model makes it lock the protection bits for good.
pub(super) const LOCK: u32 = second(0x10);
pub(super) const TBPROT: u32 = second(0x20);

/// Masks in the status word for the bits that can be written.
#[derive(Clone, Copy, Debug)]
pub(super) struct StatusLayout {
    /// The names under which bytes 0, 1 and 2 are stored.
    pub names: [&'static str; 3],
    pub writable: u32,
    /// Writable bits that are not stored.
    pub volatile: u32,
    /// Stored bits that can only be set.
    pub one_time: u32,
    /// The word on a new chip after power-up.
    pub initial: u32,
    /// 0 if quad commands, where there are any, always work.
    pub quad_enable: u32,
    /// Lets WP# lock the registers.
    pub pin_lock: u32,
    /// Locks them until the next power-up.
    pub lock_down: u32,
    /// Selects 4-byte mode at power-up and reset.
    pub starts_in_four_byte_mode: u32,
    /// Cleared by a write of the first register alone.
    pub short_write_clears: u32,
    /// Whether a write takes its own enable opcode and not the write-enable latch.
    pub needs_own_enable: bool,
    /// Whether [`FREEZE`], [`BPNV`] and their neighbours apply.
    pub is_spansion: bool,
}

impl StatusLayout {
    pub const BASIC: Self = Self {
        names: ["sr1", "sr2", "sr3"],
        writable: 0x80 | BP,
        volatile: 0,
        one_time: 0,
        initial: 0,
        quad_enable: 0,
        pin_lock: 0x80,
        lock_down: 0,
        starts_in_four_byte_mode: 0,
        short_write_clears: 0,
        needs_own_enable: false,
        is_spansion: false,
    };

    fn stored(&self) -> u32 {
        self.writable & !self.volatile
    }

    /// Name and bit position of each register that has stored bits.
    fn registers(&self) -> impl Iterator<Item = (&'static str, u32)> {
        let registers = self.names.into_iter().zip([0, 8, 16]);
        registers.filter(|(_, shift)| (self.stored() >> shift) as u8 != 0)
    }

    pub fn add_registers(&self, die: &mut Die) {
        for (name, shift) in self.registers() {
            let mask = (self.stored() >> shift) as u8;
            die.registers
                .add(name, vec![(self.initial >> shift) as u8 & mask], mask);
        }
    }

    /// `word` with the stored bits of the register `name` taken from the die.
    pub fn reload(&self, die: &Die, word: u32, name: &str) -> u32 {
        match self.registers().find(|register| register.0 == name) {
            Some((_, shift)) => {
                let stored = u32::from(die.registers.get(name)[0]) << shift;
                word & !(self.stored() & 0xFF << shift) | stored
            }
            None => word,
        }
    }

    pub fn at_power_up(&self, die: &Die) -> u32 {
        let reload = |word, name| self.reload(die, word, name);
        let word = self.names.into_iter().fold(self.initial, reload);
        if self.is_spansion && word & BPNV != 0 {
            word | BP
        } else {
            word
        }
    }
}

/// Masks in the status word for the bits that show the chip's state. 0 where a part has none.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Indicators {
    /// Besides bit 0.
    pub busy: u32,
    pub ready: u32,
    pub erase_suspended: u32,
    pub program_suspended: u32,
    pub program_error: u32,
    pub erase_error: u32,
    pub protection_error: u32,
    pub four_byte_mode: u32,
    pub auto_increment: u32,
}

impl Nor {
    #[inline]
    pub(super) fn status_word(&self, die: &Die) -> u32 {
        let shown = &self.spec.indicators;
        let when = |condition: bool, bits: u32| if condition { bits } else { 0 };
        let paused = die.paused.iter().fold(0, |bits, job| match job.work {
            Work::Erase(_) => bits | shown.erase_suspended,
            _ => bits | shown.program_suspended,
        });
        let activity = if self.is_busy(die) {
            BUSY | shown.busy
        } else {
            shown.ready
        };
        self.status
            | self.modes.errors
            | paused
            | activity
            | when(self.modes.write_enabled, WRITE_ENABLED)
            | when(self.modes.four_byte, shown.four_byte_mode)
            | when(self.modes.next_word.is_some(), shown.auto_increment)
    }

    /// Whether WP# and HOLD# have become data lines.
    pub(super) fn is_quad_enabled(&self) -> bool {
        self.status & self.spec.status.quad_enable != 0
    }

    pub(super) fn is_frozen(&self) -> bool {
        self.spec.status.is_spansion && self.status & FREEZE != 0
    }

    pub(super) fn is_pin_locked(&self, die: &Die) -> bool {
        self.status & self.spec.status.pin_lock != 0
            && die.pins.write_protect
            && !self.is_quad_enabled()
    }

    pub(super) fn write_status(&mut self, die: &mut Die, first: u8, data: &[u8]) {
        let layout = self.spec.status;
        let volatile_only = match self.previous {
            Some(Action::AccessBank) => return self.set_bank_bits(data[0]),
            previous => previous == Some(Action::EnableVolatileWrite),
        };
        if !volatile_only && (!self.modes.write_enabled || layout.needs_own_enable) {
            return die.breach(Rule::NoWriteEnable);
        }
        let is_short = first == 0 && data.len() == 1;
        if is_short && self.spec.is_fl_s && self.is_quad_enabled() {
            return die.breach(Rule::Framing);
        }
        if self.is_pin_locked(die) || self.status & layout.lock_down != 0 {
            return self.refuse_silently();
        }

        let (mut sent, mut open) = (
            0,
            if is_short {
                layout.short_write_clears
            } else {
                0
            },
        );
        for (&byte, index) in data.iter().zip(first..) {
            sent |= u32::from(byte) << (8 * index);
            open |= 0xFF << (8 * index);
        }
        open &= layout.writable & !self.spansion_locked_bits();
        if volatile_only {
            open &= !layout.one_time;
        }
        let set_for_good = self.status & layout.one_time;
        if self.spec.is_fl_s && set_for_good & open & !sent != 0 {
            return self.flag_error(self.spec.indicators.program_error);
        }
        let word = self.status & !open | sent & open | set_for_good;
        if volatile_only || open & layout.stored() == 0 {
            self.status = word;
            self.modes.write_enabled = false;
        } else {
            self.store_status(die, word, open);
        }
    }

    fn spansion_locked_bits(&self) -> u32 {
        if self.is_frozen() {
            BP | TBPROT | TBPARM | FREEZE
        } else if self.spec.status.is_spansion && self.status & LOCK != 0 {
            BP | TBPROT
        } else {
            0
        }
    }

    fn store_status(&mut self, die: &mut Die, word: u32, written: u32) {
        let layout = &self.spec.status;
        // Spansion keeps both registers, one-time bits included, in one hidden sector that each
        // write erases (Infineon knowledge base, "Power loss during WRR").
        let (written, at_risk) = match layout.is_spansion {
            true => (u32::MAX, u32::MAX),
            false => (written, !layout.one_time),
        };
        let registers = layout
            .registers()
            .filter(|(_, shift)| (written >> shift) as u8 != 0);
        let writes = registers.map(|(name, shift)| RegisterWrite {
            name,
            value: vec![(word >> shift) as u8],
            at_risk: (at_risk >> shift) as u8,
        });
        self.modes.next_status = Some(word);
        die.start(Work::Store(writes.collect()), self.spec.times.status_write);
    }
}
