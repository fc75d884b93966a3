//! What tells one AVR from another.

use crate::die::US;

const KIB: u32 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Mega {
        /// The boot section with BOOTSZ = 11. The largest is eight times that, and is all of NRWW.
        smallest_boot: u32,
        high_fuse: u8,
    },
    Xmega {
        /// Whether it has the commands 2Bh, 2Eh and 2Fh, which serve either section.
        has_any_page_commands: bool,
    },
}

#[derive(Debug)]
pub(super) struct Spec {
    pub name: &'static str,
    pub signature: [u8; 3],
    /// The boot section included.
    pub flash: u32,
    pub page: u32,
    pub eeprom: u32,
    pub family: Family,
}

/// The length of an XMEGA's boot section, and of the application table below it.
pub(super) const XMEGA_BOOT: u32 = 8 * KIB;
pub(super) const XMEGA_EEPROM_PAGE: u32 = 32;

/// The datasheets' longest time for an ATmega's page erase, page write or lock-bit write.
pub(super) const MEGA_SPM_NS: u64 = 4_500 * US;
pub(super) const MEGA_ERASE_WRITE_NS: u64 = 3_400 * US;
/// An erase-only or write-only EEPROM cycle.
pub(super) const MEGA_HALF_CYCLE_NS: u64 = 1_800 * US;
/// An erase or a write of a page of either memory.
pub(super) const XMEGA_PAGE_NS: u64 = 4_000 * US;

const fn mega(smallest_boot: u32, high_fuse: u8) -> Family {
    Family::Mega {
        smallest_boot,
        high_fuse,
    }
}

pub(super) static SPECS: [Spec; 6] = [
    Spec {
        name: "atmega328p",
        signature: [0x1E, 0x95, 0x0F],
        flash: 32 * KIB,
        page: 128,
        eeprom: KIB,
        family: mega(512, 0xD9),
    },
    Spec {
        name: "atmega644",
        signature: [0x1E, 0x96, 0x09],
        flash: 64 * KIB,
        page: 256,
        eeprom: 2 * KIB,
        family: mega(KIB, 0x99),
    },
    Spec {
        name: "atmega1284p",
        signature: [0x1E, 0x97, 0x05],
        flash: 128 * KIB,
        page: 256,
        eeprom: 4 * KIB,
        family: mega(KIB, 0x99),
    },
    Spec {
        name: "atmega2560",
        signature: [0x1E, 0x98, 0x01],
        flash: 256 * KIB,
        page: 256,
        eeprom: 4 * KIB,
        family: mega(KIB, 0x99),
    },
    Spec {
        name: "atxmega128a1",
        signature: [0x1E, 0x97, 0x4C],
        flash: 128 * KIB + XMEGA_BOOT,
        page: 512,
        eeprom: 2 * KIB,
        family: Family::Xmega {
            has_any_page_commands: false,
        },
    },
    Spec {
        name: "atxmega128a4u",
        signature: [0x1E, 0x97, 0x46],
        flash: 128 * KIB + XMEGA_BOOT,
        page: 256,
        eeprom: 2 * KIB,
        family: Family::Xmega {
            has_any_page_commands: true,
        },
    },
];
