/// Paces the status polls of one wait, and ends it at the part's worst-case time.
///
/// Only the sleeps are counted, so a wait never ends early on a slow bus.
pub(crate) struct Patience {
    elapsed_us: u32,
    typical_us: u32,
}

/// Keeps a wait for something that takes minutes from overshooting by seconds.
const LONGEST_SLEEP_US: u32 = 1 << 16;

impl Patience {
    pub fn new(typical_us: u32) -> Self {
        Self {
            elapsed_us: 0,
            typical_us,
        }
    }

    pub fn has_slept(&self) -> bool {
        self.elapsed_us != 0
    }

    /// How long to sleep before the next poll, or `None` once `limit_us` has passed. Polls are
    /// densest around the typical time, where the end is likeliest.
    pub fn next_sleep(&mut self, limit_us: u32) -> Option<u32> {
        if self.elapsed_us >= limit_us {
            return None;
        }
        let distance = self.typical_us.abs_diff(self.elapsed_us);
        let sleep = (distance / 8 + self.typical_us / 512 + 1).min(LONGEST_SLEEP_US);
        self.elapsed_us = self.elapsed_us.saturating_add(sleep);
        Some(sleep)
    }
}
