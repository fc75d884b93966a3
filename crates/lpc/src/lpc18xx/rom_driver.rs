//! The ROM's tables of functions for OTP and AES (UM10430, figures 9 and 24).

use core::hint::black_box;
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

    /// The function at `offset` in the table, unless there is none.
    fn entry(&self, offset: u32) -> Option<u32> {
        let table = self.cpu.read32(self.slot);
        let is_table = table.is_multiple_of(4) && (ROM.start..ROM.end - offset).contains(&table);
        let entry = is_table.then(|| self.cpu.read32(table + offset))?;
        let is_thumb_code = entry & 1 == 1 && ROM.contains(&entry);
        is_thumb_code.then_some(entry)
    }

    /// Calls that function.
    pub fn call(&self, offset: u32, arguments: [u32; 4]) -> Option<u32> {
        Some(self.cpu.call_rom(self.entry(offset)?, arguments))
    }

    /// The same with interrupts masked, for the functions that use the OTP's controller. Both
    /// drivers have some, and they may be in different tasks.
    pub fn call_alone(&self, offset: u32, arguments: [u32; 4]) -> Option<u32> {
        let entry = self.entry(offset)?;
        Some(self.cpu.without_interrupts(|| {
            clear_stack();
            self.cpu.call_rom(entry, arguments)
        }))
    }
}

/// Leaves zeros where the next function will have its variables. NXP's example programs do so before
/// each call that programs the OTP, for an erratum of some ROMs.
#[inline(never)]
fn clear_stack() {
    black_box(&mut [0u32; 32]);
}
