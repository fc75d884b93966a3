//! Sums up a memory's erase blocks for people.

use std::ops::Range;

use memloft::Layout;

/// A stretch of a chip with one set of erase sizes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EraseRegion {
    /// Its addresses.
    pub range: Range<u32>,
    /// Smallest first, without the chip erase.
    pub erase_sizes: Vec<u32>,
}

/// From address 0 up; none on EEPROM.
pub(crate) fn regions(layout: &impl Layout) -> Vec<EraseRegion> {
    let size = layout.geometry().size();
    let mut regions: Vec<EraseRegion> = Vec::new();
    let mut address = 0;
    while let Some(sector) = layout.sector(address) {
        let larger = (1..).map_while(|level| layout.erase_block(address, level));
        let mut erase_sizes = vec![sector.len];
        erase_sizes.extend(larger.map(|block| block.len).filter(|&len| len < size));
        match regions.last_mut() {
            Some(last) if last.erase_sizes == erase_sizes => last.range.end = sector.end(),
            _ => regions.push(EraseRegion {
                range: address..sector.end(),
                erase_sizes,
            }),
        }
        address = sector.end();
    }
    regions
}

/// Every size that occurs, smallest first.
pub(crate) fn erase_sizes(regions: &[EraseRegion]) -> Vec<u32> {
    let mut sizes: Vec<u32> = regions
        .iter()
        .flat_map(|region| region.erase_sizes.iter().copied())
        .collect();
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}
