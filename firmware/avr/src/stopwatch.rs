use crate::register::{TCCR1B, TCNT1H, TCNT1L};

const EVERY_CYCLE: u8 = 1;

/// Counts up to 65,535 processor cycles on timer 1.
#[derive(Clone, Copy)]
pub struct Stopwatch {
    /// What it counts for no work.
    overhead: u16,
}

#[inline(always)]
fn now() -> u16 {
    // Reading the low byte latches the high one.
    u16::from_le_bytes([TCNT1L.read(), TCNT1H.read()])
}

impl Stopwatch {
    pub fn start() -> Self {
        TCCR1B.write(EVERY_CYCLE);
        let (overhead, ()) = Self { overhead: 0 }.time(|| {});
        Self { overhead }
    }

    /// The cycles that `work` takes as a function of its own, saving of registers included.
    #[inline(always)]
    pub fn time<T>(self, work: impl FnOnce() -> T) -> (u16, T) {
        #[inline(never)]
        fn call<T>(work: impl FnOnce() -> T) -> T {
            // SAFETY: it is empty, and only keeps the call between the two readings.
            unsafe { core::arch::asm!("") };
            work()
        }
        let before = now();
        let result = call(work);
        let cycles = now().wrapping_sub(before);
        (cycles.saturating_sub(self.overhead), result)
    }
}
