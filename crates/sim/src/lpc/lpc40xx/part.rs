//! The LPC4088 as a whole: where each access goes.

use super::map::{self, Area, FLASH, IAP_ENTRY, Peripheral, ROM};
use super::{Peripherals, eeprom, pins};
use crate::circuit::Dies;
use crate::lpc::board::OnChip;
use crate::lpc::cortex::Core;
use crate::lpc::family::{
    Family, Fitted, Pin, Space, no_function, not_memory, not_ram, not_writable,
};
use crate::lpc::iap::{Caller, Iap, Vectors};
use crate::lpc::ram::Sram;
use crate::lpc::trap::{Outcome, Trap};
use crate::lpc::{Boot, BootSource, Clocks, ReadProtection};

#[derive(Clone)]
pub(in crate::lpc) struct Lpc40xx {
    fitted: Fitted,
    sram: Sram,
    peripherals: Peripherals,
    iap: Iap,
}

impl Lpc40xx {
    pub const WINDOW: u32 = map::WINDOW.start;

    pub fn memories() -> Vec<OnChip> {
        vec![
            ("flash", Some(FLASH.start), ROM.bank_die()),
            ("eeprom", None, eeprom::die()),
        ]
    }

    pub fn new(fitted: Fitted, now: u64) -> Self {
        Self {
            sram: Sram::new(&map::SRAM, now),
            peripherals: Peripherals::new(&fitted, now),
            iap: Iap::new(ROM.clone()),
            fitted,
        }
    }
}

#[inline]
fn register(address: u32) -> Outcome<(Peripheral, u32)> {
    match map::locate(address, 1)? {
        (Area::Peripheral(peripheral), offset) => Ok((peripheral, offset)),
        _ => Err(Trap::no_register()),
    }
}

impl Family for Lpc40xx {
    fn duplicate(&self) -> Box<dyn Family> {
        Box::new(self.clone())
    }

    /// A Cortex-M4 r0p1.
    fn cpu_id(&self) -> u32 {
        0x410F_C241
    }

    fn fitted(&mut self) -> &mut Fitted {
        &mut self.fitted
    }

    fn sram(&mut self) -> &mut Sram {
        &mut self.sram
    }

    fn stack_top(&self) -> u32 {
        ROM.scratch.start
    }

    fn clocks(&self, _now: u64) -> Clocks {
        self.peripherals.clocks()
    }

    fn cpu_hz(&self) -> u32 {
        self.peripherals.clocks().cpu_hz
    }

    fn has_spi(&self, ssp: u8, chip_select: Pin) -> bool {
        ssp < 3 && pins::exists(chip_select)
    }

    fn refit(&mut self, now: u64) {
        self.peripherals.rewire(&self.fitted, now);
        self.peripherals.emc.set_faults(&self.fitted.sdram_faults);
    }

    fn power_up(&mut self, dies: &mut Dies) {
        *self = Self::new(self.fitted.clone(), dies.now());
    }

    fn reset(&mut self, dies: &mut Dies) {
        self.peripherals = self.peripherals.after_reset(dies, &self.fitted);
        (self.iap, self.sram.written) = (Iap::new(ROM.clone()), None);
    }

    fn boot(&mut self, dies: &mut Dies) -> Outcome<Boot> {
        let vectors = Vectors::read(&mut dies.get(self.fitted.banks[0]).die);
        Ok(match vectors.are_valid() {
            true => Boot::program(BootSource::BankA, false, vectors.0),
            false => Boot::Isp(BootSource::Usart0),
        })
    }

    fn allows_debugger(&mut self, dies: &mut Dies) -> bool {
        let protection = ReadProtection::of(&dies.get(self.fitted.banks[0]).die);
        matches!(protection, None | Some(ReadProtection::NoIsp))
    }

    fn leading_bank(&self, _dies: &mut Dies) -> Option<usize> {
        Some(self.fitted.banks[0])
    }

    fn space(&self, address: u32, len: usize) -> Outcome<Space> {
        Ok(match map::locate(address, len)?.0 {
            Area::Core => Space::Core,
            Area::Peripheral(_) => Space::Registers,
            _ => Space::Memory,
        })
    }

    fn is_status(&self, address: u32) -> bool {
        register(address).is_ok_and(|(it, offset)| Peripherals::is_status(it, offset))
    }

    fn read_dead(&self, address: u32) -> u32 {
        register(address).map_or(0, |(it, offset)| Peripherals::dead(it, offset))
    }

    fn read_register(&mut self, dies: &mut Dies, address: u32, size: usize) -> Outcome<u32> {
        self.peripherals
            .read(dies, &self.fitted, register(address)?, size)
    }

    fn write_register(
        &mut self,
        dies: &mut Dies,
        address: u32,
        size: usize,
        value: u32,
    ) -> Outcome {
        let place = register(address)?;
        self.peripherals
            .write(dies, &mut self.fitted, place, size, value)
    }

    fn read_memory(&mut self, dies: &mut Dies, address: u32, buffer: &mut [u8]) -> Outcome {
        let (area, offset) = map::locate(address, buffer.len())?;
        match area {
            Area::Flash => {
                self.iap.check_readable(0)?;
                let flash = &mut dies.get(self.fitted.banks[0]).die;
                flash.read_array(offset, 0, buffer);
                if offset < map::OVERLAY && self.peripherals.shows_boot_rom() {
                    let covered = buffer.len().min((map::OVERLAY - offset) as usize);
                    flash.rng.fill(&mut buffer[..covered]);
                }
            }
            Area::Sram => _ = self.sram.read(address, buffer),
            Area::Window => self.peripherals.read_window(dies, offset, buffer)?,
            Area::Sdram => self
                .peripherals
                .emc
                .read_sdram(offset, buffer, dies.now())?,
            Area::Core | Area::Peripheral(_) => return Err(not_memory()),
        }
        Ok(())
    }

    fn write_memory(&mut self, _dies: &mut Dies, address: u32, data: &[u8]) -> Outcome {
        match map::locate(address, data.len())? {
            (Area::Sram, _) => _ = self.sram.write(address, data),
            (Area::Sdram, offset) => self.peripherals.emc.write_sdram(offset, data)?,
            (Area::Flash | Area::Window, _) => return Err(not_writable()),
            (Area::Core | Area::Peripheral(_), _) => return Err(not_memory()),
        }
        Ok(())
    }

    fn is_plain_ram(&self, address: u32, len: usize) -> bool {
        match map::locate(address, len) {
            Ok((Area::Sram, _)) => true,
            Ok((Area::Sdram, offset)) => self.peripherals.emc.is_plain(offset, len),
            _ => false,
        }
    }

    fn check_claim(&self, address: u32, len: usize) -> Outcome {
        match map::locate(address, len)? {
            (Area::Sram, _) => Ok(()),
            (Area::Sdram, offset) => self.peripherals.emc.check_claim(offset, len),
            _ => Err(not_ram()),
        }
    }

    fn rom_stack(&mut self, _entry: u32, _arguments: [u32; 4]) -> u32 {
        128
    }

    fn enter_rom(
        &mut self,
        dies: &mut Dies,
        core: &Core,
        entry: u32,
        [command, result, ..]: [u32; 4],
    ) -> Outcome<Option<u32>> {
        if !self.is_iap(entry) {
            return Err(no_function());
        }
        let mut caller = Caller {
            dies,
            banks: &self.fitted.banks,
            sram: &mut self.sram,
            core,
            has_vectors_in_flash: FLASH.contains(&core.vector_table()),
            is_protected: false,
            check_bank: &|_| Ok(()),
        };
        self.iap.call(&mut caller, command, result).map(|()| None)
    }

    fn is_iap(&self, entry: u32) -> bool {
        entry == IAP_ENTRY
    }

    fn leave_rom(&mut self) {
        self.iap.leave();
    }
}
