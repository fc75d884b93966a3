//! What the link to a chip costs.

use memloft::Geometry;

/// One call should take about this long at most, so that progress shows and a stop is quick.
const CALL_NS: u64 = 500_000_000;
const LARGEST_CALL: u32 = 64 << 10;

/// The time for one byte to get to or from the chip.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    byte_ns: u64,
}

impl Pace {
    /// SPI at 25 MHz, with nothing slower in the way.
    pub const FAST: Self = Self { byte_ns: 320 };

    /// No faster than `bits` for each byte at `rate` bits a second.
    pub fn limited(self, bits: u64, rate: u32) -> Self {
        let byte_ns = bits * 1_000_000_000 / u64::from(rate.max(1));
        Self {
            byte_ns: self.byte_ns.max(byte_ns),
        }
    }

    /// `geometry` with the link's share in its program time, so that the writer does not save a
    /// little erase time by sending much data again. Such bytes cross the link once if they belong
    /// to the image, and three times if they are neighbours; twice stands for both.
    pub fn charge(self, geometry: Geometry) -> Geometry {
        let link_us = 2 * self.byte_ns * u64::from(geometry.page()) / 1000;
        let page_us = u64::from(geometry.program_time_us(geometry.page())) + link_us;
        let page_us = u32::try_from(page_us).unwrap_or(u32::MAX);
        geometry.with_program_time(geometry.program_time_us(1), page_us)
    }

    /// The most bytes to read in one call.
    pub fn read_size(self) -> u32 {
        call_size(self.byte_ns, 512)
    }

    /// The most bytes to program in one call: whole pages.
    pub fn program_size(self, geometry: &Geometry) -> u32 {
        let page = geometry.page();
        let chip_ns = u64::from(geometry.program_time_us(page)) * 1000 / u64::from(page);
        call_size(self.byte_ns + chip_ns, page)
    }
}

fn call_size(byte_ns: u64, least: u32) -> u32 {
    let bytes = (CALL_NS / byte_ns).clamp(1, LARGEST_CALL.into());
    least.max(1 << bytes.ilog2())
}
