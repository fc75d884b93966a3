//! The seam on a Cortex-M3 or M4.
//!
//! Whoever holds a `Hardware` is this crate or has made the promises of `Hardware::steal`, and so
//! answers for each address. Every `unsafe` block here rests on that.

use core::arch::asm;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::{ptr, slice};

use memloft::cpu::Arm;

use super::Hardware;

impl Hardware {
    pub(super) const PRESENT: Option<Self> = Some(Self(()));
}

fn pointer<T>(address: u32) -> *mut T {
    ptr::with_exposed_provenance_mut(address as usize)
}

impl Arm for Hardware {
    #[inline]
    fn read8(&self, address: u32) -> u8 {
        let value: u32;
        // SAFETY: the holder answers for the address. It is 0 for the first byte of flash, which
        // no Rust pointer may have.
        unsafe {
            asm!("ldrb {}, [{}]", lateout(reg) value, in(reg) address, options(nostack, preserves_flags));
        }
        value as u8
    }

    #[inline]
    fn read16(&self, address: u32) -> u16 {
        // SAFETY: the holder answers for the address.
        unsafe { pointer::<u16>(address).read_volatile() }
    }

    #[inline]
    fn read32(&self, address: u32) -> u32 {
        // SAFETY: the holder answers for the address.
        unsafe { pointer::<u32>(address).read_volatile() }
    }

    #[inline]
    fn write8(&self, address: u32, value: u8) {
        // SAFETY: the holder answers for the address.
        unsafe { pointer::<u8>(address).write_volatile(value) }
    }

    #[inline]
    fn write16(&self, address: u32, value: u16) {
        // SAFETY: the holder answers for the address.
        unsafe { pointer::<u16>(address).write_volatile(value) }
    }

    #[inline]
    fn write32(&self, address: u32, value: u32) {
        // SAFETY: the holder answers for the address.
        unsafe { pointer::<u32>(address).write_volatile(value) }
    }

    #[inline]
    fn spin(&self, cycles: u32) {
        // SAFETY: it only counts, at two cycles or more for a turn.
        unsafe {
            asm!("2: subs {0}, #1", "bne 2b", inout(reg) cycles / 2 + 1 => _, options(nomem, nostack));
        }
    }

    #[inline]
    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        let mask: u32;
        // SAFETY: masking harms nothing. Without `nomem`, no access moves across either block.
        unsafe {
            asm!("mrs {}, PRIMASK", "cpsid i", out(reg) mask, options(nostack, preserves_flags))
        };
        let result = work();
        // SAFETY: the mask goes back to what it was.
        unsafe {
            asm!("dsb", "isb", "msr PRIMASK, {}", in(reg) mask, options(nostack, preserves_flags))
        };
        result
    }

    #[inline]
    fn call_rom(&self, entry: u32, [r0, r1, r2, r3]: [u32; 4]) -> u32 {
        let result;
        // SAFETY: the holder answers for the entry, and the ROM keeps to the C calling convention.
        unsafe {
            asm!(
                "blx {}",
                in(reg) entry,
                inout("r0") r0 => result,
                in("r1") r1,
                in("r2") r2,
                in("r3") r3,
                clobber_abi("C"),
            );
        }
        result
    }

    #[inline]
    fn lend<R>(&self, words: &mut [u32], work: impl FnOnce(u32) -> R) -> R {
        work(words.as_mut_ptr().expose_provenance() as u32)
    }

    #[inline]
    fn lend_bytes<R>(
        &self,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
        work: impl FnOnce(&dyn Fn(usize) -> Range<u32>) -> R,
    ) -> R {
        let (count, targets) = (targets.len(), targets.as_mut_ptr().cast::<*mut [u8]>());
        // SAFETY: it changes nothing. Given the lists, it may read and write all that they point
        // to, so the compiler keeps no byte in a register and moves no access across it.
        let barrier = || unsafe {
            asm!("dmb /* {} {} */", in(reg) sources.as_ptr(), in(reg) targets, options(nostack, preserves_flags));
        };
        barrier();
        let result = work(&|place| {
            let bytes = match sources.get(place) {
                Some(source) => ptr::from_ref(*source),
                // SAFETY: it is in the list, and a reference has the layout of a pointer. A new
                // reference would take the target back from a DMA that is running.
                None if place - sources.len() < count => unsafe {
                    targets.add(place - sources.len()).read().cast_const()
                },
                None => return 0..0,
            };
            let start = bytes.expose_provenance() as u32;
            start..start + bytes.len() as u32
        });
        barrier();
        result
    }

    #[inline]
    fn view(&mut self, address: u32, len: u32) -> &[u8] {
        // SAFETY: the holder keeps the range, which is not at 0, readable and unchanged.
        unsafe { slice::from_raw_parts(pointer(address), len as usize) }
    }

    #[inline]
    fn claim_ram(&self, address: u32, len: u32) -> &'static mut [MaybeUninit<u8>] {
        // SAFETY: the holder asks for each byte once, and any content is valid.
        unsafe { slice::from_raw_parts_mut(pointer(address), len as usize) }
    }
}
