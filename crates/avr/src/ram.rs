//! How full the RAM is. Variables lie at its bottom, and the stack grows down from its top.

/// A reading of the RAM, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct RamUsage {
    /// Variables, and the constants that were copied from flash.
    pub statics: u16,
    /// The stack, now.
    pub stack: u16,
    /// The stack at its deepest since reset, interrupt handlers included.
    pub stack_peak: u16,
    /// The gap between the variables and the stack, now.
    pub free: u16,
    /// That gap at its narrowest. 0 means that the stack has probably overwritten variables.
    pub least_free: u16,
}

/// What start-up fills the gap with. It is unlike small numbers and addresses.
#[cfg(target_arch = "avr")]
const PAINT: u8 = 0xC5;

#[cfg(any(target_arch = "avr", doc))]
impl RamUsage {
    /// Takes a reading, in about 11 cycles for each byte that has never been used.
    ///
    /// A program that calls this fills its free RAM with a pattern at reset, and the peak is where the
    /// pattern ends. Bytes at the stack's tip that were reserved but never written do not count. A heap
    /// in the gap counts as stack; a heap in a `static` is among the variables.
    #[inline(never)]
    pub fn measure() -> Self {
        let (start, gap, top, pointer, touched): (u16, u16, u16, u16, u16);
        // SAFETY: the first part runs before `main`, when the stack is empty and nothing owns the RAM
        // above the variables. The second only reads.
        unsafe {
            core::arch::asm!(
                // It is here so that only programs which measure have it.
                ".pushsection .init3, \"ax\", @progbits",
                "ldi r30, lo8(__heap_start)",
                "ldi r31, hi8(__heap_start)",
                "ldi r24, {paint}",
                "ldi r25, hi8(__stack)",
                "rjmp 2f",
                "1: st Z+, r24",
                "2: cpi r30, lo8(__stack)",
                "cpc r31, r25",
                "brlo 1b",
                ".popsection",

                "ldi r18, lo8(__data_start)",
                "ldi r19, hi8(__data_start)",
                "ldi r20, lo8(__heap_start)",
                "ldi r21, hi8(__heap_start)",
                "ldi r22, lo8(__stack)",
                "ldi r23, hi8(__stack)",
                "in r26, 0x3D",
                "in r27, 0x3E",
                // Z stops at the first byte that is not paint, or past the stack pointer.
                "movw r30, r20",
                "3: cp r26, r30",
                "cpc r27, r31",
                "brlo 4f",
                "ld r24, Z",
                "cpi r24, {paint}",
                "brne 4f",
                "adiw r30, 1",
                "rjmp 3b",
                "4:",
                paint = const PAINT,
                out("r19r18") start,
                out("r21r20") gap,
                out("r23r22") top,
                out("X") pointer,
                out("Z") touched,
                out("r24") _,
                options(nostack),
            );
        }
        // The stack pointer names the next free byte.
        Self {
            statics: gap.saturating_sub(start),
            stack: top.saturating_sub(pointer),
            stack_peak: top.saturating_sub(touched.saturating_sub(1).min(pointer)),
            free: pointer.saturating_sub(gap.saturating_sub(1)),
            least_free: touched.saturating_sub(gap),
        }
    }
}
