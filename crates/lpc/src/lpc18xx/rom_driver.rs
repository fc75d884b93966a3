//! The ROM's tables of functions for OTP and AES (UM10430, figures 9 and 24).

use core::ops::Range;

use memloft::cpu::Arm;

use super::ROM_DRIVERS;

const ROM: Range<u32> = 0x1040_0000..0x1041_0000;

/// One driver's table.
#[derive(Clone, Debug)]
pub struct RomDriver<A> {
    pub cpu: A,
    /// Where the ROM has its pointer to the table.
    slot: u32,
}

impl<A: Arm> RomDriver<A> {
    pub fn otp(cpu: &A) -> Self {
        Self {
            cpu: cpu.clone(),
            slot: ROM_DRIVERS + 4,
        }
    }

    pub fn aes(cpu: &A) -> Self {
        Self {
            cpu: cpu.clone(),
            slot: ROM_DRIVERS + 8,
        }
    }

    /// Calls the function at `offset` in the table, unless there is none.
    pub fn call(&self, offset: u32, arguments: [u32; 4]) -> Option<u32> {
        let table = self.cpu.read32(self.slot);
        let is_table = table.is_multiple_of(4) && (ROM.start..ROM.end - offset).contains(&table);
        let entry = is_table.then(|| self.cpu.read32(table + offset))?;
        let is_thumb_code = entry & 1 == 1 && ROM.contains(&entry);
        is_thumb_code.then(|| self.cpu.call_rom(entry, arguments))
    }

    /// The same with interrupts masked, for the functions that use the OTP's controller. Both
    /// drivers have some, and they may be in different tasks.
    pub fn call_alone(&self, offset: u32, arguments: [u32; 4]) -> Option<u32> {
        self.cpu.without_interrupts(|| self.call(offset, arguments))
    }
}
