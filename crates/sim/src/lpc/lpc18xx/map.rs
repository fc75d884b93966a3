//! The memory map (UM10430, chapter 2).

use std::ops::Range;

use super::ccu::{self, Branch};
use super::parts::Part;
use crate::lpc::family::unmapped;
use crate::lpc::ram::holds;
use crate::lpc::trap::Outcome;

/// Below this lies the shadow area.
pub(super) const LOCAL_SRAM: u32 = 0x1000_0000;
/// The block in which the boot ROM works.
pub(super) const ROM_SRAM: Range<u32> = 0x1008_0000..0x1008_A000;
pub(super) const ROM: Range<u32> = 0x1040_0000..0x1041_0000;
/// The same flash shows in both (table 332).
pub(super) const WINDOWS: [Range<u32>; 2] = [0x1400_0000..0x1800_0000, 0x8000_0000..0x8800_0000];
pub(super) static BANKS: [u32; 2] = [0x1A00_0000, 0x1B00_0000];
pub(super) const STATIC: Range<u32> = 0x1C00_0000..0x2000_0000;
pub(super) const EEPROM: Range<u32> = 0x2004_0000..0x2004_4000;
pub(super) const BACKUP: u32 = 0x4004_1000;
pub(super) const OTP: u32 = 0x4004_5000;
pub(super) const EMC: u32 = 0x4000_5000;
pub(super) const SPIFI: u32 = 0x4000_3000;
pub(super) const RGU: u32 = 0x4005_3000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Area {
    Sram,
    Rom,
    Window,
    Bank(usize),
    Static,
    Eeprom,
    Sdram,
    /// One word for each bit of the megabyte at this address.
    BitBand(u32),
    Core,
    Block(&'static Place),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Block {
    Spifi,
    Emc,
    Signature(usize),
    Eeprom,
    Backup,
    Creg,
    Cgu,
    Ccu(u32),
    Rgu,
    Uart(usize),
    Ssp(usize),
    I2c(usize),
    Scu,
    Gpio,
    Dma,
    Sdmmc,
    Otp,
}

/// Where a block of registers is, and what it depends on.
#[derive(PartialEq, Eq)]
pub(super) struct Place {
    pub block: Block,
    base: u32,
    /// The clock of its registers.
    pub clock: Branch,
    /// Its line in the RGU (table 153).
    pub reset: Option<u32>,
}

const fn place(block: Block, base: u32, clock: Branch, reset: Option<u32>) -> Place {
    Place {
        block,
        base,
        clock,
        reset,
    }
}

pub(super) static BLOCKS: &[Place] = &[
    place(Block::Dma, 0x4000_2000, ccu::M3_DMA, Some(19)),
    place(Block::Sdmmc, 0x4000_4000, ccu::M3_SDIO, Some(20)),
    place(Block::Otp, OTP, ccu::M3_BUS, None),
    place(Block::Spifi, SPIFI, ccu::M3_SPIFI, Some(53)),
    place(Block::Emc, EMC, ccu::M3_EMC, Some(21)),
    place(Block::Signature(0), 0x4000_C000, ccu::M3_FLASH[0], Some(25)),
    place(Block::Signature(1), 0x4000_D000, ccu::M3_FLASH[1], Some(29)),
    place(Block::Eeprom, 0x4000_E000, ccu::M3_EEPROM, Some(27)),
    place(Block::Backup, BACKUP, ccu::M3_BUS, None),
    place(Block::Creg, 0x4004_3000, ccu::M3_CREG, None),
    place(Block::Cgu, 0x4005_0000, ccu::M3_BUS, None),
    place(Block::Ccu(0), 0x4005_1000, ccu::M3_BUS, None),
    place(Block::Ccu(0x1000), 0x4005_2000, ccu::M3_BUS, None),
    place(Block::Rgu, RGU, ccu::M3_BUS, None),
    place(Block::Uart(0), 0x4008_1000, ccu::M3_UART[0], Some(44)),
    place(Block::Uart(1), 0x4008_2000, ccu::M3_UART[1], Some(45)),
    place(Block::Ssp(0), 0x4008_3000, ccu::M3_SSP[0], Some(50)),
    place(Block::Scu, 0x4008_6000, ccu::M3_SCU, Some(9)),
    place(Block::I2c(0), 0x400A_1000, ccu::I2C[0], Some(48)),
    place(Block::Uart(2), 0x400C_1000, ccu::M3_UART[2], Some(46)),
    place(Block::Uart(3), 0x400C_2000, ccu::M3_UART[3], Some(47)),
    place(Block::Ssp(1), 0x400C_5000, ccu::M3_SSP[1], Some(51)),
    place(Block::I2c(1), 0x400E_0000, ccu::I2C[1], Some(49)),
    place(Block::Gpio, 0x400F_4000, ccu::M3_GPIO, Some(28)),
];

impl Block {
    pub fn place(self) -> &'static Place {
        let place = BLOCKS.iter().find(|place| place.block == self);
        place.expect("each block is in the table")
    }

    pub fn exists_in(self, part: &Part) -> bool {
        match self {
            Self::Signature(bank) => bank < part.banks,
            Self::Eeprom => part.has_flash(),
            _ => true,
        }
    }
}

impl Place {
    #[inline]
    fn range(&self) -> Range<u32> {
        self.base
            ..self.base
                + if self.block == Block::Gpio {
                    0x4000
                } else {
                    0x1000
                }
    }
}

/// What holds all `len` bytes at `address`, and their offset in it.
#[inline]
pub(super) fn locate(part: &Part, address: u32, len: usize) -> Outcome<(Area, u32)> {
    let (area, range) = match address >> 24 {
        0x10 if ROM.contains(&address) => (Area::Rom, ROM),
        0x20 if EEPROM.contains(&address) && part.has_flash() => (Area::Eeprom, EEPROM),
        0x10 | 0x20 => {
            let block = part.sram().into_iter().find(|it| it.contains(&address));
            (Area::Sram, block.ok_or_else(unmapped)?)
        }
        0x14..0x18 => (Area::Window, WINDOWS[0].clone()),
        0x80..0x88 => (Area::Window, WINDOWS[1].clone()),
        high @ (0x1A | 0x1B) if high as usize - 0x1A < part.banks => {
            let bank = high as usize - 0x1A;
            (Area::Bank(bank), BANKS[bank]..BANKS[bank] + part.bank_len)
        }
        0x1C..0x20 => (Area::Static, STATIC),
        0x22..0x24 => (Area::BitBand(0x2000_0000), 0x2200_0000..0x2400_0000),
        0x42..0x44 => (Area::BitBand(0x4000_0000), 0x4200_0000..0x4400_0000),
        0x28..0x30 => (Area::Sdram, 0x2800_0000..0x3000_0000),
        0xE0 => (Area::Core, 0xE000_0000..0xE010_0000),
        _ => {
            let place = BLOCKS.iter().find(|it| it.range().contains(&address));
            let place = place
                .filter(|it| it.block.exists_in(part))
                .ok_or_else(unmapped)?;
            (Area::Block(place), place.range())
        }
    };
    if !holds(&range, address, len) {
        return Err(unmapped());
    }
    Ok((area, address - range.start))
}
