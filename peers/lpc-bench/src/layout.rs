//! Where the emulator needs memory for the LPC4088. What an access does is up to the board.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The board answers each load, and checks each fetch.
    Flash,
    /// The emulator has the content, and hands it to the board for each call of the ROM.
    Sram,
    /// The emulator borrows the pages that the board calls plain.
    Sdram,
    Registers,
    Rom,
}

pub const AREAS: [(Range<u32>, Kind); 10] = [
    (0x1000_0000..0x1001_0000, Kind::Sram),
    (0xA000_0000..0xA200_0000, Kind::Sdram),
    (0x0000_0000..0x0008_0000, Kind::Flash),
    (0x2000_0000..0x2000_8000, Kind::Sram),
    (0x2800_0000..0x2900_0000, Kind::Flash),
    (0x2008_0000..0x200A_0000, Kind::Registers),
    (0x4000_0000..0x4010_0000, Kind::Registers),
    (0x0020_0000..0x0020_1000, Kind::Registers),
    (0xE000_0000..0xE010_0000, Kind::Registers),
    (0x1FFF_0000..0x1FFF_2000, Kind::Rom),
];

/// Registers that can stop the SDRAM being plain: the EMC, IOCON, SYSCON and the MPU.
pub const SDRAM_CONTROLS: [Range<u32>; 4] = [
    0x2009_C000..0x2009_D000,
    0x4002_C000..0x4002_D000,
    0x400F_C000..0x400F_D000,
    0xE000_ED90..0xE000_EDBC,
];

/// An address in the ROM to which interrupt handlers return.
pub const HANDLER_RETURN: u32 = 0x1FFF_0400;
/// The stack that IAP uses.
pub const ROM_STACK: usize = 128;

/// The size of the sector that a programmer erases for `address`.
pub fn sector_size(address: u32) -> u32 {
    match address {
        0x1_0000..0x8_0000 => 32 << 10,
        _ => 4 << 10,
    }
}
