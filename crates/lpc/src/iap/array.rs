use memloft::{Block, Geometry, Region};

use super::rom::Sectors;

/// One bank of a family's flash.
#[derive(Clone, Copy, Debug)]
pub struct Array {
    pub number: u32,
    pub start: u32,
    pub geometry: Geometry,
    /// Those of the family's largest part. The last erase unit of each is the ROM's sector, and one
    /// before it is a page.
    pub regions: &'static [Region<'static>],
}

impl Array {
    pub(super) fn erase_block(&self, offset: u32, level: u8) -> Option<Block> {
        Region::erase_block(self.regions, offset, level).filter(|_| offset < self.geometry.size())
    }

    /// The ROM's sector around `offset`.
    pub(super) fn sector(&self, offset: u32) -> Option<Block> {
        self.erase_block(offset, 1)
            .or_else(|| self.erase_block(offset, 0))
    }

    /// The ROM's number for the sector around `offset`.
    fn sector_number(&self, mut offset: u32) -> u32 {
        let mut number = 0;
        for region in self.regions {
            let within = offset.min(region.len);
            let sector = region.units.last().map_or(0, |unit| unit.size);
            number += within.checked_div(sector).unwrap_or(0);
            offset -= within;
        }
        number
    }

    /// The sectors under a range that is not empty.
    pub(super) fn sectors(&self, offset: u32, len: u32) -> Sectors {
        Sectors {
            first: self.sector_number(offset),
            last: self.sector_number(offset + len - 1),
            bank: self.number,
        }
    }
}
