//! The memories that volumes are tried on. They are small, so that cleaning starts early.

use memloft::{EraseUnit, Geometry, Region, Rewrite};
use memloft_sim::SimMemory;

const KIB: u32 = 1024;

pub struct Board {
    pub name: &'static str,
    pub build: fn() -> SimMemory,
}

/// Their number has no factor in common with that of the profiles, so seeds pair each with each.
pub const BOARDS: [Board; 13] = [
    board("NOR, 128 KiB", || nor(128 * KIB)),
    board("16 B write-once, 12 x 16 KiB", || write_once(12, 16 * KIB)),
    board("EEPROM, 256 KiB", || eeprom(256 * KIB)),
    board("MCU, 512 B write-once, mixed sectors", || mcu(16, 6)),
    board("NOR, 3 segments", || nor(24 * KIB)),
    board("erased to 00, 8 B write-once, 96 KiB", || zeroed(96 * KIB)),
    board("16 B write-once, 4 x 8 KiB", || write_once(4, 8 * KIB)),
    board("EEPROM, 5 segments", || eeprom(40 * KIB)),
    board("NOR, 8 segments", || nor(64 * KIB)),
    board("MCU, 512 B write-once, 4 segments", || mcu(8, 3)),
    board("erased to 00, 6 segments", || zeroed(48 * KIB)),
    board("NOR, 1 MiB in 64 KiB erases", || nor(1024 * KIB)),
    board("16 B write-once, 4 x 256 KiB", || write_once(4, 256 * KIB)),
];

const fn board(name: &'static str, build: fn() -> SimMemory) -> Board {
    Board { name, build }
}

fn nor(size: u32) -> SimMemory {
    let geometry = Geometry::flash(size, 256, 4 * KIB)
        .with_program_time(30, 700)
        .with_erase_time(45_000);
    let units = [(4, 45_000), (32, 120_000), (64, 150_000)];
    let units = units.map(|(kib, time_us)| EraseUnit::new(kib * KIB, time_us));
    let fitting = units.partition_point(|unit| unit.size <= size);
    SimMemory::with_regions(geometry, &[Region::new(size, &units[..fitting])])
}

/// Like the S25FL512S.
fn write_once(sectors: u32, sector: u32) -> SimMemory {
    let geometry = Geometry::flash(sectors * sector, 512, sector)
        .with_write_unit(16)
        .with_rewrite(Rewrite::Once)
        .with_program_time(340, 340)
        .with_erase_time(520_000);
    SimMemory::new(geometry)
}

/// Like the AT25M02.
fn eeprom(size: u32) -> SimMemory {
    let geometry = Geometry::eeprom(size, 256).with_tear_unit(4);
    SimMemory::new(geometry.with_program_time(10_000, 10_000))
}

/// Like the LPC4088: sectors of 4 KiB, then of 32 KiB.
fn mcu(small_sectors: u32, large_sectors: u32) -> SimMemory {
    let (low, high) = (small_sectors * 4 * KIB, large_sectors * 32 * KIB);
    let geometry = Geometry::flash(low + high, 512, 32 * KIB)
        .with_write_unit(512)
        .with_rewrite(Rewrite::Once)
        .with_program_time(1000, 1000)
        .with_erase_time(100_000);
    let [small, large] = [4, 32].map(|kib| [EraseUnit::new(kib * KIB, 100_000)]);
    let regions = [Region::new(low, &small), Region::new(high, &large)];
    SimMemory::with_regions(geometry, &regions)
}

fn zeroed(size: u32) -> SimMemory {
    let geometry = Geometry::flash(size, 128, 2 * KIB)
        .with_write_unit(8)
        .with_rewrite(Rewrite::Once)
        .with_erased_value(0x00);
    SimMemory::new(geometry)
}
