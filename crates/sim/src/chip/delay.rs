use embassy_futures::yield_now;

use crate::Device;
use crate::die::{MS, US};

/// An embedded-hal `DelayNs`, blocking and async, that advances a [`Chip`](crate::Chip)'s virtual
/// time and takes none of the host's. The async form is pending once.
#[derive(Clone, Debug)]
pub struct Delay(pub(super) Device);

impl Delay {
    fn pass(&self, count: u32, unit_ns: u64) {
        self.0.lock().die.now += u64::from(count) * unit_ns;
    }
}

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.pass(ns, 1);
    }

    fn delay_us(&mut self, us: u32) {
        self.pass(us, US);
    }

    fn delay_ms(&mut self, ms: u32) {
        self.pass(ms, MS);
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        yield_now().await;
        self.pass(ns, 1);
    }

    async fn delay_us(&mut self, us: u32) {
        yield_now().await;
        self.pass(us, US);
    }

    async fn delay_ms(&mut self, ms: u32) {
        yield_now().await;
        self.pass(ms, MS);
    }
}
