//! The LPC18xx as its processor and its board see it.

use super::map::{self, Area};
use super::scu::{Scu, gpio_name};
use super::{Lpc18xx, ccu, registers, rgu, rom};
use crate::circuit::Dies;
use crate::lpc::cortex::Core;
use crate::lpc::family::{Family, Fitted, Pin, Space, not_ram};
use crate::lpc::ram::Sram;
use crate::lpc::trap::Outcome;
use crate::lpc::{Boot, Clocks};

impl Family for Lpc18xx {
    fn duplicate(&self) -> Box<dyn Family> {
        Box::new(self.clone())
    }

    /// A Cortex-M3 r2p1.
    fn cpu_id(&self) -> u32 {
        0x412F_C231
    }

    fn fitted(&mut self) -> &mut Fitted {
        &mut self.fitted
    }

    fn sram(&mut self) -> &mut Sram {
        &mut self.sram
    }

    /// In the largest block, and below IAP's RAM.
    fn stack_top(&self) -> u32 {
        match self.part.sram().into_iter().max_by_key(|block| block.len()) {
            Some(block) if block != map::ROM_SRAM => block.end,
            _ => self.iap.spec.scratch.start,
        }
    }

    fn clocks(&self, now: u64) -> Clocks {
        Clocks {
            cpu_hz: self.cgu.cpu_hz,
            peripheral_hz: self.branch_hz(ccu::UART[0], now),
            emc_hz: self.emc_hz().unwrap_or(0),
            spifi_hz: self.branch_hz(ccu::SPIFI, now),
        }
    }

    fn cpu_hz(&self) -> u32 {
        self.cgu.cpu_hz
    }

    fn has_spi(&self, ssp: u8, chip_select: Pin) -> bool {
        ssp < 2 && Scu::is_function(&gpio_name(chip_select))
    }

    fn refit(&mut self, now: u64) {
        self.rewire(now);
        self.blocks.emc.set_faults(&self.fitted.sdram_faults);
    }

    fn power_up(&mut self, dies: &mut Dies) {
        let now = dies.now();
        *self = Self::powered(self.part, self.fitted.clone(), self.straps.clone(), now);
        self.find_protection(dies);
        self.straps.static_bus.lose_power();
        if !self.straps.has_battery {
            dies.get(self.straps.backup).die.cells.fill_stale(now);
        }
    }

    fn reset(&mut self, dies: &mut Dies) {
        self.reset_chip(dies);
        self.sram.written = None;
    }

    /// Only CORE_RST reaches CREG (table 154). After the others the ROM runs only if the program
    /// has pointed the shadow map at it.
    fn reset_on_request(&mut self, dies: &mut Dies, address: u32) -> bool {
        // SYSRESETREQ is PERIPH_RST (14.3).
        let lines = match address & !0xFFF {
            0xE000_E000 => rgu::PERIPH,
            _ => self.rgu.requested,
        };
        match lines {
            _ if lines & rgu::CORE != 0 => self.reset_chip(dies),
            _ if lines & rgu::PERIPH != 0 => self.reset_lines(dies, u64::MAX),
            _ if lines & rgu::MASTER != 0 => self.reset_lines(dies, lines | rgu::BELOW_MASTER),
            _ => self.reset_lines(dies, lines),
        }
        self.sram.written = None;
        let runs_rom = lines & rgu::CORE != 0 || self.creg.shadow == map::ROM.start;
        if runs_rom && lines & rgu::CORE == 0 {
            // The ROM sets the clocks up again.
            self.reset_chip(dies);
        }
        runs_rom
    }

    fn boot(&mut self, dies: &mut Dies) -> Outcome<Boot> {
        self.run_boot_rom(dies)
    }

    fn allows_debugger(&mut self, dies: &mut Dies) -> bool {
        self.creg.allows_debugger() && !self.is_protected() && !self.fuses_forbid_debugger(dies)
    }

    fn leading_bank(&self, dies: &mut Dies) -> Option<usize> {
        self.protecting_bank(dies)
    }

    fn space(&self, address: u32, len: usize) -> Outcome<Space> {
        Ok(match self.locate(address, len)?.0 {
            Area::Core => Space::Core,
            Area::Block(_) | Area::BitBand(_) => Space::Registers,
            _ => Space::Memory,
        })
    }

    fn is_status(&self, address: u32) -> bool {
        match self.locate(address, 1) {
            Ok((Area::Block(place), offset)) => registers::is_status(place.block, offset),
            _ => false,
        }
    }

    fn read_dead(&self, address: u32) -> u32 {
        match self.locate(address, 1) {
            Ok((Area::Block(place), offset)) => registers::dead(place.block, offset),
            _ => 0,
        }
    }

    fn read_register(&mut self, dies: &mut Dies, address: u32, size: usize) -> Outcome<u32> {
        self.load(dies, address, size)
    }

    fn write_register(
        &mut self,
        dies: &mut Dies,
        address: u32,
        size: usize,
        value: u32,
    ) -> Outcome {
        self.store(dies, address, size, value)
    }

    fn read_memory(&mut self, dies: &mut Dies, address: u32, buffer: &mut [u8]) -> Outcome {
        self.read_area(dies, address, buffer)
    }

    fn write_memory(&mut self, dies: &mut Dies, address: u32, data: &[u8]) -> Outcome {
        self.write_area(dies, address, data)
    }

    fn is_plain_ram(&self, address: u32, len: usize) -> bool {
        match map::locate(self.part, address, len) {
            Ok((Area::Sram, _)) => true,
            Ok((Area::Sdram, offset)) => self.blocks.emc.is_plain(offset, len),
            _ => false,
        }
    }

    fn check_claim(&self, address: u32, len: usize) -> Outcome {
        match map::locate(self.part, address, len)? {
            (Area::Sram, _) => Ok(()),
            (Area::Sdram, offset) => self.blocks.emc.check_claim(offset, len),
            (Area::Static, offset) => {
                let access = self.static_access(offset, len)?;
                self.straps.static_bus.check_claim(&access)
            }
            _ => Err(not_ram()),
        }
    }

    fn rom_stack(&mut self, entry: u32, arguments: [u32; 4]) -> u32 {
        self.stack_of_call(entry, arguments)
    }

    fn enter_rom(
        &mut self,
        dies: &mut Dies,
        core: &Core,
        entry: u32,
        arguments: [u32; 4],
    ) -> Outcome<Option<u32>> {
        self.call_rom(dies, core, entry, arguments)
    }

    fn is_iap(&self, entry: u32) -> bool {
        entry == rom::IAP_ENTRY && self.part.has_flash()
    }

    fn catch_up(&mut self, dies: &mut Dies) {
        self.run_masters(dies);
    }

    fn has_active_master(&self) -> bool {
        self.masters.as_ref().is_some_and(|it| it.may_use_memory())
    }

    fn leave_rom(&mut self) {
        self.iap.leave();
    }
}
