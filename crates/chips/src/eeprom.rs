//! Descriptions of serial EEPROMs, which have no id and so must be named.

use memloft::{Geometry, Layout};

use crate::ProtectedRange;

/// The largest page of any part here.
pub(crate) const LARGEST_PAGE: usize = 256;

/// A size of 25-series or 24-series EEPROM. Parts of other makers with the same size and page work
/// under the nearest name; a smaller page than the real one is always safe. The exception is
/// `AT25M02`, whose write poll only that part has: name others of its size `M95M02`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    size_bits: u8,
    page_bits: u8,
    tear_bits: u8,
    /// The longest write cycle.
    write_ms: u8,
    pub(crate) low_power_poll: bool,
}

impl Part {
    const fn new(size: u32, page: u32, tear_unit: u32, write_ms: u8) -> Self {
        let (size_bits, page_bits, tear_bits) = (
            size.ilog2() as u8,
            page.ilog2() as u8,
            tear_unit.ilog2() as u8,
        );
        Self {
            size_bits,
            page_bits,
            tear_bits,
            write_ms,
            low_power_poll: false,
        }
    }

    const fn with_low_power_poll(mut self) -> Self {
        self.low_power_poll = true;
        self
    }

    pub(crate) const fn size(&self) -> u32 {
        1 << self.size_bits
    }

    /// Datasheets give only the longest cycle; parts typically need about two thirds of it.
    pub(crate) const fn typical_write_us(&self) -> u32 {
        self.write_ms as u32 * 700
    }

    /// Twice the datasheet's, since older and low-voltage versions of most parts take that long.
    pub(crate) const fn write_limit_us(&self) -> u32 {
        self.write_ms as u32 * 2000
    }

    /// What BP1 and BP0 protect: nothing, the top quarter, the top half, or all.
    pub(crate) const fn protected_by(&self, level: u8) -> ProtectedRange {
        let len = if level == 0 {
            0
        } else {
            self.size() >> (3 - level)
        };
        ProtectedRange::new(self.size() - len, len)
    }
}

impl Layout for Part {
    // So that code for any memory sees an EEPROM, and drops what it has for flash.
    #[inline(always)]
    fn geometry(&self) -> Geometry {
        Geometry::eeprom(self.size(), 1 << self.page_bits)
            .with_tear_unit(1 << self.tear_bits)
            .with_program_time(self.typical_write_us(), self.typical_write_us())
    }
}

/// Each row: size, page, tear unit and longest write cycle in milliseconds.
macro_rules! parts {
    ($($constant:ident $name:literal: $size:expr, $page:expr, $tear:expr, $ms:expr $(, $adjust:ident)?;)*) => {
        $(
            #[doc = concat!("The ", $name, ", with ", $page, "-byte pages.")]
            pub const $constant: super::Part = super::Part::new($size, $page, $tear, $ms)$(.$adjust())?;
        )*

        /// Every part here with its name, for programs that choose one at run time.
        pub static ALL: &[(&str, super::Part)] = &[$(($name, $constant)),*];
    };
}

/// 25-series parts, for [`SpiEeprom`](crate::SpiEeprom). The 25LC names stand for the 25AA parts too.
///
/// A power cut is taken to damage 4-byte ECC words on Atmel's and ST's lines, and whole pages on
/// Microchip's, whose larger parts rewrite all of a page in every cycle.
pub mod spi {
    parts! {
        AT25010B "AT25010B": 128, 8, 4, 5;
        AT25020B "AT25020B": 256, 8, 4, 5;
        AT25040B "AT25040B": 512, 8, 4, 5;
        AT25080B "AT25080B": 1 << 10, 32, 4, 5;
        AT25160B "AT25160B": 2 << 10, 32, 4, 5;
        AT25320B "AT25320B": 4 << 10, 32, 4, 5;
        AT25640B "AT25640B": 8 << 10, 32, 4, 5;
        AT25128B "AT25128B": 16 << 10, 64, 4, 5;
        AT25256B "AT25256B": 32 << 10, 64, 4, 5;
        AT25512 "AT25512": 64 << 10, 128, 4, 5;
        AT25M01 "AT25M01": 128 << 10, 256, 4, 5;
        AT25M02 "AT25M02": 256 << 10, 256, 4, 10, with_low_power_poll;
        MCP25LC010A "25LC010A": 128, 16, 16, 5;
        MCP25LC020A "25LC020A": 256, 16, 16, 5;
        MCP25LC040A "25LC040A": 512, 16, 16, 5;
        MCP25LC080A "25LC080A": 1 << 10, 16, 16, 5;
        MCP25LC080B "25LC080B": 1 << 10, 32, 32, 5;
        MCP25LC160A "25LC160A": 2 << 10, 16, 16, 5;
        MCP25LC160B "25LC160B": 2 << 10, 32, 32, 5;
        MCP25LC320A "25LC320A": 4 << 10, 32, 32, 5;
        MCP25LC640A "25LC640A": 8 << 10, 32, 32, 5;
        MCP25LC128 "25LC128": 16 << 10, 64, 64, 5;
        MCP25LC256 "25LC256": 32 << 10, 64, 64, 5;
        MCP25LC512 "25LC512": 64 << 10, 128, 128, 5;
        MCP25LC1024 "25LC1024": 128 << 10, 256, 256, 6;
        M95010 "M95010": 128, 16, 4, 5;
        M95020 "M95020": 256, 16, 4, 5;
        M95040 "M95040": 512, 16, 4, 5;
        M95080 "M95080": 1 << 10, 32, 4, 5;
        M95160 "M95160": 2 << 10, 32, 4, 5;
        M95320 "M95320": 4 << 10, 32, 4, 5;
        M95640 "M95640": 8 << 10, 32, 4, 5;
        M95128 "M95128": 16 << 10, 64, 4, 5;
        M95256 "M95256": 32 << 10, 64, 4, 5;
        M95512 "M95512": 64 << 10, 128, 4, 5;
        M95M01 "M95M01": 128 << 10, 256, 4, 5;
        M95M02 "M95M02": 256 << 10, 256, 4, 10;
    }
}

/// 24-series parts of any maker, for [`I2cEeprom`](crate::I2cEeprom).
///
/// Makers differ in what a cycle rewrites, so a power cut is taken to damage whole pages, except on
/// the 24CM02 with its documented 4-byte words.
pub mod i2c {
    parts! {
        AT24C01 "24C01": 128, 8, 8, 5;
        AT24C02 "24C02": 256, 8, 8, 5;
        AT24C04 "24C04": 512, 16, 16, 5;
        AT24C08 "24C08": 1 << 10, 16, 16, 5;
        AT24C16 "24C16": 2 << 10, 16, 16, 5;
        AT24C32 "24C32": 4 << 10, 32, 32, 5;
        AT24C64 "24C64": 8 << 10, 32, 32, 5;
        AT24C128 "24C128": 16 << 10, 64, 64, 5;
        AT24C256 "24C256": 32 << 10, 64, 64, 5;
        AT24C512 "24C512": 64 << 10, 128, 128, 5;
        AT24CM01 "24CM01": 128 << 10, 256, 256, 5;
        AT24CM02 "24CM02": 256 << 10, 256, 4, 10;
    }
}
