use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;

use crate::Hardware;

/// Waits by counting the processor's cycles, and so needs no timer. A wait is never short, and on a
/// Cortex-M it is half as long again or more.
#[derive(Clone, Debug)]
pub struct Delay<A = Hardware> {
    cpu: A,
    cycles_per_us: u32,
}

/// Polls are this fraction of the time so far apart, which is also how late one can see the end.
const BACK_OFF: u32 = 16;

impl<A: Arm> Delay<A> {
    pub(crate) const fn new(cpu: A, cpu_hz: u32) -> Self {
        Self {
            cpu,
            cycles_per_us: cpu_hz.div_ceil(1_000_000),
        }
    }

    pub(crate) const fn cycles(&self, us: u32) -> u32 {
        us.saturating_mul(self.cycles_per_us)
    }

    /// Polls until `is_done`, or gives `None` once `limit_us` has passed.
    pub(crate) fn until(&self, limit_us: u32, mut is_done: impl FnMut() -> bool) -> Option<()> {
        let mut elapsed = 0;
        while !is_done() {
            if elapsed >= self.cycles(limit_us) {
                return None;
            }
            let pause = elapsed / BACK_OFF + 1;
            self.cpu.spin(pause);
            elapsed = elapsed.saturating_add(pause);
        }
        Some(())
    }
}

impl<A: Arm> DelayNs for Delay<A> {
    fn delay_ns(&mut self, ns: u32) {
        let rest = self.cycles(ns % 1000).div_ceil(1000);
        self.cpu.spin(self.cycles(ns / 1000).saturating_add(rest));
    }
}
