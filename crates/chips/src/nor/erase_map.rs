//! Which erase works where on a part.

use memloft::{Block, Geometry, Layout, Rewrite};

use super::family::Quirks;
use super::part::CHIP_ERASE;
use super::{EraseType, Part};

/// The low byte of a region holds its erase types.
const TYPE_BITS: u32 = 0xFF;

impl Part {
    /// Calls `visit` with each erase that covers `address`, and the start and end of its block.
    /// `mirrored` turns the regions end for end.
    #[inline(always)]
    fn visit_erases<'a>(
        &self,
        erases: &'a [EraseType; 5],
        address: u32,
        mirrored: bool,
        mut visit: impl FnMut(&'a EraseType, u32, u32),
    ) {
        let (mut low, mut high, mut usable) = (0, u32::MAX, u32::MAX);
        if self.has_regions() {
            let place = if mirrored {
                address ^ (self.size() - 1)
            } else {
                address
            };
            for &region in &self.regions {
                (high, usable) = (region & !TYPE_BITS, region | 1 << CHIP_ERASE);
                if place < high {
                    break;
                }
                low = high;
            }
        }
        for erase in erases {
            // A region smaller than its erase type is what is left of a block beside parameter
            // sectors. The parts that can be mirrored have none such.
            if mirrored || !erase.addressed {
                (low, high) = (0, u32::MAX);
            }
            let start = address >> erase.size_bits << erase.size_bits;
            if erase.size_bits != 0 && usable & 1 != 0 {
                visit(
                    erase,
                    start.max(low),
                    (start + (1 << erase.size_bits)).min(high),
                );
            }
            usable >>= 1;
        }
    }

    /// The largest erase from `address`, which lies in the chip, that stops by `limit`; and its length.
    #[inline(always)]
    pub(crate) fn largest_erase<'a>(
        &self,
        erases: &'a [EraseType; 5],
        address: u32,
        limit: u32,
        mirrored: bool,
    ) -> Option<(&'a EraseType, u32)> {
        let (mut best, mut best_end) = (None, address);
        self.visit_erases(erases, address, mirrored, |erase, start, end| {
            if start == address && end <= limit && end > best_end {
                (best, best_end) = (Some(erase), end);
            }
        });
        Some((best?, best_end - address))
    }

    pub(crate) fn block_at(&self, address: u32, level: u8, mirrored: bool) -> Option<Block> {
        let mut block = Some(Block::new(0, 0, 0)).filter(|_| address < self.size());
        for _ in 0..=level {
            let smaller = block.take()?.len;
            self.visit_erases(&self.erases, address, mirrored, |erase, start, end| {
                if end - start > smaller && block.is_none_or(|block| end - start < block.len) {
                    block = Some(Block::new(start, end - start, erase.typical_us));
                }
            });
        }
        block
    }

    /// The smallest erase of the region in which that is largest.
    fn largest_sector(&self) -> Option<&EraseType> {
        let regions = self.regions.iter().take_while(|&&region| region != 0);
        let sectors = regions.filter_map(|region| {
            let usable = self
                .erases
                .iter()
                .zip(0..CHIP_ERASE)
                .filter(|(erase, bit)| erase.size_bits != 0 && region >> bit & 1 != 0);
            usable
                .map(|(erase, _)| erase)
                .min_by_key(|erase| erase.size_bits)
        });
        sectors.max_by_key(|erase| erase.size_bits)
    }
}

/// Spansion's parameter sectors are shown at the bottom, where the factory puts them.
impl Layout for Part {
    fn geometry(&self) -> Geometry {
        let sector = self.largest_sector().unwrap_or(&EraseType::ABSENT);
        Geometry::flash(self.size(), 1 << self.page_bits, 1 << sector.size_bits)
            .with_write_unit(self.write_unit())
            .with_rewrite(if self.has(Quirks::FL_S) {
                Rewrite::Once
            } else {
                Rewrite::Bitwise
            })
            .with_checked_programs(self.has(Quirks::FL_S))
            .with_program_time(
                self.times.shortest_program_us.into(),
                self.times.page_program_us.into(),
            )
            .with_erase_time(sector.typical_us)
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.block_at(address, level, false)
    }
}
