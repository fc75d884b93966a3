//! Where a case keeps its records, and what the manual says fits there.

use std::ops::Range;

use fastrand::Rng;
use memloft::{Layout, RecordError};

use super::port::Port;
use super::subject::Form;

#[derive(Clone, Debug)]
pub struct Site {
    pub range: Range<u32>,
    pub slot_len: u32,
    /// On EEPROM, a slot.
    pub block_len: u32,
    pub slots: u32,
    pub capacity: u32,
}

impl Site {
    /// A range with neighbours, mostly the smallest that will do, so that cuts hit each slot often.
    pub fn pick(port: &mut Port, form: Form, rng: &mut Rng) -> Option<Self> {
        let geometry = port.geometry();
        let next = |port: &Port, address| match port.sector(address) {
            Some(sector) => sector.end(),
            None => address + geometry.tear_unit(),
        };
        let start = (0..rng.u32(0..10)).fold(0, |address, _| next(port, address));
        let mut spare_blocks = [0, 0, 0, 1, 1, 2, 5][rng.usize(..7)];
        let (mut end, mut best) = (start, None::<Self>);
        while end < geometry.size() {
            end = next(port, end);
            let site = Self::by_the_manual(port, form, start..end);
            match form.open(start..end, true, false).capacity(port) {
                Ok(capacity) => assert_eq!(capacity, site.capacity, "the capacity of {site:?}"),
                Err(RecordError::NeedsRoom { .. }) if site.capacity == 0 => continue,
                // A block's border would lie inside a sector.
                Err(RecordError::Memory(_)) if !site.has_whole_sectors(port) => continue,
                Err(error) => panic!("{site:?} is refused: {error}"),
            }
            if best.as_ref().is_some_and(|best| best.slots != site.slots) {
                if spare_blocks == 0 || site.slots > 1000 {
                    break;
                }
                spare_blocks -= 1;
                best = None;
            }
            // Sometimes the range has an unused end.
            if best.is_none() || rng.u8(..8) == 0 {
                best = Some(site);
            }
        }
        best
    }

    pub fn by_the_manual(port: &Port, form: Form, range: Range<u32>) -> Self {
        let unit = port.geometry().tear_unit();
        let body = (form.size + 6).next_multiple_of(unit);
        let within = |address: u32| port.sector(address).filter(|_| address < range.end);
        let sectors = std::iter::successors(within(range.start), |sector| within(sector.end()));
        let (slot_len, block_len) = match sectors.map(|sector| sector.len).max() {
            None => (2 * unit + body, 2 * unit + body),
            Some(largest) => {
                let slot_len = unit.max(4) + body;
                (slot_len, slot_len.next_multiple_of(largest))
            }
        };
        let (blocks, in_block) = (range.len() as u32 / block_len, block_len / slot_len);
        Self {
            range,
            slot_len,
            block_len,
            slots: blocks * in_block,
            capacity: blocks.saturating_sub(1) * in_block,
        }
    }

    /// How many slots follow the one at `address` in its block.
    pub fn slots_after(&self, address: u32) -> u32 {
        let offset = address.saturating_sub(self.range.start) % self.block_len;
        (self.block_len / self.slot_len).saturating_sub(offset / self.slot_len + 1)
    }

    fn has_whole_sectors(&self, port: &Port) -> bool {
        let mut borders = self.range.clone().step_by(self.block_len as usize);
        borders.all(|border| {
            port.sector(border)
                .is_none_or(|sector| sector.start == border)
        })
    }
}
