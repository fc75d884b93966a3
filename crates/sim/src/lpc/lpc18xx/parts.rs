//! The members of the family (UM10430, tables 5, 6, 24 and 39).

use std::ops::Range;

use memloft::Geometry;

use super::{eeprom, map};
use crate::cells::Cells;
use crate::die::Die;
use crate::lpc::BoardInfo;
use crate::lpc::board::OnChip;
use crate::lpc::iap::RomSpec;

const KIB: u32 = 1024;
/// What an LPC4357 gave in the bits of the second id word that mean nothing.
const JUNK: u32 = 0x0EF6_0000;

pub(in crate::lpc) struct Part {
    pub info: BoardInfo,
    pub id: [u32; 2],
    pub is_secure: bool,
    /// The size of the block at 0x1000_0000.
    pub local_sram: u32,
    /// Without it, 32 KiB from 0x2000_4000 are missing.
    has_all_ahb_sram: bool,
    pub banks: usize,
    pub bank_len: u32,
}

macro_rules! parts {
    ($($name:literal $id:literal $flash_id:literal $local:literal $ahb:literal $banks:literal x $len:literal,)*) => {
        [$(Part {
            info: BoardInfo {
                name: concat!("lpc", $name),
                description: match ($banks, $name.len()) {
                    (0, 4) => "NXP LPC18xx without flash, with QSPI flash and SDRAM",
                    (0, _) => "NXP LPC18Sxx without flash, with QSPI flash and SDRAM",
                    (_, 4) => concat!("NXP LPC18xx with ", $banks, " x ", $len, " KiB of flash, QSPI flash and SDRAM"),
                    _ => concat!("NXP LPC18Sxx with ", $banks, " x ", $len, " KiB of flash, QSPI flash and SDRAM"),
                },
            },
            id: [$id, JUNK | $flash_id],
            // Only those have a letter in their name.
            is_secure: $name.len() > 4,
            local_sram: $local * KIB,
            has_all_ahb_sram: $ahb == 64,
            banks: $banks,
            bank_len: $len * KIB,
        }),*]
    };
}

// Name, id words, KiB of local and of AHB SRAM, flash.
pub(in crate::lpc) static PARTS: [Part; 22] = parts! {
    "1810" 0xF00B_5B3F 0x00 64 32 0 x 0,
    "1812" 0xF00B_DB3F 0x80 32 32 1 x 512,
    "1813" 0xF00B_DB3F 0x44 32 32 2 x 256,
    "1815" 0xF001_DB3F 0x22 32 64 2 x 384,
    "1817" 0xF001_DB3F 0x00 32 64 2 x 512,
    "1820" 0xF00A_DB3C 0x00 96 32 0 x 0,
    "1822" 0xF00B_DB3C 0x80 32 32 1 x 512,
    "1823" 0xF00B_DB3C 0x44 32 32 2 x 256,
    "1825" 0xF001_DB3C 0x22 32 64 2 x 384,
    "1827" 0xF001_DB3C 0x00 32 64 2 x 512,
    "1830" 0xF000_DA30 0x00 96 64 0 x 0,
    "1833" 0xF001_DA30 0x44 32 64 2 x 256,
    "1837" 0xF001_DA30 0x00 32 64 2 x 512,
    "1850" 0xF000_D830 0x00 96 64 0 x 0,
    "1853" 0xF001_D830 0x44 32 64 2 x 256,
    "1857" 0xF001_D830 0x00 32 64 2 x 512,
    "18s10" 0xF00B_5B6F 0x00 64 32 0 x 0,
    "18s20" 0xF00A_DB6C 0x00 96 32 0 x 0,
    "18s30" 0xF000_DA60 0x00 96 64 0 x 0,
    "18s37" 0xF001_DA60 0x00 32 64 2 x 512,
    "18s50" 0xF000_D860 0x00 96 64 0 x 0,
    "18s57" 0xF001_D860 0x00 32 64 2 x 512,
};

impl Part {
    pub fn has_flash(&self) -> bool {
        self.banks > 0
    }

    /// Blocks that touch count as one. An empty one may end the list.
    #[inline]
    pub fn sram(&self) -> [Range<u32>; 4] {
        let (low, high) = match self.has_all_ahb_sram {
            true => (0x2001_0000, 0x2001_0000),
            false => (0x2000_4000, 0x2000_C000),
        };
        [
            map::LOCAL_SRAM..map::LOCAL_SRAM + self.local_sram,
            map::ROM_SRAM,
            0x2000_0000..low,
            high..0x2001_0000,
        ]
    }

    pub fn rom_spec(&'static self) -> RomSpec {
        RomSpec {
            knows_banks: true,
            banks: &map::BANKS[..self.banks],
            bank_len: self.bank_len,
            sectors: &[(8, 8 * KIB), (7, 64 * KIB)],
            write_unit: 512,
            erase_unit: 512,
            copy_lens: &[512, 1024, 4096],
            // Section 5.4.5.8 says 16 bytes, and 5.8 says 32.
            scratch: map::ROM_SRAM.end - 32..map::ROM_SRAM.end,
            part_id: &self.id,
            // It is made up.
            version: 0x0C01,
        }
    }

    pub fn memories(&'static self) -> Vec<OnChip> {
        let spec = self.rom_spec();
        let banks = ["flash-a", "flash-b"].into_iter().zip(spec.banks);
        let banks = banks.map(|(name, &address)| (name, Some(address), spec.bank_die()));
        let eeprom = || ("eeprom", Some(map::EEPROM.start), eeprom::die());
        let backup = Geometry::eeprom(256, 4).with_tear_unit(4);
        let backup = Die::new(Cells::new(backup.with_erased_value(0), 4));
        let others = [
            ("backup", Some(map::BACKUP), backup),
            ("otp", Some(map::OTP), self.otp_die()),
        ];
        banks
            .chain(self.has_flash().then(eeprom))
            .chain(others)
            .collect()
    }

    /// Bank 0 of a part without flash starts with its id (table 9).
    fn otp_die(&self) -> Die {
        let geometry = Geometry::flash(64, 4, 64).with_erased_value(0);
        let mut die = Die::new(Cells::new(geometry, 64));
        if !self.has_flash() {
            die.cells.load(0, &self.id[0].to_le_bytes());
        }
        die
    }
}
