//! What the measured part of a workload is charged.

use std::time::Duration;

use anyhow::{Result, bail};
use memloft_sim::Stats;

use crate::flash::Flash;
use crate::volume::Volume;

/// Far more than it takes to clean a whole chip.
const MOST_IDLE_STEPS: u32 = 1_000_000;

/// The result of a workload. Each fills in those that it has.
#[derive(Default)]
pub struct Figures {
    pub device_seconds: Option<f64>,
    pub worst_ms: Option<f64>,
    /// For wear and scaling.
    pub ratio: Option<f64>,
    pub work: Option<Stats>,
    pub note: Option<String>,
}

/// Counts all device time from its start, and keeps the slowest call.
pub struct Meter {
    flash: Flash,
    start: Duration,
    earlier: Stats,
    earlier_erases: usize,
    worst: Duration,
}

impl Meter {
    pub fn start(flash: &Flash) -> Self {
        Self {
            flash: flash.clone(),
            start: flash.now(),
            earlier: flash.stats(),
            earlier_erases: flash.erase_times().len(),
            worst: Duration::ZERO,
        }
    }

    /// Something that the user waits for.
    pub fn call<T>(&mut self, call: impl FnOnce() -> Result<T>) -> Result<T> {
        let start = self.flash.now();
        let result = call();
        self.worst = self.worst.max(self.flash.now() - start);
        result
    }

    /// Lets the volume do all the maintenance that it wants. That counts, but nobody waits for it.
    pub fn idle(&self, volume: &dyn Volume) -> Result<()> {
        for _ in 0..MOST_IDLE_STEPS {
            if !volume.maintain()? {
                return Ok(());
            }
        }
        bail!("maintenance does not come to an end")
    }

    pub fn finish(self) -> Figures {
        let owed = self.flash.chip.erase_seconds(self.bytes_erased_ahead());
        Figures {
            device_seconds: Some(self.elapsed().as_secs_f64() + owed),
            worst_ms: Some(self.worst.as_secs_f64() * 1e3),
            work: Some(self.work()),
            ..Figures::default()
        }
    }

    pub fn finish_without_one_erase(self) -> Figures {
        let erase = self.erases().into_iter().max().unwrap_or_default();
        Figures {
            device_seconds: Some((self.elapsed() - erase).as_secs_f64()),
            work: Some(self.work()),
            ..Figures::default()
        }
    }

    /// The time if each programmed byte paid its share of an erase. In a short run, whether one more
    /// erase happens to fall due would drown all else.
    pub fn seconds_with_erases_spread(self) -> f64 {
        let erasing: Duration = self.erases().iter().sum();
        let shares = self.flash.chip.erase_seconds(self.work().programmed_bytes);
        (self.elapsed() - erasing).as_secs_f64() + shares
    }

    /// Programmed here, but erased during set-up. Only one block is free: the one that format needs.
    fn bytes_erased_ahead(&self) -> u64 {
        let (work, free) = (self.work(), self.flash.chip.largest_erase().size);
        let unpaid = work.programmed_bytes.saturating_sub(work.erased_bytes);
        unpaid.min(self.earlier.erased_bytes.saturating_sub(free.into()))
    }

    fn elapsed(&self) -> Duration {
        self.flash.now() - self.start
    }

    fn work(&self) -> Stats {
        self.flash.stats().since(self.earlier)
    }

    fn erases(&self) -> Vec<Duration> {
        self.flash.erase_times().split_off(self.earlier_erases)
    }
}

#[cfg(test)]
mod tests {
    use memloft::Memory;

    use super::*;
    use crate::chip::Chip;

    const BLOCK: u32 = 64 << 10;

    #[test]
    fn erasing_during_set_up_saves_nothing() {
        let seconds = |ahead: u32| {
            let mut flash = Flash::stale(Chip::W25q128);
            flash.erase(0, (1 + ahead) * BLOCK).unwrap();
            let meter = Meter::start(&flash);
            let rest = (3 - ahead) * BLOCK;
            flash.erase((1 + ahead) * BLOCK, rest).unwrap();
            flash.program(0, &vec![0; 4 * BLOCK as usize]).unwrap();
            meter.finish().device_seconds.unwrap()
        };
        assert!((seconds(3) - seconds(0)).abs() < 1e-9);
    }

    #[test]
    fn only_one_erase_is_left_out() {
        let mut flash = Flash::stale(Chip::W25q128);
        let meter = Meter::start(&flash);
        flash.erase(0, 2 * BLOCK).unwrap();
        assert_eq!(meter.finish_without_one_erase().device_seconds, Some(0.15));
    }
}
