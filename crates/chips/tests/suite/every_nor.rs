//! What must hold on every NOR part, named and discovered.

use embedded_hal::spi::SpiDevice;
use memloft::prelude::*;
use memloft::{Error, IoMode, Writer, conformance};
use memloft_chips::{ProtectedRange, SpiNor};
use memloft_sim::{Chip, PartKind};

use crate::rig::{self, Sluggish, discovered, for_each_part, named, noise, nor_names, read, send};

#[test]
fn every_simulated_part_has_a_driver() {
    let simulated = memloft_sim::parts()
        .into_iter()
        .filter(|part| part.kind == PartKind::SpiNor);
    let mut simulated: Vec<_> = simulated
        .map(|part| (part.name.to_uppercase(), part.size))
        .collect();
    let mut known: Vec<_> = nor_names()
        .map(|name| (name.to_owned(), rig::part(name).geometry().size()))
        .collect();
    simulated.sort();
    known.sort();
    assert_eq!(simulated, known);
}

#[test]
fn named_parts_conform() {
    for_each_part(nor_names(), |chip| {
        chip.fill_stale(1);
        conformance::check(&mut named(chip), &mut [0; 1024]).unwrap();
    });
}

#[test]
fn discovered_parts_conform() {
    for_each_part(nor_names(), |chip| {
        chip.fill_stale(1);
        let mut flash = discovered(chip);
        assert_eq!(flash.geometry().size(), chip.size());
        assert_eq!(
            flash.geometry().page(),
            rig::part(chip.part().name).geometry().page()
        );
        conformance::check(&mut flash, &mut [0; 1024]).unwrap();
    });
}

#[test]
fn a_slow_bus_with_short_transfers_will_do() {
    for_each_part(
        [
            "s25fl512s",
            "w25q256fv",
            "sst25vf016b",
            "n25q256a",
            "m25p10",
        ],
        |chip| {
            let mut flash = SpiNor::discover(Sluggish(chip.clone()), chip.delay()).unwrap();
            let (address, data) = (chip.size() - 1501, noise(1, 1500));
            chip.load(address, &noise(2, 1500));
            Writer::new()
                .discard_neighbours()
                .write(&mut flash, address, &data)
                .unwrap();
            assert_eq!(chip.peek(address, 1500), data);
        },
    );
}

/// The modes that the driver offers, each shown to read and program rightly at the chip's top.
fn working_modes(
    chip: &Chip,
    mut flash: SpiNor<memloft_sim::Quad, memloft_sim::Delay>,
) -> Vec<IoMode> {
    let (address, data) = (chip.size() - 1024, noise(3, 1024));
    flash
        .erase(
            flash.sector(address).unwrap().start,
            flash.sector(address).unwrap().len,
        )
        .unwrap();
    assert!(matches!(
        flash.use_quad_program(true),
        Ok(()) | Err(Error::Unsupported)
    ));
    flash.program(address, &data).unwrap();
    let modes = [
        IoMode::Single,
        IoMode::DualData,
        IoMode::DualIo,
        IoMode::QuadData,
        IoMode::QuadIo,
    ];
    let works = |&io: &IoMode| match flash.use_fast_read(io) {
        Err(Error::Unsupported) => false,
        other => {
            other.unwrap();
            assert_eq!(read(&mut flash, address + 1, 1023), data[1..], "{io:?}");
            true
        }
    };
    let modes: Vec<_> = modes.into_iter().filter(works).collect();
    assert_eq!(flash.use_fastest_read().ok().as_ref(), modes.last());
    modes
}

#[test]
fn every_read_mode_works_with_the_parts_own_quad_enable() {
    let without_quad = ["pm25ld", "m25p", "sst25", "mx25l8006e", "mx25l1606e"];
    for_each_part(nor_names(), |chip| {
        let name = chip.part().name;
        let found = working_modes(chip, SpiNor::discover(chip.quad(), chip.delay()).unwrap());
        let writes = chip.stats().register_writes;
        let known = working_modes(
            chip,
            SpiNor::new(chip.quad(), chip.delay(), rig::part(name)).unwrap(),
        );
        let has_quad = !without_quad.iter().any(|prefix| name.starts_with(prefix));
        assert_eq!(
            (
                found.contains(&IoMode::QuadIo),
                known.contains(&IoMode::QuadIo)
            ),
            (has_quad, has_quad)
        );
        assert_eq!(
            chip.stats().register_writes,
            writes,
            "the quad-enable bit is written once"
        );
    });
}

/// Whether the chip itself, asked behind the driver's back, refuses to erase at `address`.
fn refuses(chip: &Chip, address: u32) -> bool {
    let snapshot = chip.snapshot();
    chip.load(address, &[0]);
    let [top, high, middle, low] = address.to_be_bytes();
    // Protection can be as fine as 4 KiB, except on parts that have no such erase.
    let erase = if rig::part(chip.part().name).sector(address).unwrap().len == 4096 {
        0x20
    } else {
        0xD8
    };
    if chip.size() <= 16 << 20 {
        send(chip, &[&[0x06], &[erase, high, middle, low]]);
    } else if chip.part().name.starts_with("s25fl") {
        send(chip, &[&[0x17, top], &[0x06], &[erase, high, middle, low]]);
    } else {
        send(
            chip,
            &[&[0x06], &[0xB7], &[0x06], &[erase, top, high, middle, low]],
        );
    }
    chip.wait_until_ready();
    chip.assert_no_breach();
    let refused = chip.peek(address, 1) == [0];
    chip.restore(&snapshot);
    refused
}

#[test]
fn every_protection_range_is_the_one_that_the_chip_enforces() {
    for_each_part(
        nor_names().filter(|name| !["IS25WP256", "SST26VF032B"].contains(name)),
        |chip| {
            for mut flash in [named(chip), discovered(chip)] {
                let choices: std::collections::BTreeSet<_> = flash
                    .protection_choices()
                    .unwrap()
                    .map(|range| (range.len, range.start))
                    .collect();
                assert!(choices.contains(&(chip.size(), 0)) && choices.len() >= 2);
                for (len, start) in choices.into_iter().rev() {
                    let range = ProtectedRange::new(start, len);
                    flash.set_protection(range).unwrap();
                    assert_eq!(flash.protection(), Ok(range));
                    let ends = [
                        start.wrapping_sub(1),
                        start,
                        (start + len).wrapping_sub(1),
                        start + len,
                    ];
                    for address in ends.into_iter().filter(|&address| address < chip.size()) {
                        let inside = range.addresses().contains(&address);
                        assert_eq!(refuses(chip, address), inside, "{range:x?} at {address:#x}");
                        assert_eq!(flash.check_writable(address, 1).is_err(), inside);
                    }
                }
            }
        },
    );
}

#[test]
fn parameter_sectors_are_found_at_the_top() {
    for_each_part(
        ["s25fl032p", "s25fl129p1", "s25fl127s", "s25fl256s1"],
        |chip| {
            chip.set_register("cr1", &[0x04]).unwrap();
            let mut flash = discovered(chip);
            let sizes = [0, chip.size() - 1].map(|address| flash.sector(address).unwrap().len);
            assert_eq!(sizes, [64 << 10, 4096]);
            conformance::check(&mut flash, &mut [0; 1024]).unwrap();
        },
    );
}

#[test]
fn a_boot_rom_can_read_with_three_bytes_after_any_call() {
    for_each_part(
        nor_names().filter(|name| rig::part(name).geometry().size() > 16 << 20),
        |chip| {
            chip.load(0, b"boot");
            let mut flash = discovered(chip);
            let mut calls: [&mut dyn FnMut(&mut rig::Nor); 3] = [
                &mut |flash| flash.program(17 << 20, &[0; 16]).unwrap(),
                &mut |flash| assert_eq!(read(flash, 17 << 20, 1), [0]),
                &mut |flash| {
                    flash
                        .erase(
                            17 << 20,
                            flash.geometry().sector_size().unwrap().max(32 << 10),
                        )
                        .unwrap()
                },
            ];
            for call in &mut calls {
                call(&mut flash);
                let mut bytes = [0x03, 0, 0, 0, 0, 0, 0, 0];
                chip.spi().transfer_in_place(&mut bytes).unwrap();
                assert_eq!(&bytes[4..], b"boot");
            }
        },
    );
}

#[test]
fn word_programming_handles_odd_ends() {
    let chip = rig::chip("sst25vf016b");
    let mut flash = named(&chip);
    for (case, (offset, len)) in [(0, 1), (1, 1), (0, 2), (1, 2), (0, 3), (1, 4), (255, 300)]
        .into_iter()
        .enumerate()
    {
        let (address, data) = (4096 * (case as u32 + 1) + offset, noise(4, len));
        flash.program(address, &data).unwrap();
        assert_eq!(
            read(&mut flash, address - 1, len + 2),
            [&[0xFF], &data[..], &[0xFF]].concat()
        );
    }
    flash.program(chip.size() - 4, b"last").unwrap();
    assert_eq!(read(&mut flash, chip.size() - 4, 4), b"last");
    chip.assert_no_breach();
}
