//! The flash and EEPROM of the ATmega and the XMEGA, at the level of their registers.
//!
//! An [`Mcu`] takes the place of the processor under `memloft-avr`, so that code written for an
//! Arduino runs in a test, with time, wear, rule checks and power cuts. This example does by hand
//! what that driver does:
//!
//! ```
//! use memloft::cpu::Avr;
//! use memloft_sim::avr::Mcu;
//!
//! let (eecr, eedr, eearl, eearh) = (0x3F, 0x40, 0x41, 0x42);
//! let mcu = Mcu::new("atmega328p")?;
//! for (register, value) in [(eecr, 0), (eearh, 0), (eearl, 7), (eedr, 42)] {
//!     mcu.write(register, value);
//! }
//! mcu.without_interrupts(|| mcu.write_timed((eecr, 0b100), (eecr, 0b110)));
//! assert!(mcu.wait_until_clear(eecr, 0b010, 20_000));
//!
//! assert_eq!(mcu.eeprom().peek(7, 1), [42]);
//! assert_eq!(mcu.now().as_millis(), 3);
//! mcu.assert_no_breach();
//! # Ok::<(), memloft_sim::UnknownPart>(())
//! ```

mod arrays;
mod controller;
#[doc(hidden)]
pub mod emulator;
mod mega;
mod mega_eeprom;
mod parts;
mod seam;
mod xmega;
mod xmega_eeprom;

use std::ops::{Deref, Range};

use memloft::{Geometry, Rewrite};

use crate::cells::Cells;
use crate::circuit::{Controller, Dies};
use crate::device::Model;
use crate::die::Die;
use crate::{Breach, Circuit, Device, Fault, UnknownPart};
use arrays::{FUSES, LOCK};
use controller::{Cpu, Volatile};
use parts::{Family, SPECS};

/// A simulated AVR: a [`memloft::cpu::Avr`] with its two memories. Clones are handles to the same
/// part, and it dereferences to the [`Circuit`] that powers both.
///
/// It starts blank, with its factory fuses and with interrupts enabled. From a power cut on, every
/// register reads `0xFF`, which looks busy, and flash reads as noise.
#[derive(Clone, Debug)]
pub struct Mcu {
    flash: Device,
    eeprom: Device,
}

/// How many EEPROM cycles of each kind have begun. An XMEGA's cycle covers up to a page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EepromCycles {
    /// Cycles that erased and then wrote.
    pub erase_and_write: u64,
    /// Cycles that only erased.
    pub erase_only: u64,
    /// Cycles that only cleared bits. They add no [wear](Device::wear).
    pub write_only: u64,
}

impl Mcu {
    /// One of `atmega328p`, `atmega644`, `atmega1284p`, `atmega2560`, `atxmega128a1` and
    /// `atxmega128a4u`, in either case.
    pub fn new(name: &str) -> Result<Self, UnknownPart> {
        let spec = SPECS.iter().find(|it| it.name.eq_ignore_ascii_case(name));
        let spec = spec.ok_or_else(|| UnknownPart { name: name.into() })?;
        let (fuses, hz) = match spec.family {
            Family::Mega { high_fuse, .. } => (vec![0x62, high_fuse, 0xFF], 16_000_000),
            Family::Xmega { .. } => (vec![0xFF; 3], 32_000_000),
        };
        let pages = Geometry::flash(spec.flash, spec.page, spec.page)
            .with_write_unit(spec.page)
            .with_rewrite(Rewrite::Once);
        let mut flash = Die::new(Cells::new(pages, spec.page));
        flash.registers.add(FUSES, fuses, 0xFF);
        flash.registers.add(LOCK, vec![0xFF], 0xFF);
        let eeprom = Die::new(Cells::new(Geometry::eeprom(spec.eeprom, 1), 1));

        let flash = Device::new(flash, Model::Bare);
        let eeprom = flash.add(eeprom, Model::Bare);
        flash.set_controller(Volatile::new(spec, 0));
        let mcu = Self { flash, eeprom };
        mcu.set_clock_hz(hz);
        Ok(mcu)
    }

    /// The flash, its boot section included.
    pub fn flash(&self) -> &Device {
        &self.flash
    }

    /// The EEPROM.
    pub fn eeprom(&self) -> &Device {
        &self.eeprom
    }

    /// The EEPROM's cycles so far.
    pub fn eeprom_cycles(&self) -> EepromCycles {
        self.with_cpu(|cpu| cpu.arrays.core.eeprom_cycles)
    }

    /// The breaches of both memories and their controller, the earliest first.
    pub fn breaches(&self) -> Vec<Breach> {
        let mut breaches = [self.flash.breaches(), self.eeprom.breaches()].concat();
        breaches.sort_by_key(|breach| breach.time);
        breaches
    }

    /// The boot section's byte addresses. On an ATmega they follow from the high fuse.
    pub fn boot_section(&self) -> Range<u32> {
        self.with_cpu(|cpu| cpu.arrays.boot_start()..cpu.arrays.spec.flash)
    }

    /// An ATmega's low, high and extended fuses.
    pub fn fuses(&self) -> [u8; 3] {
        self.with_cpu(|cpu| cpu.arrays.fuses())
    }

    /// Sets an ATmega's fuses. Of their bits the model obeys only BOOTSZ; an XMEGA ignores them all.
    pub fn set_fuses(&self, low: u8, high: u8, extended: u8) {
        self.preset(FUSES, &[low, high, extended]);
    }

    /// Sets the lock byte, as a programmer would after a chip erase.
    pub fn set_lock_bits(&self, bits: u8) {
        self.preset(LOCK, &[bits]);
    }

    /// The processor's clock: by default 16 MHz on an ATmega and 32 MHz on an XMEGA.
    pub fn clock_hz(&self) -> u32 {
        self.with_cpu(|cpu| cpu.arrays.core.hz)
    }

    /// Sets the processor's clock, which decides how many polls a wait takes.
    ///
    /// # Panics
    ///
    /// If `hz` is 0.
    #[track_caller]
    pub fn set_clock_hz(&self, hz: u32) {
        assert!(hz > 0, "the clock must run");
        self.with_cpu(|cpu| cpu.arrays.core.hz = hz);
    }

    /// Makes both memories stuck busy, at once or at their next write, or with `None` mends them.
    /// They cannot be missing, so they ignore the other faults.
    pub fn set_fault(&self, fault: impl Into<Option<Fault>>) {
        let fault = fault.into();
        self.flash.lock().die.fault = fault;
        self.eeprom.lock().die.fault = fault;
    }

    fn preset(&self, name: &str, value: &[u8]) {
        let preset = self.with_cpu(|cpu| cpu.arrays.flash().registers.preset(name, value));
        preset.expect("every AVR has this register");
    }

    fn with_cpu<T>(&self, action: impl FnOnce(&mut Cpu) -> T) -> T {
        self.with_controller(|state: &mut Volatile, dies: &mut Dies| action(&mut state.with(dies)))
    }
}

impl Controller for Volatile {
    fn power_up(&mut self, dies: &mut Dies) {
        self.reset(dies.get(0).die.rng.u64(..));
    }
}

impl Deref for Mcu {
    type Target = Circuit;

    fn deref(&self) -> &Circuit {
        &self.flash
    }
}
