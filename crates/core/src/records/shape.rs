//! Where a ring's slots and blocks lie. Offsets count from the start of its range.

use super::format::{BODY_OVERHEAD, FLASH_MARK_LEN, Place};
use crate::layout::largest_sector;
use crate::{Error, Layout, RecordError, Rewrite};

/// Asked of the memory each time, so that a driver for one kind drops the other's code.
#[inline(always)]
pub fn is_eeprom(memory: &impl Layout) -> bool {
    memory.geometry().rewrite() == Rewrite::Freely
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub start: u32,
    pub len: u32,
    pub blank: u8,
    /// The memory's tear unit.
    pub unit: usize,
    pub marks_len: usize,
    pub slot_len: usize,
    /// What the ring gives up at a time: a slot on EEPROM, on flash the fewest sectors that hold one.
    pub block_len: u32,
}

impl Shape {
    /// Refuses a memory or a range that cannot hold a ring, as far as that is quick to tell.
    pub fn new<E>(
        memory: &impl Layout,
        (start, len): (u32, u32),
        value_len: usize,
        buffer_len: usize,
    ) -> Result<Self, RecordError<E>> {
        let geometry = memory.geometry();
        let needed = geometry.tear_unit();
        if needed > buffer_len as u32 {
            return Err(RecordError::NeedsBuffer { needed });
        }
        let unit = needed as usize;
        if !unit.is_power_of_two() {
            return Err(Error::Unsupported.into());
        }
        geometry.check_range(start, len)?;
        let marks_len = if is_eeprom(memory) {
            2 * unit
        } else {
            unit.max(FLASH_MARK_LEN)
        };
        let slot_len = marks_len + in_whole_units(BODY_OVERHEAD + value_len, unit);
        let mut block_len = slot_len as u32;
        if !is_eeprom(memory) {
            memory.check_erase(start, len)?;
            let sector = largest_sector(memory, start, len).map(|sector| sector.len);
            block_len = (sector.or(geometry.sector_size()))
                .and_then(|sector| block_len.checked_next_multiple_of(sector))
                .ok_or(Error::Unsupported)?;
        }
        for address in [start, start + len] {
            if address as usize & (unit - 1) != 0 {
                return Err(Error::Misaligned { address }.into());
            }
        }
        if len / 2 < block_len {
            let needed = block_len.saturating_mul(2);
            return Err(RecordError::NeedsRoom { needed });
        }
        Ok(Self {
            start,
            len,
            blank: geometry.erased_value(),
            unit,
            marks_len,
            slot_len,
            block_len,
        })
    }

    /// Where sectors differ, a block could end inside one.
    pub fn check_blocks<E>(&self, memory: &impl Layout) -> Result<(), Error<E>> {
        let mut block = 0;
        while !is_eeprom(memory) && self.len - block >= self.block_len {
            memory.check_erase(self.start + block, self.block_len)?;
            block += self.block_len;
        }
        Ok(())
    }

    pub fn slots_in_block(&self) -> u32 {
        self.block_len / self.slot_len as u32
    }

    pub fn blocks(&self) -> u32 {
        self.len / self.block_len
    }

    pub fn block_of(&self, slot: Place) -> Place {
        let offset = slot.offset - slot.offset % self.block_len;
        Place { offset, ..slot }
    }

    pub fn starts_block(&self, slot: Place) -> bool {
        slot.offset.is_multiple_of(self.block_len)
    }

    /// The first slot of the next block, from the first slot of a block.
    pub fn block_after(&self, block: Place) -> Place {
        let offset = block.offset + self.block_len;
        if self.len - offset >= self.block_len {
            Place { offset, ..block }
        } else {
            let lap = block.lap.next();
            Place { offset: 0, lap }
        }
    }

    /// The offset of the last slot in the block at `block`.
    pub fn last_slot(&self, block: u32) -> u32 {
        block + (self.slots_in_block() - 1) * self.slot_len as u32
    }

    pub fn slot_after(&self, slot: Place) -> Place {
        let block = self.block_of(slot);
        if slot.offset == self.last_slot(block.offset) {
            return self.block_after(block);
        }
        let offset = slot.offset + self.slot_len as u32;
        Place { offset, ..slot }
    }

    /// The offset of the slot before the one at `slot`.
    pub fn slot_before(&self, slot: u32) -> u32 {
        if slot == 0 {
            self.last_slot((self.blocks() - 1) * self.block_len)
        } else if slot.is_multiple_of(self.block_len) {
            self.last_slot(slot - self.block_len)
        } else {
            slot - self.slot_len as u32
        }
    }
}

pub fn in_whole_units(len: usize, unit: usize) -> usize {
    (len + unit - 1) & !(unit - 1)
}
