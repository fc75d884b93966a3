//! The LPC4088's memory map.

use std::ops::Range;

use crate::lpc::family::unmapped;
use crate::lpc::iap::RomSpec;
use crate::lpc::ram::holds;
use crate::lpc::trap::Outcome;

pub(in crate::lpc) const SRAM: [Range<u32>; 2] =
    [0x1000_0000..0x1001_0000, 0x2000_0000..0x2000_8000];
pub(super) const FLASH: Range<u32> = 0..512 << 10;
pub(super) const IAP_ENTRY: u32 = 0x1FFF_1FF1;
pub(in crate::lpc) const WINDOW: Range<u32> = 0x2800_0000..0x2900_0000;
/// What the boot ROM covers of the flash while MEMMAP is 0.
pub(in crate::lpc) const OVERLAY: u32 = 512;

pub(in crate::lpc) static ROM: RomSpec = RomSpec {
    knows_banks: false,
    banks: &[FLASH.start],
    bank_len: FLASH.end,
    write_unit: 16,
    erase_unit: 4 << 10,
    // It is made up.
    version: 0x0801,
    sectors: &[(16, 4 << 10), (14, 32 << 10)],
    copy_lens: &[256, 512, 1024, 4096],
    scratch: 0x1000_FFE0..0x1001_0000,
    part_id: &[0x481D_3F47],
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lpc) enum Area {
    Flash,
    Sram,
    Window,
    Sdram,
    Core,
    Peripheral(Peripheral),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lpc) enum Peripheral {
    Eeprom,
    Spifi,
    Gpio,
    Emc,
    Uart0,
    I2c0,
    Iocon,
    Ssp(usize),
    Syscon,
}

impl Peripheral {
    /// Its bit in PCONP.
    pub(super) fn power_bit(self) -> Option<u32> {
        match self {
            Self::Uart0 => Some(3),
            Self::I2c0 => Some(7),
            Self::Emc => Some(11),
            Self::Gpio => Some(15),
            Self::Spifi => Some(16),
            Self::Ssp(number) => Some([21, 10, 20][number]),
            Self::Eeprom | Self::Iocon | Self::Syscon => None,
        }
    }
}

/// What holds all `len` bytes at `address`, and their offset in it.
#[inline]
pub(in crate::lpc) fn locate(address: u32, len: usize) -> Outcome<(Area, u32)> {
    let (area, range) = match address >> 24 {
        0x00 if address < FLASH.end => (Area::Flash, FLASH),
        0x10 => (Area::Sram, SRAM[0].clone()),
        0x20 if address < SRAM[1].end => (Area::Sram, SRAM[1].clone()),
        0x28 => (Area::Window, WINDOW),
        0xA0..0xB0 => (Area::Sdram, 0xA000_0000..0xB000_0000),
        0xE0 => (Area::Core, 0xE000_0000..0xE010_0000),
        _ => {
            let base = address & !0xFFF;
            let peripheral = match base {
                0x0020_0000 => Peripheral::Eeprom,
                0x2009_4000 => Peripheral::Spifi,
                0x2009_8000 => Peripheral::Gpio,
                0x2009_C000 => Peripheral::Emc,
                0x4000_C000 => Peripheral::Uart0,
                0x4001_C000 => Peripheral::I2c0,
                0x4002_C000 => Peripheral::Iocon,
                0x4008_8000 => Peripheral::Ssp(0),
                0x4003_0000 => Peripheral::Ssp(1),
                0x400A_C000 => Peripheral::Ssp(2),
                0x400F_C000 => Peripheral::Syscon,
                _ => return Err(unmapped()),
            };
            (Area::Peripheral(peripheral), base..base + 0x1000)
        }
    };
    if !holds(&range, address, len) {
        return Err(unmapped());
    }
    Ok((area, address - range.start))
}
