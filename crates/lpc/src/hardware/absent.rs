//! On a desk the type has no values, so that the same drivers and examples compile.

use core::mem::MaybeUninit;
use core::ops::Range;

use memloft::cpu::Arm;

use super::{Hardware, Linked};
use crate::steps::{Data, Failed, Steps};

impl Hardware {
    pub(super) const PRESENT: Option<Self> = None;

    pub(crate) fn take_display_module<T, E>(
        _: impl FnOnce(Self, Linked) -> Result<T, E>,
    ) -> Option<Result<T, E>> {
        None
    }

    pub(crate) fn take_lpc18xx<T, E>(
        _: impl FnOnce(Self, Range<u32>) -> Result<T, E>,
    ) -> Option<Result<T, E>> {
        None
    }

    pub(crate) fn run_from_ram(&self, _: &Steps, _: Data<'_>) -> Result<(), Failed> {
        match self.0 {}
    }
}

impl Arm for Hardware {
    fn read8(&self, _: u32) -> u8 {
        match self.0 {}
    }

    fn read16(&self, _: u32) -> u16 {
        match self.0 {}
    }

    fn read32(&self, _: u32) -> u32 {
        match self.0 {}
    }

    fn write8(&self, _: u32, _: u8) {}

    fn write16(&self, _: u32, _: u16) {}

    fn write32(&self, _: u32, _: u32) {}

    fn spin(&self, _: u32) {}

    fn without_interrupts<R>(&self, _: impl FnOnce() -> R) -> R {
        match self.0 {}
    }

    fn call_rom(&self, _: u32, _: [u32; 4]) -> u32 {
        match self.0 {}
    }

    fn lend<R>(&self, _: &mut [u32], _: impl FnOnce(u32) -> R) -> R {
        match self.0 {}
    }

    fn lend_bytes<R>(
        &self,
        _: &[&[u8]],
        _: &mut [&mut [u8]],
        _: impl FnOnce(&dyn Fn(usize) -> Range<u32>) -> R,
    ) -> R {
        match self.0 {}
    }

    fn view(&mut self, _: u32, _: u32) -> &[u8] {
        match self.0 {}
    }

    fn claim_ram(&self, _: u32, _: u32) -> &'static mut [MaybeUninit<u8>] {
        match self.0 {}
    }
}
