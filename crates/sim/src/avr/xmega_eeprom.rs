//! The XMEGA's EEPROM page buffer, and the commands that work on its loaded bytes.

use super::arrays::{Array, Arrays, program, within};
use super::parts::{XMEGA_EEPROM_PAGE as PAGE, XMEGA_PAGE_NS};
use crate::Rule;

pub(super) const READ: u8 = 0x06;
pub(super) const ERASE_PAGE: u8 = 0x32;
pub(super) const LOAD_BUFFER: u8 = 0x33;
pub(super) const WRITE_PAGE: u8 = 0x34;
pub(super) const ERASE_WRITE_PAGE: u8 = 0x35;
pub(super) const EMPTY_BUFFER: u8 = 0x36;

#[derive(Clone, Default)]
pub(super) struct EepromBuffer {
    bytes: [Option<u8>; PAGE as usize],
    /// The page that the first byte was meant for. The hardware keeps only the offsets.
    page: Option<u32>,
}

impl EepromBuffer {
    pub fn is_empty(&self) -> bool {
        self.page.is_none()
    }

    pub fn load(&mut self, arrays: &mut Arrays, address: u32, value: u8) {
        let page = *self.page.get_or_insert(address / PAGE);
        let loaded = self.bytes[(address % PAGE) as usize].get_or_insert(value);
        *loaded &= value;
        if *loaded != value {
            arrays.eeprom().breach_at(Rule::PageBuffer, address);
        } else if page != address / PAGE {
            arrays.eeprom().breach_at(Rule::PageWrap, address);
        }
    }

    /// Starts one of the three page commands. Each run of loaded bytes is a step of its own, so
    /// that a cut can leave any of them done and others not, and never touches the bytes between.
    pub fn program(&mut self, arrays: &mut Arrays, command: u8, address: u32) {
        let counts = &mut arrays.core.eeprom_cycles;
        let (count, array, ns) = match command {
            ERASE_PAGE => (&mut counts.erase_only, Array::Eeprom, XMEGA_PAGE_NS),
            WRITE_PAGE => (
                &mut counts.write_only,
                Array::EepromWriteOnly,
                XMEGA_PAGE_NS,
            ),
            _ => (
                &mut counts.erase_and_write,
                Array::Eeprom,
                2 * XMEGA_PAGE_NS,
            ),
        };
        *count += 1;
        let mut next = within(arrays.eeprom(), address) / PAGE * PAGE;
        let mut runs = Vec::new();
        for run in self.bytes.chunk_by(|a, b| a.is_some() == b.is_some()) {
            let mut data: Vec<u8> = run.iter().flatten().copied().collect();
            if command == ERASE_PAGE {
                data.fill(0xFF);
            }
            if !data.is_empty() {
                runs.push(program(next, data));
            }
            next += run.len() as u32;
        }
        let count = runs.len() as u64;
        for work in runs {
            arrays.start(array, work, ns / count);
        }
        if command != ERASE_PAGE {
            *self = Self::default();
        }
    }
}
