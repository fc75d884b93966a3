//! What the bus masters other than the processor find at an address (UM10430, chapter 2).

/// The kinds of place that DMA treats differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Sram,
    Sdram,
    Spifi,
    /// Either bank.
    Flash,
    /// The ROM, the EEPROM and static memory on the external bus.
    OtherMemory,
    Peripheral,
    /// The shadow area, the bit-band aliases and the private bus, which exist only in the processor.
    Private,
}

impl Place {
    pub const fn of(address: u32) -> Self {
        match address >> 16 {
            0x1000..0x1040 | 0x2000 => Self::Sram,
            0x1400..0x1800 | 0x8000..0x8800 => Self::Spifi,
            0x1A00..0x1C00 => Self::Flash,
            0x2800..0x4000 | 0x6000..0x8000 => Self::Sdram,
            ..0x1000 | 0x2200..0x2400 | 0x4200..0x4400 | 0xE000.. => Self::Private,
            0x4000..0x6000 => Self::Peripheral,
            _ => Self::OtherMemory,
        }
    }
}
