//! Small memories of every kind, and content that is awkward for them.

use std::ops::Range;

use fastrand::Rng;
use memloft::prelude::*;
use memloft::{EraseUnit, Error, Geometry, Region, Rewrite};
use memloft_sim::{BusError, SimMemory};

pub const SECTOR: u32 = 4096;

pub fn uniform() -> SimMemory {
    SimMemory::new(Geometry::flash(8 * SECTOR, 256, SECTOR))
}

/// A W25Q128's erase sizes and times, with a chip erase that pays.
pub fn three_sizes(size: u32) -> SimMemory {
    let geometry = Geometry::flash(size, 256, SECTOR)
        .with_program_time(30, 670)
        .with_erase_time(45_000);
    let units = [
        EraseUnit::new(SECTOR, 45_000),
        EraseUnit::new(32 << 10, 120_000),
        EraseUnit::new(64 << 10, 150_000),
    ];
    SimMemory::with_regions(geometry, &[Region::new(size, &units)])
        .with_chip_erase(size / (64 << 10) * 120_000)
}

pub fn mixed() -> SimMemory {
    let geometry = Geometry::flash(32 << 10, 64, 4096).with_program_time(20, 200);
    let small = [EraseUnit::new(512, 10_000), EraseUnit::new(4096, 30_000)];
    let large = [EraseUnit::new(4096, 30_000), EraseUnit::new(8192, 40_000)];
    let regions = [
        Region::new(8192, &small),
        Region::new(16 << 10, &large),
        Region::new(8192, &small),
    ];
    SimMemory::with_regions(geometry, &regions).with_chip_erase(150_000)
}

pub fn write_once(unit: u32) -> SimMemory {
    let geometry = Geometry::flash(8 * SECTOR, 512, SECTOR).with_write_unit(unit);
    SimMemory::new(geometry.with_rewrite(Rewrite::Once))
}

pub fn eeprom() -> SimMemory {
    SimMemory::new(Geometry::eeprom(8192, 64).with_tear_unit(4))
}

pub fn all() -> Vec<(&'static str, SimMemory)> {
    let zero_erased = Geometry::flash(16 << 10, 128, 1024)
        .with_write_unit(4)
        .with_erased_value(0);
    vec![
        ("uniform", uniform()),
        ("three erase sizes", three_sizes(128 << 10)),
        ("mixed sectors", mixed()),
        ("write-once, 16 bytes", write_once(16)),
        ("write-once, 512 bytes", write_once(512)),
        ("erased to zero", SimMemory::new(zero_erased)),
        ("EEPROM", eeprom()),
        (
            "EEPROM by the byte",
            SimMemory::new(Geometry::eeprom(1024, 1)),
        ),
        (
            "EEPROM by the word",
            SimMemory::new(
                Geometry::eeprom(4032, 64)
                    .with_write_unit(4)
                    .with_tear_unit(64)
                    .with_erased_value(0),
            ),
        ),
    ]
}

pub fn noise(rng: &mut Rng, len: u32) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

/// A range of any magnitude, often with an end on a border.
pub fn some_range(rng: &mut Rng, size: u32) -> (u32, u32) {
    let snap = |rng: &mut Rng, address: u32| {
        if rng.bool() {
            address & !((1 << rng.u32(0..14)) - 1)
        } else {
            address
        }
    };
    let (start, longest) = (rng.u32(0..size), 1 << rng.u32(0..=size.ilog2() + 1));
    let start = snap(rng, start);
    let end = (start + rng.u32(0..=longest)).min(size);
    (start, snap(rng, end).saturating_sub(start))
}

/// New content for `old`, in stretches that are equal, blank, reachable without an erase, or noise.
pub fn some_change(rng: &mut Rng, old: &[u8], erased: u8) -> Vec<u8> {
    let (mut new, longest, kinds) = (old.to_vec(), 1 << rng.u32(2..16), rng.u8(2..=5));
    let mut rest = new.as_mut_slice();
    while !rest.is_empty() {
        let (stretch, later) = rest.split_at_mut(rng.usize(1..=longest).min(rest.len()));
        match rng.u8(..kinds) {
            0 => {}
            1 => stretch
                .iter_mut()
                .for_each(|byte| *byte = erased ^ ((*byte ^ erased) | rng.u8(..))),
            2 => stretch.fill(erased),
            _ => stretch.fill_with(|| rng.u8(..)),
        }
        rest = later;
    }
    new
}

/// A memory in which something goes wrong just before each erase.
pub struct OnErase<F>(pub SimMemory, pub F);

impl<F> Layout for OnErase<F> {
    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }
}

impl<F> ReadMemory for OnErase<F> {
    type DeviceError = BusError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<BusError>> {
        self.0.read(address, buffer)
    }
}

impl<F: FnMut(&SimMemory, Range<u32>)> Memory for OnErase<F> {
    fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<BusError>> {
        self.0.program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<BusError>> {
        (self.1)(&self.0, address..address + len);
        self.0.erase(address, len)
    }
}
