//! The ATmega's EEPROM registers.

use super::arrays::{Array, Arrays, program, read_byte, within};
use super::parts::{MEGA_ERASE_WRITE_NS, MEGA_HALF_CYCLE_NS};
use crate::Rule;
use crate::die::mix;

pub(super) const EECR: u16 = 0x3F;
const EEDR: u16 = 0x40;
const EEARL: u16 = 0x41;
pub(super) const EEARH: u16 = 0x42;

const EERE: u8 = 1 << 0;
const EEPE: u8 = 1 << 1;
const EEMPE: u8 = 1 << 2;
const EERIE: u8 = 1 << 3;
const EEPM: u8 = 3 << 4;

/// Cycles for which EEMPE stays set.
const WINDOW: u64 = 4;

#[derive(Clone)]
pub(super) struct MegaEeprom {
    address: [u8; 2],
    data: u8,
    /// EEPM and EERIE.
    settings: u8,
    /// The cycle in which EEMPE was last set.
    enabled_at: Option<u64>,
}

impl MegaEeprom {
    /// The datasheet leaves the reset values of EEAR and EEPM undefined.
    pub fn new(size: u32, seed: u64) -> Self {
        let noise = mix(seed, 0);
        Self {
            address: ((noise as u32 % size) as u16).to_le_bytes(),
            data: 0,
            settings: (((noise >> 32) % 3) as u8) << 4,
            enabled_at: None,
        }
    }

    pub fn read(&self, arrays: &Arrays, register: u16) -> u8 {
        match register {
            EEDR => self.data,
            EEARL | EEARH => self.address[usize::from(register - EEARL)],
            _ => {
                let enabled = if self.is_enabled(arrays) { EEMPE } else { 0 };
                let busy = if arrays.eeprom_is_busy() { EEPE } else { 0 };
                self.settings | enabled | busy
            }
        }
    }

    /// Returns whether a write cycle has begun.
    pub fn write(&mut self, arrays: &mut Arrays, register: u16, value: u8) -> bool {
        if arrays.eeprom_is_busy() {
            // Only EERIE may change now. A read-modify-write of it hands the other bits back.
            let changed = value ^ self.read(arrays, EECR);
            if register == EECR
                && changed & !(EERIE | EEPE | EEMPE) == 0
                && value & changed & EEMPE == 0
            {
                self.settings ^= changed & EERIE;
            } else {
                arrays.eeprom().breach(Rule::Busy);
            }
            return false;
        }
        match register {
            EEDR => self.data = value,
            EEARL | EEARH => self.address[usize::from(register - EEARL)] = value,
            _ => return self.control(arrays, value),
        }
        false
    }

    fn is_enabled(&self, arrays: &Arrays) -> bool {
        self.enabled_at
            .is_some_and(|at| arrays.is_within(at, WINDOW))
    }

    fn control(&mut self, arrays: &mut Arrays, value: u8) -> bool {
        let keeps_mode = (self.settings ^ value) & EEPM == 0;
        self.settings = value & (EEPM | EERIE);
        let address = u16::from_le_bytes(self.address).into();
        if value & EEPE != 0 {
            // No datasheet says which mode counts if this very write changes it.
            if self.is_enabled(arrays) && keeps_mode {
                return self.start_cycle(arrays, address);
            }
            arrays.eeprom().breach_at(Rule::TimedSequence, address);
        } else if value & EERE != 0 {
            self.data = read_byte(arrays.eeprom(), address);
            arrays.pass(4);
        } else if value & EEMPE != 0 {
            if !arrays.core.interrupts_disabled {
                arrays.eeprom().breach_at(Rule::InterruptWindow, address);
            }
            self.enabled_at = Some(arrays.core.cycle);
        }
        false
    }

    fn start_cycle(&mut self, arrays: &mut Arrays, address: u32) -> bool {
        self.enabled_at = None;
        if arrays.flash_is_busy() {
            arrays.eeprom().breach_at(Rule::Busy, address);
            return false;
        }
        let counts = &mut arrays.core.eeprom_cycles;
        let (count, array, byte, ns) = match self.settings >> 4 {
            0 => (
                &mut counts.erase_and_write,
                Array::Eeprom,
                self.data,
                MEGA_ERASE_WRITE_NS,
            ),
            1 => (
                &mut counts.erase_only,
                Array::Eeprom,
                0xFF,
                MEGA_HALF_CYCLE_NS,
            ),
            2 => (
                &mut counts.write_only,
                Array::EepromWriteOnly,
                self.data,
                MEGA_HALF_CYCLE_NS,
            ),
            _ => {
                arrays.eeprom().breach_at(Rule::UnsupportedOpcode, address);
                return false;
            }
        };
        *count += 1;
        let address = within(arrays.eeprom(), address);
        arrays.start(array, program(address, vec![byte]), ns);
        arrays.pass(2);
        true
    }
}
