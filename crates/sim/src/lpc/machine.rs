//! A microcontroller: where each access goes, and what it finds after a cut.

use std::ops::Range;

use fastrand::Rng;

use super::cortex::{Core, Use};
use super::iap::{self, Caller, Iap};
use super::lpc40xx::map::{self, Area, ROM};
use super::lpc40xx::{self, Fitted, Peripherals};
use super::ns_of;
use super::ram::Sram;
use super::trap::{Cause, Outcome, Trap, require};
use crate::cells::overlap;
use crate::circuit::{Controller, Dies};
use crate::die::US;

/// After this many reads of a status register with nothing between them, each takes
/// [`SLOW_POLL_NS`], so that a bare loop does not cost the host a call for each 17 ns.
const QUICK_POLLS: u32 = 1000;
const SLOW_POLL_NS: u64 = 10 * US;

#[derive(Clone)]
pub(super) struct Machine {
    pub fitted: Fitted,
    pub core: Core,
    pub sram: Sram,
    pub peripherals: Peripherals,
    pub iap: Iap,
    /// The first trap that a [`Cpu`](super::Cpu) ran into.
    pub trap: Option<Trap>,
    pub is_halted: bool,
    /// Bytes of RAM that are lent to the ROM.
    pub lent: u32,
    claimed: Vec<Range<u32>>,
    /// The status register that was read last, and how often in a row.
    polled: (u32, u32),
    noise: Rng,
}

impl Controller for Machine {
    fn power_up(&mut self, dies: &mut Dies) {
        let trap = self.trap.take();
        *self = Self::new(self.fitted.clone(), dies.now());
        self.trap = trap;
    }

    fn complaint(&self) -> Option<String> {
        self.trap.as_ref().map(Trap::to_string)
    }

    fn forgive(&mut self) {
        self.trap = None;
    }
}

impl Machine {
    pub fn new(fitted: Fitted, now: u64) -> Self {
        Self {
            core: Core::new(lpc40xx::CPU_ID, lpc40xx::IRC_HZ, now),
            sram: Sram::new(&map::SRAM, now),
            peripherals: Peripherals::new(&fitted, now),
            iap: Iap::new(&ROM),
            fitted,
            trap: None,
            is_halted: false,
            lent: 0,
            claimed: Vec::new(),
            polled: (0, 0),
            noise: Rng::with_seed(now),
        }
    }

    pub fn reset(&mut self, dies: &mut Dies) {
        let peripherals = self.peripherals.after_reset(dies, &self.fitted);
        let sram = self.sram.clone();
        self.power_up(dies);
        (self.sram, self.peripherals) = (sram, peripherals);
    }

    #[inline]
    pub fn is_dead(&self, dies: &Dies) -> bool {
        self.is_halted || dies.is_cut()
    }

    #[inline]
    pub fn spin(&mut self, dies: &mut Dies, cycles: u64) {
        dies.advance(ns_of(cycles, self.core.hz()));
    }

    /// Software has done more than read a status register again.
    #[inline]
    pub fn end_polling(&mut self) {
        self.polled = (0, 0);
    }

    #[inline]
    pub fn read(&mut self, dies: &mut Dies, address: u32, size: usize) -> Outcome<u32> {
        dies.advance(self.core.access_ns);
        if self.is_dead(dies) {
            return Ok(self.read_dead(dies, address, size));
        }
        match self.admit(address, size, Use::Read)? {
            (Area::Core, offset) => self.core.read(offset, size, dies.now()),
            (Area::Peripheral(peripheral), offset) => {
                if !Peripherals::is_status(peripheral, offset) || self.polled.0 != address {
                    self.polled = (address, 0);
                } else if self.polled.1 < QUICK_POLLS {
                    self.polled.1 += 1;
                } else {
                    dies.advance(SLOW_POLL_NS);
                }
                self.peripherals
                    .read(dies, &self.fitted, (peripheral, offset), size)
            }
            place => {
                let mut bytes = [0; 4];
                self.read_memory(dies, address, place, &mut bytes[..size])?;
                Ok(u32::from_le_bytes(bytes))
            }
        }
    }

    #[inline]
    pub fn write(&mut self, dies: &mut Dies, address: u32, size: usize, value: u32) -> Outcome {
        dies.advance(self.core.access_ns);
        self.end_polling();
        if self.is_dead(dies) {
            return Ok(());
        }
        match self.admit(address, size, Use::Write)? {
            (Area::Core, offset) => self.core.write(offset, size, value, dies.now()),
            (Area::Peripheral(peripheral), offset) => {
                let fitted = &mut self.fitted;
                self.peripherals
                    .write(dies, fitted, (peripheral, offset), size, value)?;
                self.core
                    .set_hz(self.peripherals.clocks().cpu_hz, dies.now());
                Ok(())
            }
            place => self.write_memory(address, place, &value.to_le_bytes()[..size]),
        }
    }

    pub fn read_bytes(
        &mut self,
        dies: &mut Dies,
        address: u32,
        buffer: &mut [u8],
        purpose: Use,
    ) -> Outcome {
        if self.is_dead(dies) {
            self.noise.fill(buffer);
        } else if !buffer.is_empty() {
            let place = map::locate(address, buffer.len())?;
            self.core.mpu.admit_all(address, buffer.len(), purpose)?;
            self.read_memory(dies, address, place, buffer)?;
        }
        Ok(())
    }

    pub fn write_bytes(&mut self, dies: &Dies, address: u32, data: &[u8]) -> Outcome {
        if self.is_dead(dies) || data.is_empty() {
            return Ok(());
        }
        let place = map::locate(address, data.len())?;
        self.core.mpu.admit_all(address, data.len(), Use::Write)?;
        self.write_memory(address, place, data)
    }

    pub fn is_plain_ram(&self, address: u32, len: usize) -> bool {
        let works = match map::locate(address, len) {
            Ok((Area::Sram, _)) => true,
            Ok((Area::Sdram, offset)) => self.peripherals.emc.is_plain(offset, len),
            _ => false,
        };
        works && self.core.mpu.admit_all(address, len, Use::Write) == Ok(true)
    }

    /// Takes RAM off the bus, for host code that uses a buffer of its own instead.
    pub fn claim(&mut self, dies: &Dies, address: u32, len: u32) -> Outcome {
        if self.is_dead(dies) || len == 0 {
            return Ok(());
        }
        match map::locate(address, len as usize)? {
            (Area::Sram, _) => {}
            (Area::Sdram, offset) => self.peripherals.emc.check_claim(offset, len as usize)?,
            _ => return Err(Trap::new(Cause::Forbidden, "only RAM can be claimed")),
        }
        let is_normal = self.core.mpu.admit_all(address, len as usize, Use::Write)?;
        let rule = "RAM for general use must be Normal memory in the MPU, or `memcpy` faults";
        require(is_normal, Cause::Unaligned, rule)?;
        self.check_unclaimed(address, len as usize)?;
        self.claimed.push(address..address + len);
        Ok(())
    }

    /// Does all of a ROM function's work. The flash may be held until `iap.holds_flash` is cleared.
    pub fn enter_rom(
        &mut self,
        dies: &mut Dies,
        entry: u32,
        [command, result, ..]: [u32; 4],
    ) -> Outcome<u32> {
        self.end_polling();
        if self.is_dead(dies) {
            self.sram.write_words(result, &[iap::BUSY]);
            return Ok(iap::BUSY);
        }
        let rule = "the ROM has no simulated function here; bit 0 must be set";
        require(entry == ROM.entry, Cause::Unmapped, rule)?;
        let rule = "IAP was called while it was changing flash";
        require(!self.iap.holds_flash, Cause::FlashBusy, rule)?;
        let mut caller = Caller {
            flash: &mut dies.get(self.fitted.flash).die,
            sram: &mut self.sram,
            cpu_hz: self.core.hz(),
            is_open_to_interrupts: !self.core.masks_interrupts
                && ROM.flash.contains(&self.core.vector_table()),
        };
        self.iap.call(&mut caller, command, result)?;
        // IAP returns nothing.
        Ok(self.noise.u32(..))
    }

    #[inline]
    fn admit(&self, address: u32, size: usize, purpose: Use) -> Outcome<(Area, u32)> {
        let place = map::locate(address, size)?;
        let is_normal = self.core.mpu.admit(address, purpose)?;
        if address as usize & (size - 1) != 0 {
            let is_memory = !matches!(place.0, Area::Core | Area::Peripheral(_));
            let rule = "unaligned access to a register or to Device memory";
            require(is_normal && is_memory, Cause::Unaligned, rule)?;
        }
        Ok(place)
    }

    #[inline]
    fn check_unclaimed(&self, address: u32, len: usize) -> Outcome {
        let range = address..address + len as u32;
        let is_free = !self.claimed.iter().any(|claimed| overlap(claimed, &range));
        require(is_free, Cause::Forbidden, "this RAM has been claimed")
    }

    /// Nothing ever finishes, and no memory holds what software hopes for. Timers go on.
    #[cold]
    fn read_dead(&mut self, dies: &Dies, address: u32, size: usize) -> u32 {
        match map::locate(address, size) {
            Ok((Area::Core, offset)) => self.core.read(offset, size, dies.now()).unwrap_or(0),
            Ok((Area::Peripheral(peripheral), offset)) => Peripherals::dead(peripheral, offset),
            _ => self.noise.u32(..),
        }
    }

    #[inline]
    fn read_memory(
        &mut self,
        dies: &mut Dies,
        address: u32,
        (area, offset): (Area, u32),
        buffer: &mut [u8],
    ) -> Outcome {
        self.check_unclaimed(address, buffer.len())?;
        match area {
            Area::Flash => {
                let rule = "flash was read while IAP was changing it";
                require(!self.iap.holds_flash, Cause::FlashBusy, rule)?;
                dies.get(self.fitted.flash)
                    .die
                    .read_array(offset, 0, buffer);
                if offset < map::OVERLAY && self.peripherals.shows_boot_rom() {
                    let covered = buffer.len().min((map::OVERLAY - offset) as usize);
                    self.noise.fill(&mut buffer[..covered]);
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

    #[inline]
    fn write_memory(&mut self, address: u32, (area, offset): (Area, u32), data: &[u8]) -> Outcome {
        self.check_unclaimed(address, data.len())?;
        match area {
            Area::Sram => _ = self.sram.write(address, data),
            Area::Sdram => self.peripherals.emc.write_sdram(offset, data)?,
            Area::Flash | Area::Window => {
                return Err(Trap::new(
                    Cause::Forbidden,
                    "flash cannot be written by a store",
                ));
            }
            Area::Core | Area::Peripheral(_) => return Err(not_memory()),
        }
        Ok(())
    }
}

fn not_memory() -> Trap {
    Trap::new(Cause::AccessSize, "registers were used as memory")
}
