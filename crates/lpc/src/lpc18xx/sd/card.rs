//! What a card says of itself.

use super::wiring::IDENTIFICATION_HZ;
use super::{BLOCK_LEN, SdError};

/// The families of card, which differ in how they start and in how blocks are addressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CardKind {
    /// SD of standard capacity, up to 2 GB, of any version.
    Sd,
    /// SDHC or SDXC.
    SdHighCapacity,
    /// MMC up to 2 GB, addressed by bytes.
    Mmc,
    /// MMC or eMMC above 2 GB, addressed by sectors.
    MmcHighCapacity,
}

impl CardKind {
    pub(super) const fn is_mmc(self) -> bool {
        matches!(self, Self::Mmc | Self::MmcHighCapacity)
    }

    pub(super) const fn counts_bytes(self) -> bool {
        matches!(self, Self::Sd | Self::Mmc)
    }
}

/// A card that has been identified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Card {
    /// Its family.
    pub kind: CardKind,
    /// Its size, in blocks of [`BLOCK_LEN`].
    pub blocks: u32,
    /// Its CID register, highest byte first: maker, name and serial number.
    pub id: [u8; 16],
    /// Whether its own registers forbid writing. The switch on its side does not show here.
    pub is_read_only: bool,
    /// The data lines in use: 1 or 4.
    pub data_lines: u8,
    /// The clock in use.
    pub clock_hz: u32,
    /// What commands call it by, in their upper half.
    pub(super) address: u32,
}

impl Card {
    /// What a command takes for a block of the card.
    pub(super) const fn argument(&self, block: u32) -> u32 {
        match self.kind.counts_bytes() {
            true => block * BLOCK_LEN as u32,
            false => block,
        }
    }
}

/// The register of card-specific data.
#[derive(Clone, Copy, Debug)]
pub(super) struct Csd(pub u128);

impl Csd {
    const fn bits(self, high: u32, low: u32) -> u32 {
        (self.0 >> low) as u32 & u32::MAX >> (31 - (high - low))
    }

    /// A sector-addressed MMC card has its size in another register.
    pub fn blocks(self, kind: CardKind) -> Result<u32, SdError> {
        match (kind, self.bits(127, 126), self.bits(83, 80)) {
            // At most 2^23, so each block has a byte address.
            (CardKind::Sd, 0, block_log @ 9..=11) | (CardKind::Mmc, _, block_log @ 9..=11) => {
                Ok((self.bits(73, 62) + 1) << (self.bits(49, 47) + 2 + block_log - 9))
            }
            (CardKind::SdHighCapacity, 1, _) => Ok((self.bits(69, 48) + 1).saturating_mul(1024)),
            _ => Err(SdError::Unsupported),
        }
    }

    /// MMC reads two of the factors as 2.6 and 5.2, so these are safe for both families.
    pub fn max_hz(self) -> u32 {
        const TENTHS: [u8; 16] = [
            0, 10, 12, 13, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80,
        ];
        let tenths = TENTHS.get(self.bits(102, 99) as usize).copied();
        let unit = 10_000 * 10u32.pow(self.bits(98, 96).min(3));
        (unit * u32::from(tenths.unwrap_or(0))).max(IDENTIFICATION_HZ)
    }

    pub const fn is_read_only(self) -> bool {
        self.bits(13, 12) != 0
    }

    /// MMC has had more than one data line since version 4.
    pub const fn has_four_lines(self, kind: CardKind) -> bool {
        !kind.is_mmc() || self.bits(125, 122) >= 4
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_sizes_do_not_overflow() {
        let standard = Csd(11 << 80 | 0xFFF << 62 | 7 << 47);
        assert_eq!(standard.blocks(CardKind::Sd), Ok(1 << 23));
        let extended = |size: u128| Csd(1 << 126 | size << 48).blocks(CardKind::SdHighCapacity);
        assert_eq!(extended(0x1_DBD3), Ok(124_735_488));
        assert_eq!(extended(0x3F_FFFF), Ok(u32::MAX));
    }

    #[test]
    fn registers_that_make_no_sense_are_refused() {
        for kind in [CardKind::Sd, CardKind::SdHighCapacity, CardKind::Mmc] {
            for csd in [Csd(0), Csd(u128::MAX)] {
                assert_eq!(csd.blocks(kind), Err(SdError::Unsupported));
            }
        }
        let rates = [0, 0x2A, 0x32, 0xFF].map(|code| Csd(code << 96).max_hz());
        assert_eq!(rates, [400_000, 20_000_000, 25_000_000, 800_000_000]);
    }
}
