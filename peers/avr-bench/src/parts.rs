//! What a run needs to know of a part, beyond its flash and EEPROM.

use std::ffi::CStr;
use std::ops::Range;

pub struct Part {
    pub name: &'static CStr,
    pub ram: Range<u16>,
    /// `None` on an XMEGA.
    pub spi: Option<SpiPins>,
    /// The boot section with BOOTSZ = 11, which is what Optiboot takes.
    pub smallest_boot: u32,
}

/// Bits of port B.
#[derive(Clone, Copy)]
pub struct SpiPins {
    pub ss: u8,
    pub mosi: u8,
    pub sck: u8,
}

impl Part {
    pub fn is_xmega(&self) -> bool {
        self.spi.is_none()
    }
}

const fn mega(name: &'static CStr, ram: Range<u16>, pins: [u8; 3], smallest_boot: u32) -> Part {
    let [ss, mosi, sck] = pins;
    Part {
        name,
        ram,
        spi: Some(SpiPins { ss, mosi, sck }),
        smallest_boot,
    }
}

const fn xmega(name: &'static CStr) -> Part {
    Part {
        name,
        ram: 0x2000..0x4000,
        spi: None,
        smallest_boot: 8192,
    }
}

pub static PARTS: [Part; 6] = [
    mega(c"atmega328p", 0x100..0x900, [2, 3, 5], 512),
    mega(c"atmega644", 0x100..0x1100, [4, 5, 7], 1024),
    mega(c"atmega1284p", 0x100..0x4100, [4, 5, 7], 1024),
    mega(c"atmega2560", 0x200..0x2200, [0, 2, 1], 1024),
    xmega(c"atxmega128a1"),
    xmega(c"atxmega128a4u"),
];
