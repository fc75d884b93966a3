//! Joins a chip's virtual time to a client that lives in real time.

use std::cell::Cell;
use std::time::{Duration, Instant};

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use memloft_sim::{BusError, Chip};

/// A reference to it is both the bus and the delay of a served chip.
pub(super) struct Clock<'a> {
    chip: &'a Chip,
    /// Time skipped since the last command. A long delay arrives in steps, and the later ones must
    /// not come on top of the skip that the first one caused.
    skipped: Cell<Duration>,
    /// When the last command ended, unless the chip is known to be idle.
    working_since: Cell<Option<Instant>>,
}

impl<'a> Clock<'a> {
    pub fn new(chip: &'a Chip) -> Self {
        Self {
            chip,
            skipped: Cell::default(),
            working_since: Cell::default(),
        }
    }

    /// Lets running work advance by the real time that the client took, since it may have slept on
    /// its own side. `true` if work remains.
    fn catch_up(&self) -> bool {
        let Some(since) = self.working_since.get() else {
            return false;
        };
        let (slept, needed) = (since.elapsed(), self.time_until_ready());
        self.pass(slept.min(needed));
        slept < needed
    }

    fn time_until_ready(&self) -> Duration {
        let (before, now) = (self.chip.snapshot(), self.chip.now());
        self.chip.wait_until_ready();
        let needed = self.chip.now() - now;
        self.chip.restore(&before);
        needed
    }

    fn pass(&self, time: Duration) {
        let mut delay = self.chip.delay();
        delay.delay_ms(u32::try_from(time.as_millis()).unwrap_or(u32::MAX));
        delay.delay_ns(time.subsec_nanos() % 1_000_000);
    }
}

impl ErrorType for &Clock<'_> {
    type Error = BusError;
}

impl SpiDevice for &Clock<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BusError> {
        let still_working = self.catch_up();
        let may_start_work = !matches!(operations.last(), Some(Operation::Read(_)));
        let outcome = self.chip.spi().transaction(operations);
        self.skipped.take();
        self.working_since
            .set((still_working || may_start_work).then(Instant::now));
        outcome
    }
}

impl DelayNs for &Clock<'_> {
    /// flashrom polls every 10 µs at two round trips a poll, so the rest of the work is skipped.
    fn delay_ns(&mut self, ns: u32) {
        let (wanted, skipped) = (Duration::from_nanos(ns.into()), self.skipped.get());
        self.pass(wanted.saturating_sub(skipped));
        let before = self.chip.now();
        self.chip.wait_until_ready();
        self.skipped
            .set(skipped.saturating_sub(wanted) + (self.chip.now() - before));
        self.working_since.set(None);
    }
}
