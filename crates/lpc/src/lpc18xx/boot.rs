//! Resets, the ROM's ways to another program, and the aliases in the memory map.

use core::convert::Infallible;

use memloft::Error;
use memloft::cpu::Arm;

use super::part::EEPROM;
use super::update::Vectors;
use super::{Bank, Lpc18xx, rom};
use crate::iap::{IapError, READ_PROTECTION_OFFSET, is_read_protection};
use crate::registers::creg::M3MEMMAP;
use crate::registers::lpc18xx::CREG;
use crate::registers::rgu::RESET_CTRL0;

/// The megabyte of RAM and that of peripherals whose bits have words of their own (UM10430, 2.3.2).
const BIT_BANDS: [u32; 2] = [0x2000_0000, 0x4000_0000];
const BIT_BAND_LEN: u32 = 1 << 20;
const TO_ALIAS: u32 = 0x0200_0000;
/// With its protected page.
const EEPROM_LEN: u32 = 16 << 10;
const ROM: u32 = 0x1040_0000;

/// The processor's own reset request leaves the shadow alone (UM10430, table 154). So unless that
/// shows the ROM, it would start the old bank again, whose first page may be gone.
pub(super) fn shadow_rom(cpu: &impl Arm) {
    cpu.write32(CREG + M3MEMMAP, ROM);
}

/// The address of the word that reads, and atomically writes, one `bit` of the word or byte at
/// `address`. `None` outside the AHB's SRAM and the peripherals, and in the EEPROM, where such a
/// write does not work. The local SRAM, which holds the variables, has no such words.
///
/// ```
/// assert_eq!(memloft_lpc::lpc18xx::bit_band(0x2000_0300, 2), Some(0x2200_6008));
/// ```
pub const fn bit_band(address: u32, bit: u8) -> Option<u32> {
    let byte = address.saturating_add(bit as u32 / 8);
    let (band, offset) = (byte & !(BIT_BAND_LEN - 1), byte % BIT_BAND_LEN);
    let is_eeprom = byte.wrapping_sub(EEPROM.start) < EEPROM_LEN;
    if bit >= 32 || is_eeprom || (band != BIT_BANDS[0] && band != BIT_BANDS[1]) {
        return None;
    }
    Some(band + TO_ALIAS + 32 * offset + 4 * (bit as u32 % 8))
}

impl<A: Arm> Lpc18xx<A> {
    /// The address of the memory that also appears at 0. The ROM points it at what it has booted.
    pub fn shadow(&self) -> u32 {
        self.registers(CREG).read(M3MEMMAP) & M3MEMMAP::M3MAP.mask()
    }

    /// Makes the memory from `address` on, a multiple of 4 KiB, appear at 0 too. A program that is
    /// linked with one of the crate's scripts uses nothing there.
    pub fn set_shadow(&mut self, address: u32) -> Result<(), Error<Infallible>> {
        if address & !M3MEMMAP::M3MAP.mask() != 0 {
            return Err(Error::Misaligned { address });
        }
        let creg = self.registers(CREG);
        self.cpu
            .without_interrupts(|| creg.write(M3MEMMAP, address));
        Ok(())
    }

    /// Resets the whole chip, so that the ROM chooses a bank again. A simulated processor unwinds here.
    ///
    /// A program in the serial flash must use this and not `SCB::sys_reset`, which closes the window
    /// and passes by the ROM that would open it.
    pub fn reset(self) {
        self.cpu
            .without_interrupts(|| self.reset_peripheral(RESET_CTRL0, RESET_CTRL0::CORE_RST));
    }

    /// Has the ROM make `bank` the one that boots, as the serial bootloader's `S` does. It needs
    /// 2,456 bytes of stack, and may rewrite the first page of both banks.
    ///
    /// NXP does not say what a power cut leaves of this, so in the field use the
    /// [`updater`](Self::updater). Once that is taken, this gives [`IapError::Busy`]. It refuses a
    /// bank without a program for it, and one that would turn code read protection on.
    pub fn set_boot_bank(&mut self, bank: Bank) -> Result<(), IapError> {
        let range = self.part.bank(bank.other()).and(self.part.bank(bank));
        let range = range.ok_or(IapError::InvalidBank)?;
        if self.slot_len != 0 {
            return Err(IapError::Busy);
        }
        let word = |offset| self.cpu.read32(range.start + offset);
        Vectors(core::array::from_fn(|index| word(4 * index as u32)))
            .check(self.part, bank, range.end - range.start)
            .map_err(|_| IapError::InvalidVectors)?;
        if is_read_protection(word(READ_PROTECTION_OFFSET)) {
            return Err(IapError::ReadProtection);
        }
        let rom = rom(&self.cpu, self.clocks);
        rom.init();
        shadow_rom(&self.cpu);
        rom.set_boot_bank(bank as u32)
    }

    /// Hands the part to the ROM's serial bootloader on USART0, with the clocks that it counts on.
    /// It returns only with the reason why it could not, and then the clocks are as before.
    ///
    /// Stop all DMA first, and keep the stack in on-chip RAM.
    #[must_use]
    pub fn reinvoke_isp(self) -> IapError {
        if !self.part.has_flash() {
            return IapError::InvalidCommand;
        }
        self.cpu.without_interrupts(|| {
            let error = match self.start_rom_clocks() {
                Ok(()) => rom(&self.cpu, self.clocks).reinvoke_isp(),
                Err(_) => IapError::Busy,
            };
            _ = self.start_clocks();
            error
        })
    }
}
