//! A microcontroller: its processor's accesses, and what they find after a cut.

use std::ops::Range;

use fastrand::Rng;

use super::cortex::{Core, Use};
use super::family::{Family, Space};
use super::trap::{Cause, Outcome, Trap, require};
use super::{Boot, iap, ns_of};
use crate::cells::overlap;
use crate::circuit::{Controller, Dies};
use crate::die::US;

/// After this many reads of a status register with nothing between them, each takes
/// [`SLOW_POLL_NS`], so that a bare loop does not cost the host a call for each 17 ns.
const QUICK_POLLS: u32 = 1000;
const SLOW_POLL_NS: u64 = 10 * US;

const CORE_BASE: u32 = 0xE000_0000;

#[derive(Clone)]
pub(super) struct Machine {
    pub core: Core,
    pub family: Box<dyn Family>,
    /// The first trap that a [`Cpu`](super::Cpu) ran into.
    pub trap: Option<Trap>,
    pub is_halted: bool,
    /// Bytes of RAM that are lent to the ROM.
    pub lent: u32,
    claimed: Vec<Range<u32>>,
    /// The status register that was read last, and how often in a row.
    polled: (u32, u32),
    /// The register through which the program has asked for a reset.
    reset_request: Option<u32>,
    noise: Rng,
}

impl Controller for Machine {
    fn power_up(&mut self, dies: &mut Dies) {
        self.family.power_up(dies);
        self.restart_core(dies.now());
    }

    fn complaint(&self) -> Option<String> {
        self.trap.as_ref().map(Trap::to_string)
    }

    fn forgive(&mut self) {
        self.trap = None;
    }
}

impl Machine {
    pub fn new(family: Box<dyn Family>) -> Self {
        Self {
            core: Core::new(family.cpu_id(), family.cpu_hz(), 0),
            family,
            trap: None,
            is_halted: false,
            lent: 0,
            claimed: Vec::new(),
            polled: (0, 0),
            reset_request: None,
            noise: Rng::with_seed(0),
        }
    }

    pub fn reset(&mut self, dies: &mut Dies) {
        self.family.reset(dies);
        self.restart_core(dies.now());
    }

    pub fn boot(&mut self, dies: &mut Dies) -> Outcome<Boot> {
        require(!dies.is_cut(), Cause::Unpowered, "the board has no power")?;
        let boot = self.family.boot(dies);
        self.core.set_hz(self.family.cpu_hz(), dies.now());
        boot
    }

    /// Carries out the reset that the program asked for, and gives the stack pointer and the
    /// address with which the processor then starts.
    pub fn restart(&mut self, dies: &mut Dies) -> Outcome<(u32, u32)> {
        let unasked = || Trap::new(Cause::Sequence, "the program has asked for no reset");
        let address = self.reset_request.ok_or_else(unasked)?;
        let runs_rom = self.family.reset_on_request(dies, address);
        self.restart_core(dies.now());
        match runs_rom {
            true => self.boot(dies)?.start(),
            false => Ok((self.read(dies, 0, 4)?, self.read(dies, 4, 4)?)),
        }
    }

    fn restart_core(&mut self, now: u64) {
        self.core = Core::new(self.family.cpu_id(), self.family.cpu_hz(), now);
        (self.is_halted, self.lent, self.reset_request) = (false, 0, None);
        self.claimed.clear();
        self.end_polling();
        self.noise = Rng::with_seed(now);
    }

    #[inline]
    pub fn is_dead(&self, dies: &Dies) -> bool {
        self.is_halted || dies.is_cut()
    }

    #[inline]
    pub fn spin(&mut self, dies: &mut Dies, cycles: u64) {
        dies.advance(ns_of(cycles, self.core.hz()));
        self.catch_up(dies);
    }

    /// Software has done more than read a status register again.
    #[inline]
    pub fn end_polling(&mut self) {
        self.polled = (0, 0);
    }

    #[inline]
    fn catch_up(&mut self, dies: &mut Dies) {
        if !self.is_dead(dies) {
            self.family.catch_up(dies);
        }
    }

    #[inline]
    pub fn read(&mut self, dies: &mut Dies, address: u32, size: usize) -> Outcome<u32> {
        dies.advance(self.core.access_ns);
        self.catch_up(dies);
        if self.is_dead(dies) {
            return Ok(self.read_dead(dies, address, size));
        }
        match self.admit(address, size, Use::Read)? {
            Space::Core => self.core.read(address - CORE_BASE, size, dies.now()),
            Space::Registers => {
                if self.polled.0 != address || !self.family.is_status(address) {
                    self.polled = (address, 0);
                } else if self.polled.1 < QUICK_POLLS {
                    self.polled.1 += 1;
                } else {
                    dies.advance(SLOW_POLL_NS);
                }
                self.family.read_register(dies, address, size)
            }
            Space::Memory => {
                let mut bytes = [0; 4];
                self.check_unclaimed(address, size)?;
                self.family.read_memory(dies, address, &mut bytes[..size])?;
                Ok(u32::from_le_bytes(bytes))
            }
        }
    }

    #[inline]
    pub fn write(&mut self, dies: &mut Dies, address: u32, size: usize, value: u32) -> Outcome {
        dies.advance(self.core.access_ns);
        self.catch_up(dies);
        self.end_polling();
        if self.is_dead(dies) {
            return Ok(());
        }
        let outcome = match self.admit(address, size, Use::Write)? {
            Space::Core => self
                .core
                .write(address - CORE_BASE, size, value, dies.now()),
            Space::Registers => {
                let outcome = self.family.write_register(dies, address, size, value);
                self.core.set_hz(self.family.cpu_hz(), dies.now());
                outcome
            }
            Space::Memory => {
                self.check_unclaimed(address, size)?;
                let data = &value.to_le_bytes()[..size];
                self.family.write_memory(dies, address, data)
            }
        };
        if matches!(&outcome, Err(trap) if trap.cause == Cause::ResetRequested) {
            self.reset_request = Some(address);
        }
        outcome
    }

    pub fn read_bytes(
        &mut self,
        dies: &mut Dies,
        address: u32,
        buffer: &mut [u8],
        purpose: Use,
    ) -> Outcome {
        self.catch_up(dies);
        if self.is_dead(dies) {
            self.noise.fill(buffer);
        } else if !buffer.is_empty() {
            self.admit_all(address, buffer.len(), purpose)?;
            self.family.read_memory(dies, address, buffer)?;
        }
        Ok(())
    }

    pub fn write_bytes(&mut self, dies: &mut Dies, address: u32, data: &[u8]) -> Outcome {
        self.catch_up(dies);
        if self.is_dead(dies) || data.is_empty() {
            return Ok(());
        }
        self.admit_all(address, data.len(), Use::Write)?;
        self.family.write_memory(dies, address, data)
    }

    pub fn is_plain_ram(&self, address: u32, len: usize) -> bool {
        self.family.is_plain_ram(address, len)
            && self.core.mpu.admit_all(address, len, Use::Write) == Ok(true)
    }

    /// Takes RAM off the bus, for host code that uses a buffer of its own instead.
    pub fn claim(&mut self, dies: &Dies, address: u32, len: u32) -> Outcome {
        if self.is_dead(dies) || len == 0 {
            return Ok(());
        }
        self.family.check_claim(address, len as usize)?;
        let is_normal = self.core.mpu.admit_all(address, len as usize, Use::Write)?;
        let rule = "RAM for general use must be Normal memory in the MPU, or `memcpy` faults";
        require(is_normal, Cause::Unaligned, rule)?;
        self.check_unclaimed(address, len as usize)?;
        self.claimed.push(address..address + len);
        Ok(())
    }

    /// Does all of a ROM function's work. Flash may be held until the family's `leave_rom`.
    pub fn enter_rom(&mut self, dies: &mut Dies, entry: u32, arguments: [u32; 4]) -> Outcome<u32> {
        self.end_polling();
        self.catch_up(dies);
        if self.is_dead(dies) {
            if self.family.is_iap(entry) {
                self.family.sram().write_words(arguments[1], &[iap::BUSY]);
            }
            return Ok(iap::BUSY);
        }
        let result = self.family.enter_rom(dies, &self.core, entry, arguments)?;
        Ok(result.unwrap_or_else(|| self.noise.u32(..)))
    }

    #[inline]
    fn admit(&self, address: u32, size: usize, purpose: Use) -> Outcome<Space> {
        let space = self.family.space(address, size)?;
        let is_normal = self.core.mpu.admit(address, purpose)?;
        if address as usize & (size - 1) != 0 {
            let rule = "unaligned access to a register or to Device memory";
            require(is_normal && space == Space::Memory, Cause::Unaligned, rule)?;
        }
        Ok(space)
    }

    fn admit_all(&self, address: u32, len: usize, purpose: Use) -> Outcome {
        self.family.space(address, len)?;
        self.core.mpu.admit_all(address, len, purpose)?;
        self.check_unclaimed(address, len)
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
        match self.family.space(address, size) {
            Ok(Space::Core) => {
                let value = self.core.read(address - CORE_BASE, size, dies.now());
                value.unwrap_or(0)
            }
            Ok(Space::Registers) => self.family.read_dead(address),
            _ => self.noise.u32(..),
        }
    }
}
