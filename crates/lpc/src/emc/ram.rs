use core::mem::MaybeUninit;

use memloft::cpu::Arm;

use crate::Hardware;

/// SDRAM or SRAM that runs and that nothing uses yet.
#[derive(Debug)]
pub struct Ram<A = Hardware> {
    pub(super) cpu: A,
    pub(super) start: u32,
    pub(super) size: u32,
    pub(super) bus_width: u8,
}

impl<A: Arm> Ram<A> {
    /// Its first address.
    pub const fn start(&self) -> u32 {
        self.start
    }

    /// Its size in bytes.
    pub const fn size(&self) -> u32 {
        self.size
    }

    /// All of it for good, as `memloft_heap::Heap::add_region` takes it. Split a frame buffer off
    /// first with `split_at_mut`.
    pub fn into_ram(self) -> &'static mut [MaybeUninit<u8>] {
        self.cpu.claim_ram(self.start, self.size)
    }
}
