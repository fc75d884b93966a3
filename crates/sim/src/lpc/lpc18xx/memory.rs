//! Where an access goes: through the shadow map and the bit-band aliases, and into the memories.

use super::map::{self, Area, Block};
use super::{Lpc18xx, ccu};
use crate::circuit::Dies;
use crate::lpc::family::{not_memory, not_writable, unmapped};
use crate::lpc::trap::{Cause, Outcome, require};

/// The RAM that the trace buffer can take.
const ETB_SRAM: u32 = 0x2000_C000;

impl Lpc18xx {
    /// The address that the shadow map makes of this one.
    #[inline]
    pub(super) fn unshadow(&self, address: u32) -> u32 {
        match address {
            ..map::LOCAL_SRAM => self.creg.shadow.wrapping_add(address),
            _ => address,
        }
    }

    #[inline]
    pub(super) fn locate(&self, address: u32, len: usize) -> Outcome<(Area, u32)> {
        match map::locate(self.part, self.unshadow(address), len)? {
            // These are inside the processor, where the shadow map does not reach.
            (Area::Core | Area::BitBand(_), _) if address < map::LOCAL_SRAM => Err(unmapped()),
            place => Ok(place),
        }
    }

    /// One access of 1, 2 or 4 bytes to anything but the processor's registers.
    #[inline]
    pub(super) fn load(&mut self, dies: &mut Dies, address: u32, size: usize) -> Outcome<u32> {
        match self.locate(address, size)? {
            (Area::Block(place), offset) => self.read_block(dies, place, offset, size),
            (Area::BitBand(base), offset) => {
                let (address, bit) = banded(base, offset, size);
                Ok(self.load(dies, address, size)? >> bit & 1)
            }
            _ => {
                let mut bytes = [0; 4];
                self.read_area(dies, address, &mut bytes[..size])?;
                Ok(u32::from_le_bytes(bytes))
            }
        }
    }

    #[inline]
    pub(super) fn store(
        &mut self,
        dies: &mut Dies,
        address: u32,
        size: usize,
        value: u32,
    ) -> Outcome {
        match self.locate(address, size)? {
            (Area::Block(place), offset) => self.write_block(dies, place, offset, size, value),
            (Area::BitBand(base), offset) => {
                let (address, bit) = banded(base, offset, size);
                let rule = "the EEPROM cannot be written through the bit-band alias";
                require(!map::EEPROM.contains(&address), Cause::Forbidden, rule)?;
                let others = self.load(dies, address, size)? & !(1 << bit);
                self.store(dies, address, size, others | (value & 1) << bit)
            }
            _ => self.write_area(dies, address, &value.to_le_bytes()[..size]),
        }
    }

    #[inline]
    pub(super) fn read_area(
        &mut self,
        dies: &mut Dies,
        address: u32,
        buffer: &mut [u8],
    ) -> Outcome {
        let (area, offset) = self.locate(address, buffer.len())?;
        match area {
            Area::Sram => {
                let address = self.reach_sram(address, buffer.len())?;
                self.sram.read(address, buffer).ok_or_else(unmapped)
            }
            Area::Rom => self.read_rom(offset, buffer),
            Area::Bank(bank) => {
                self.iap.check_readable(bank)?;
                self.check_bank(bank, dies.now())?;
                let die = &mut dies.get(self.fitted.banks[bank]).die;
                // The bus waits for the signature generator (5.11).
                die.now = die.now.max(self.blocks.signatures[bank].done_at);
                die.read_array(offset, 0, buffer);
                Ok(())
            }
            Area::Window => {
                let rule = "the SPIFI window was read while SPIFI has no clock";
                let is_clocked = self.branch_hz(ccu::M3_SPIFI, dies.now()) > 0;
                require(is_clocked, Cause::WindowOff, rule)?;
                self.with_spifi(dies, |spifi, wiring| {
                    spifi.read_window(wiring, offset, buffer)
                })
            }
            Area::Eeprom => {
                self.check_awake(Block::Eeprom.place(), dies.now())?;
                let die = &mut dies.get(self.fitted.eeprom()).die;
                self.blocks
                    .eeprom
                    .read_array(die, self.cgu.cpu_hz, offset, buffer)
            }
            Area::Sdram => self.blocks.emc.read_sdram(offset, buffer, dies.now()),
            Area::Static => {
                self.check_awake(Block::Emc.place(), dies.now())?;
                let access = self.static_access(offset, buffer.len())?;
                self.straps.static_bus.read(dies, &access, buffer)
            }
            Area::BitBand(_) | Area::Core | Area::Block(_) => Err(not_memory()),
        }
    }

    #[inline]
    pub(super) fn write_area(&mut self, dies: &mut Dies, address: u32, data: &[u8]) -> Outcome {
        let (area, offset) = self.locate(address, data.len())?;
        match area {
            Area::Sram => {
                let address = self.reach_sram(address, data.len())?;
                self.sram.write(address, data).ok_or_else(unmapped)
            }
            Area::Eeprom => {
                self.check_awake(Block::Eeprom.place(), dies.now())?;
                let die = &mut dies.get(self.fitted.eeprom()).die;
                self.blocks.eeprom.store(die, self.cgu.cpu_hz, offset, data)
            }
            Area::Sdram => {
                self.blocks.emc.write_sdram(offset, data)?;
                self.sram.note(self.unshadow(address), data.len());
                Ok(())
            }
            Area::Static => {
                self.check_awake(Block::Emc.place(), dies.now())?;
                let access = self.static_access(offset, data.len())?;
                self.straps.static_bus.write(dies, &access, data)
            }
            Area::Rom | Area::Bank(_) | Area::Window => Err(not_writable()),
            Area::BitBand(_) | Area::Core | Area::Block(_) => Err(not_memory()),
        }
    }

    #[inline]
    pub(super) fn check_bank(&self, bank: usize, now: u64) -> Outcome {
        let has_clock = self.branch_hz(ccu::M3_FLASH[bank], now) > 0;
        let rule = "the flash bank is powered down, or has no clock";
        require(has_clock && self.creg.powers(bank), Cause::Unpowered, rule)
    }

    #[inline]
    fn reach_sram(&self, address: u32, len: usize) -> Outcome<u32> {
        let address = self.unshadow(address);
        let is_taken = self.creg.traces && address + len as u32 > ETB_SRAM;
        let rule = "ETBCFG has given this RAM to the trace buffer";
        require(!is_taken, Cause::Forbidden, rule).map(|()| address)
    }
}

/// The address and the bit that an access of `size` bytes to an alias stands for.
fn banded(base: u32, offset: u32, size: usize) -> (u32, u32) {
    let (bit, size) = (offset / 4, size as u32);
    (base + bit / 8 / size * size, bit % (8 * size))
}
