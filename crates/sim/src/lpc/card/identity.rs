//! The kinds of card, and the registers in which they describe themselves.

use super::BLOCK;
use crate::lpc::MHZ;

/// The kind of a [`Card`](super::Card).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CardKind {
    /// SD 1.0, up to 2 GiB: addressed by the byte, and deaf to CMD8.
    SdV1,
    /// SD 2.0 of standard capacity, up to 2 GiB: it answers CMD8, but is addressed by the byte.
    SdV2,
    /// SD 2.0 of high capacity, addressed by the block.
    Sdhc,
    /// MMC 3.3, up to 2 GiB: one data line, 20 MHz, and no extended CSD.
    MmcV3,
    /// MMC 4.4, up to 2 GiB: addressed by the byte, with 1, 4 or 8 data lines.
    Mmc,
    /// MMC 4.4, addressed by the block. Only its extended CSD has its size.
    MmcHighCapacity,
}

/// Blocks in 1 GiB, which is the most that a CSD of the first kind can count in 512 bytes.
const GIB: u32 = 1 << 21;

impl CardKind {
    pub(super) fn is_sd(self) -> bool {
        matches!(self, Self::SdV1 | Self::SdV2 | Self::Sdhc)
    }

    pub(super) fn is_sector_addressed(self) -> bool {
        matches!(self, Self::Sdhc | Self::MmcHighCapacity)
    }

    /// Whether it knows CMD6 and CMD8.
    pub(super) fn has_switch(self) -> bool {
        !matches!(self, Self::SdV1 | Self::MmcV3)
    }

    pub(super) fn can_have(self, blocks: u32) -> bool {
        let most = match self.is_sector_addressed() {
            true => u32::MAX / BLOCK,
            false => 2 * GIB,
        };
        (1..=most).contains(&blocks) && blocks.is_multiple_of(1024)
    }

    pub(super) fn fastest_hz(self, is_high_speed: bool) -> u32 {
        let mhz = match self {
            Self::MmcV3 => 20,
            Self::Mmc | Self::MmcHighCapacity => 26,
            _ => 25,
        };
        (mhz * MHZ) << u32::from(is_high_speed)
    }

    /// The block length before any CMD16. An MMC starts with its READ_BL_LEN.
    pub(super) fn first_block_len(self, blocks: u32) -> u32 {
        BLOCK << u32::from(!self.is_sd() && blocks > GIB)
    }

    pub(super) fn cid(self) -> u128 {
        let fields = match self.is_sd() {
            true => b"\x7FMLSIMSD\x10\x12\x34\x56\x78\x01\x81\0",
            false => b"\x7F\0MSIMMMC\x10\x12\x34\x56\x78\x1C\0",
        };
        sealed(u128::from_be_bytes(*fields))
    }

    pub(super) fn csd(self, blocks: u32) -> u128 {
        let put = |value: u32, low: u32| u128::from(value) << low;
        let (structure, version, speed, classes) = match self {
            Self::SdV1 => (0, 0, 0x32, 0x1B5),
            Self::SdV2 => (0, 0, 0x32, 0x5B5),
            Self::Sdhc => (1, 0, 0x32, 0x5B5),
            Self::MmcV3 => (2, 3, 0x2A, 0x0F5),
            Self::Mmc | Self::MmcHighCapacity => (3, 4, 0x32, 0x0F5),
        };
        let is_large = !self.is_sector_addressed() && blocks > GIB;
        let block_len = 9 + u32::from(is_large);
        let size = match self {
            Self::Sdhc => put(blocks / 1024 - 1, 48),
            Self::MmcHighCapacity => put(0xFFF, 62) | put(7, 47),
            _ => {
                let units = blocks >> (block_len - 9);
                let fits = |mult: &u32| units >> (mult + 2) <= 4096;
                let mult = (0..7).find(fits).unwrap_or(7);
                put((units >> (mult + 2)) - 1, 62) | put(0xFFF, 50) | put(mult, 47)
            }
        };
        // TAAC is 1 ms, and a write takes four times as long.
        let times = put(0x0E, 112) | put(speed, 96) | put(2, 26);
        let lengths = put(block_len, 80) | put(block_len, 22) | put(0xFF, 39);
        sealed(put(structure, 126) | put(version, 122) | put(classes, 84) | times | lengths | size)
    }

    /// An SD card's version, and that it has 1 or 4 data lines.
    pub(super) fn scr(self) -> Vec<u8> {
        vec![2 * u8::from(self.has_switch()), 0x05, 0, 0, 0, 0, 0, 0]
    }

    pub(super) fn extended_csd(self, blocks: u32, is_high_speed: bool) -> Vec<u8> {
        let mut bytes = vec![0; 512];
        bytes[185] = is_high_speed.into();
        // EXT_CSD_REV, CSD_STRUCTURE, CARD_TYPE and S_CMD_SET.
        (bytes[192], bytes[194], bytes[196], bytes[504]) = (5, 2, 3, 1);
        if self.is_sector_addressed() {
            bytes[212..216].copy_from_slice(&blocks.to_le_bytes());
        }
        bytes
    }
}

/// Fills the last byte with the CRC-7 of the others, and the end bit.
fn sealed(register: u128) -> u128 {
    let crc = (8..128).rev().fold(0, |crc, index| {
        let carries = (crc >> 6 ^ register >> index) & 1;
        (crc << 1 & 0x7F) ^ (carries * 0x09)
    });
    register | crc << 1 | 1
}
