//! Where a constant lies in flash, and how each kind of target reads it.
//!
//! A constant is a `static` that only [`progmem!`](crate::progmem) can name. No reference to it is ever
//! made on an AVR, where that would read RAM.

use core::mem::MaybeUninit;

/// The start of a constant.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Place(
    #[cfg(not(rampz))] pub *const u8,
    // A pointer has 16 bits and only an instruction can hold more of a symbol, so this gives the address.
    #[cfg(rampz)] pub fn() -> u32,
);

// SAFETY: it leads to constant data, and `Table` and `Text` add the bounds that its type needs.
unsafe impl Send for Place {}
// SAFETY: as for `Send`.
unsafe impl Sync for Place {}

impl Place {
    #[cfg(all(any(target_arch = "avr", doc), not(rampz)))]
    #[inline(always)]
    pub(super) fn address(self) -> u32 {
        self.0.expose_provenance() as u32
    }

    #[cfg(rampz)]
    #[inline(always)]
    pub(super) fn address(self) -> u32 {
        self.0()
    }

    /// # Safety
    ///
    /// The constant holds a `T` at `offset` bytes.
    #[inline(always)]
    pub(super) unsafe fn load<T: Copy>(self, offset: usize) -> T {
        let mut value = MaybeUninit::<T>::uninit();
        let bytes = value.as_mut_ptr().cast::<u8>();
        #[cfg(target_arch = "avr")]
        {
            let start = self.address() + offset as u32;
            for index in 0..size_of::<T>() {
                let byte = crate::hardware::load_program(start + index as u32);
                // SAFETY: it lies inside `value`.
                unsafe { bytes.add(index).write(byte) };
            }
        }
        // SAFETY: the caller's promise. There is one address space.
        #[cfg(not(target_arch = "avr"))]
        unsafe {
            bytes.copy_from_nonoverlapping(self.0.add(offset), size_of::<T>());
        }
        // SAFETY: these are the bytes of a `T`, and safe code cannot change the program's pages.
        unsafe { value.assume_init() }
    }
}

/// Makes a `static` in flash, and gives its `Place`.
#[cfg(not(target_arch = "avr"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __place {
    ($type:ty, $value:expr) => {{
        static __MEMLOFT_DATA: $type = $value;
        $crate::__private::Place((&raw const __MEMLOFT_DATA).cast())
    }};
}

/// Makes a `static` in flash, and gives its `Place`.
#[cfg(all(target_arch = "avr", not(rampz)))]
#[doc(hidden)]
#[macro_export]
macro_rules! __place {
    ($type:ty, $value:expr) => {{
        #[unsafe(link_section = ".progmem.data")]
        static __MEMLOFT_DATA: $type = $value;
        $crate::__private::Place((&raw const __MEMLOFT_DATA).cast())
    }};
}

/// Makes a `static` in flash, and gives its `Place`.
#[cfg(rampz)]
#[doc(hidden)]
#[macro_export]
#[allow_internal_unstable(asm_experimental_arch)]
macro_rules! __place {
    ($type:ty, $value:expr) => {{
        // avr-gcc's name for data that may lie above 64 KiB.
        #[unsafe(link_section = ".progmemx.data")]
        static __MEMLOFT_DATA: $type = $value;

        #[inline(always)]
        fn __memloft_address() -> ::core::primitive::u32 {
            let (low, high): (::core::primitive::u16, ::core::primitive::u16);
            // SAFETY: it only loads constants.
            unsafe {
                ::core::arch::asm!(
                    "ldi r22, lo8({data})",
                    "ldi r23, hi8({data})",
                    "ldi r24, hh8({data})",
                    "ldi r25, 0",
                    data = sym __MEMLOFT_DATA,
                    out("r23r22") low,
                    out("r25r24") high,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            (high as ::core::primitive::u32) << 16 | low as ::core::primitive::u32
        }
        $crate::__private::Place(__memloft_address)
    }};
}
