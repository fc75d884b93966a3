//! The two chips and their typical datasheet times.

use std::time::Duration;

use clap::ValueEnum;
use memloft::{EraseUnit, Geometry, Region, Rewrite};
use memloft_sim::SimMemory;

/// One line at 25 MHz.
const BUS_BYTE: Duration = Duration::from_nanos(320);
const COMMAND_BYTES: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Chip {
    W25q128,
    S25fl512s,
}

impl Chip {
    pub fn geometry(self) -> Geometry {
        let sector = self.erase_units()[0];
        match self {
            // 30 µs, and 2.5 µs a byte.
            Self::W25q128 => Geometry::flash(16 << 20, 256, sector.size).with_program_time(30, 670),
            Self::S25fl512s => Geometry::flash(64 << 20, 512, sector.size)
                .with_write_unit(16)
                .with_rewrite(Rewrite::Once)
                .with_checked_programs(true)
                .with_program_time(340, 340),
        }
        .with_erase_time(sector.time_us)
    }

    /// Smallest first.
    fn erase_units(self) -> &'static [EraseUnit] {
        const W25Q128: [EraseUnit; 3] = [
            EraseUnit::new(4 << 10, 45_000),
            EraseUnit::new(32 << 10, 120_000),
            EraseUnit::new(64 << 10, 150_000),
        ];
        const S25FL512S: [EraseUnit; 1] = [EraseUnit::new(256 << 10, 520_000)];
        match self {
            Self::W25q128 => &W25Q128,
            Self::S25fl512s => &S25FL512S,
        }
    }

    pub fn size(self) -> u32 {
        self.geometry().size()
    }

    pub fn sector_size(self) -> u32 {
        self.erase_units()[0].size
    }

    /// The erase that costs least for each byte.
    pub fn largest_erase(self) -> EraseUnit {
        *self.erase_units().last().expect("flash can be erased")
    }

    /// The share of `bytes` in the cheapest erase.
    pub fn erase_seconds(self, bytes: u64) -> f64 {
        let unit = self.largest_erase();
        bytes as f64 / f64::from(unit.size) * f64::from(unit.time_us) / 1e6
    }

    /// Full of stale data, so that all that is programmed has to be erased first.
    pub fn stale_memory(self) -> SimMemory {
        let regions = [Region::new(self.size(), self.erase_units())];
        let memory = SimMemory::with_regions(self.geometry(), &regions);
        memory.set_bus_cost(BUS_BYTE, BUS_BYTE * COMMAND_BYTES);
        memory.fill_stale(1);
        memory
    }
}

#[cfg(test)]
mod tests {
    use memloft::{Memory, ReadMemory};

    use super::*;

    fn nanoseconds<E>(chip: Chip, call: impl FnOnce(&mut SimMemory) -> Result<(), E>) -> u128 {
        let mut memory = chip.stale_memory();
        assert!(call(&mut memory).is_ok());
        memory.now().as_nanos()
    }

    #[test]
    fn erases_take_their_datasheet_times() {
        for (chip, kib, ms) in [
            (Chip::W25q128, 4, 45),
            (Chip::W25q128, 32, 120),
            (Chip::W25q128, 64, 150),
            (Chip::S25fl512s, 256, 520),
        ] {
            let taken = nanoseconds(chip, |memory| memory.erase(0, kib << 10));
            assert_eq!(taken, ms * 1_000_000);
        }
    }

    #[test]
    fn a_program_pays_for_each_page_that_it_touches() {
        let across_pages = |memory: &mut SimMemory| memory.program(512 - 16, &[0; 32]);
        let bus = (5 + 16) * 320;
        assert_eq!(
            nanoseconds(Chip::W25q128, across_pages),
            2 * (30_000 + 16 * 2_500 + bus)
        );
        assert_eq!(
            nanoseconds(Chip::S25fl512s, across_pages),
            2 * (340_000 + bus)
        );
    }

    #[test]
    fn a_read_pays_for_one_command() {
        for &chip in Chip::value_variants() {
            let taken = nanoseconds(chip, |memory| memory.read(100, &mut [0; 1000]));
            assert_eq!(taken, 1005 * 320);
        }
    }
}
