//! Every part of the family (UM10430, tables 5, 6, 24 and 39). The build script makes the linker's
//! memory maps from this file, so it uses nothing but `core`.

use core::ops::Range;

/// The least that the ROM programs or erases.
pub(crate) const PAGE: u32 = 512;
pub(crate) const SMALL_SECTOR: u32 = 8 << 10;
pub(crate) const LARGE_SECTOR: u32 = 64 << 10;
/// The small sectors together fill as much as a large one.
const SMALL_SECTORS: u32 = LARGE_SECTOR / SMALL_SECTOR;

/// The RAM that the ROM's flash routines use. The manual gives both 16 and 32 bytes.
pub const IAP_RAM: Range<u32> = 0x1008_9FE0..0x1008_A000;
/// The addresses at which the processor sees the serial flash.
pub const SPIFI_WINDOW: Range<u32> = 0x1400_0000..0x1800_0000;
/// The EEPROM without its last page, which is protected.
pub(crate) const EEPROM: Range<u32> = 0x2004_0000..0x2004_3F80;

/// One of the two arrays of on-chip flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bank {
    /// The one that boots if both hold valid code. The ROM's commands call it 0.
    A = 0,
    /// The ROM's commands call it 1.
    B = 1,
}

impl Bank {
    /// The address of its first byte.
    pub const fn start(self) -> u32 {
        match self {
            Self::A => 0x1A00_0000,
            Self::B => 0x1B00_0000,
        }
    }

    /// The bank that this one is not.
    #[must_use]
    pub const fn other(self) -> Self {
        match self {
            Self::A => Self::B,
            Self::B => Self::A,
        }
    }
}

/// What a part has, whatever its package.
///
/// ```
/// use memloft_lpc::lpc18xx::{Bank, Part};
///
/// let part = Part::by_id([0xF001_D830, 0x0EF6_0044]).unwrap();
/// assert_eq!(part.name(), "LPC1853");
/// assert_eq!(part.bank(Bank::B), Some(0x1B00_0000..0x1B04_0000));
/// assert_eq!(part.sectors(Bank::B).nth(8), Some(0x1B01_0000..0x1B02_0000));
/// ```
#[derive(Debug, PartialEq, Eq)]
pub struct Part {
    name: &'static str,
    ids: &'static [u32],
    /// The low byte of the second id word, which says how the flash is divided.
    flash_id: u8,
    bank_kib: [u32; 2],
    /// At 0x1000_0000 and at 0x2000_0000.
    sram_kib: [u32; 2],
}

const fn flashless(name: &'static str, ids: &'static [u32], sram_kib: [u32; 2]) -> Part {
    Part {
        name,
        ids,
        flash_id: 0,
        bank_kib: [0, 0],
        sram_kib,
    }
}

const fn with_flash(name: &'static str, ids: &'static [u32], flash_id: u8, ahb_kib: u32) -> Part {
    let bank_kib = match flash_id {
        0x22 => [384, 384],
        0x44 => [256, 256],
        0x80 => [512, 0],
        _ => [512, 512],
    };
    Part {
        name,
        ids,
        flash_id,
        bank_kib,
        sram_kib: [32, ahb_kib],
    }
}

impl Part {
    /// Every LPC18xx and LPC18Sxx.
    // The second id of a flashless part is the one that lpc21isp knows it by.
    pub const ALL: &[Self] = &[
        flashless("LPC1810", &[0xF00B_5B3F, 0xF00B_1B3F], [64, 16]),
        flashless("LPC1820", &[0xF00A_DB3C, 0xF00A_9B3C], [96, 16]),
        flashless("LPC1830", &[0xF000_DA30, 0xF000_9A30], [96, 48]),
        flashless("LPC1850", &[0xF000_D830, 0xF000_9830], [96, 48]),
        flashless("LPC18S10", &[0xF00B_5B6F], [64, 16]),
        flashless("LPC18S20", &[0xF00A_DB6C], [96, 16]),
        flashless("LPC18S30", &[0xF000_DA60], [96, 48]),
        flashless("LPC18S50", &[0xF000_D860], [96, 48]),
        with_flash("LPC1812", &[0xF00B_DB3F], 0x80, 16),
        with_flash("LPC1813", &[0xF00B_DB3F], 0x44, 16),
        with_flash("LPC1815", &[0xF001_DB3F], 0x22, 48),
        with_flash("LPC1817", &[0xF001_DB3F], 0x00, 48),
        with_flash("LPC1822", &[0xF00B_DB3C], 0x80, 16),
        with_flash("LPC1823", &[0xF00B_DB3C], 0x44, 16),
        with_flash("LPC1825", &[0xF001_DB3C], 0x22, 48),
        with_flash("LPC1827", &[0xF001_DB3C], 0x00, 48),
        with_flash("LPC1833", &[0xF001_DA30], 0x44, 48),
        with_flash("LPC1837", &[0xF001_DA30], 0x00, 48),
        with_flash("LPC1853", &[0xF001_D830], 0x44, 48),
        with_flash("LPC1857", &[0xF001_D830], 0x00, 48),
        with_flash("LPC18S37", &[0xF001_DA60], 0x00, 48),
        with_flash("LPC18S57", &[0xF001_D860], 0x00, 48),
    ];

    /// The part of this name, such as `LPC1857` or `lpc18s50`.
    pub fn by_name(name: &str) -> Option<&'static Self> {
        Self::ALL
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(name))
    }

    /// The part that gives these two id words. Only bits 7:0 of the second count.
    pub fn by_id([first, second]: [u32; 2]) -> Option<&'static Self> {
        Self::ALL
            .iter()
            .find(|part| part.ids.contains(&first) && part.flash_id == second as u8)
    }

    /// NXP's name, without the letters for the package.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Each pair of id words that it may give, the manual's first.
    pub fn ids(&self) -> impl Iterator<Item = [u32; 2]> {
        self.ids.iter().map(|&id| [id, self.flash_id.into()])
    }

    /// The four blocks of SRAM: the two local ones, the AHB's, and the one that the trace buffer
    /// can take. The second ends with [`IAP_RAM`].
    pub const fn sram(&self) -> [Range<u32>; 4] {
        let [local_kib, ahb_kib] = self.sram_kib;
        [
            0x1000_0000..0x1000_0000 + (local_kib << 10),
            0x1008_0000..IAP_RAM.end,
            0x2000_0000..0x2000_0000 + (ahb_kib << 10),
            0x2000_C000..0x2001_0000,
        ]
    }

    /// Whether it has on-chip flash, and with that the ROM's IAP commands.
    pub const fn has_flash(&self) -> bool {
        self.bank(Bank::A).is_some()
    }

    /// The addresses of a bank, if it has that one.
    pub const fn bank(&self, bank: Bank) -> Option<Range<u32>> {
        match (bank, self.bank_kib) {
            (Bank::A, [0, _]) | (Bank::B, [_, 0]) => None,
            (Bank::A, [kib, _]) | (Bank::B, [_, kib]) => {
                Some(bank.start()..bank.start() + (kib << 10))
            }
        }
    }

    /// The addresses of a bank's sectors, in the order of the ROM's numbers.
    pub fn sectors(&self, bank: Bank) -> impl Iterator<Item = Range<u32>> + use<> {
        let end = self.bank(bank).map_or(0, |range| range.end);
        let start = move |number: u32| match number.checked_sub(SMALL_SECTORS) {
            None => bank.start() + number * SMALL_SECTOR,
            Some(large) => bank.start() + (large + 1) * LARGE_SECTOR,
        };
        (0..)
            .map(move |number| start(number)..start(number + 1))
            .take_while(move |sector| sector.end <= end)
    }

    /// The addresses of the EEPROM that can be written. Every part with flash has one.
    pub const fn eeprom(&self) -> Option<Range<u32>> {
        if self.has_flash() { Some(EEPROM) } else { None }
    }

    /// Whether it is an LPC18Sxx, with the AES engine.
    pub const fn has_aes(&self) -> bool {
        matches!(self.name.as_bytes(), [b'L', b'P', b'C', _, _, b'S', ..])
    }
}
