use fastrand::Rng;
use memloft::prelude::*;
use memloft::{Command, CommandBus, Error, IoMode, conformance};
use memloft_chips::sfdp::{Addressing, Sfdp};
use memloft_chips::{Spi, SpiNor};
use memloft_sim::Chip;

use crate::rig::{self, discovered, for_each_part};

const STRANGER: [u8; 3] = [0x12, 0x34, 0x56];

fn dump(name: &str) -> Vec<u8> {
    let (chip, mut bytes) = (rig::chip(name), vec![0; 0x1200]);
    chip.wait_until_ready();
    chip.quad()
        .read(
            &Command::new(0x5A).with_address(0, 3).with_dummy_clocks(8),
            &mut bytes,
        )
        .unwrap();
    bytes
}

/// Tables laid out one after another behind their headers.
fn assemble(tables: &[(u16, &[u32])]) -> Vec<u8> {
    let mut bytes = [b"SFDP".as_slice(), &[6, 1, tables.len() as u8 - 1, 0xFF]].concat();
    let mut address = 8 + 8 * tables.len();
    for (id, words) in tables {
        bytes.extend([
            *id as u8,
            0,
            1,
            words.len() as u8,
            address as u8,
            0,
            0,
            (id >> 8) as u8,
        ]);
        address += 4 * words.len();
    }
    bytes.extend(
        tables
            .iter()
            .flat_map(|table| table.1)
            .flat_map(|word| word.to_le_bytes()),
    );
    bytes
}

/// A first-edition table for 2 MiB: 64 KiB by D8h and 4 KiB by 20h, in that order, and a 1-1-2 read.
const BASIC: [u32; 9] = [
    0xFF81_20E5,
    (16 << 20) - 1,
    0,
    0x3B08,
    0xFFFF_FFEE,
    0,
    0,
    0x200C_D810,
    0,
];

fn stranger(sfdp: &[u8]) -> Chip {
    let chip = rig::chip("w25q16dv");
    chip.set_id(&STRANGER);
    chip.set_sfdp(sfdp);
    chip
}

fn erase_sizes(layout: &impl Layout, address: u32) -> Vec<u32> {
    (0..)
        .map_while(|level| layout.erase_block(address, level))
        .map(|block| block.len)
        .collect()
}

#[test]
fn a_first_edition_table_is_decoded() {
    let sfdp = Sfdp::parse(&assemble(&[(0xFF00, &BASIC)])).unwrap();
    assert_eq!(
        (
            sfdp.size(),
            sfdp.page(),
            sfdp.addressing(),
            sfdp.quad_enable_code()
        ),
        (Some(2 << 20), None, Addressing::Three, None)
    );
    let erases: Vec<_> = sfdp
        .erases()
        .map(|erase| (erase.size, erase.opcode, erase.typical_us))
        .collect();
    assert_eq!(erases, [(65536, 0xD8, None), (4096, 0x20, None)]);
    assert_eq!(
        Vec::from_iter(sfdp.fast_reads()),
        [Command::new(0x3B)
            .with_io(IoMode::DualData)
            .with_dummy_clocks(8)]
    );
    assert_eq!(Sfdp::parse(b"SFDP"), None);
}

#[test]
fn the_newest_of_several_basic_tables_counts() {
    let sfdp = Sfdp::parse(&dump("s25fl512s")).unwrap();
    assert_eq!(
        (sfdp.revision(), sfdp.size(), sfdp.page()),
        ((1, 6), Some(64 << 20), Some(512))
    );
    let erases: Vec<_> = sfdp
        .erases()
        .map(|erase| (erase.size, erase.opcode, erase.opcode_4_byte))
        .collect();
    assert_eq!(erases, [(256 << 10, 0xD8, Some(0xDC))]);
}

#[test]
fn chips_with_an_unknown_id_work_from_sfdp_alone() {
    let names = [
        "w25q128jv",
        "w25q512jv",
        "w25q256fv",
        "mx25l25635e",
        "n25q256a",
        "mt25qu256a",
        "is25wp256",
        "s25fl116k",
    ];
    for_each_part(names, |chip| {
        chip.set_id(&STRANGER);
        let mut flash = discovered(chip);
        assert_eq!(flash.geometry().size(), chip.size());
        conformance::check(&mut flash, &mut [0; 1024]).unwrap();
    });
}

#[test]
fn the_id_table_overrules_a_wrong_size() {
    let flash = discovered(&rig::chip("zd25q128c"));
    assert_eq!(
        (flash.geometry().size(), erase_sizes(&flash, 0)),
        (16 << 20, vec![4096, 32 << 10, 64 << 10])
    );
}

#[test]
fn the_sst26s_sector_map_gives_its_five_regions() {
    let chip = rig::chip("sst26vf032b");
    for flash in [discovered(&chip), rig::named(&chip)] {
        let blocks = [0, 0x8000, 0x1_0000, 0x3F_0000, 0x3F_8000]
            .map(|address| flash.erase_block(address, 1).unwrap().len >> 10);
        assert_eq!(blocks, [8, 32, 64, 32, 8]);
    }
}

#[test]
fn detection_commands_choose_the_sector_map() {
    // One command reads status bit 5. Map 0 has small sectors in the lowest 32 KiB, map 1 everywhere.
    let map = [
        0x2030_05FD,
        0,
        0xFF01_00FE,
        0x7F00 | 2,
        0x1F_7F00 | 1,
        0xFF00_01FF,
        0x1F_FF00 | 3,
    ];
    let chip = stranger(&assemble(&[(0xFF00, &BASIC), (0xFF81, &map)]));
    let flash = discovered(&chip);
    assert_eq!(
        [0, 0x8000, 0x1_0000].map(|address| erase_sizes(&flash, address)),
        [[4096], [32 << 10], [64 << 10]]
    );
    assert_eq!(flash.geometry().sector_size(), Some(64 << 10));

    chip.set_register("sr1", &[0x20]).unwrap();
    assert_eq!(erase_sizes(&discovered(&chip), 0x8000), [4096, 64 << 10]);
}

#[test]
fn a_map_that_cannot_be_used_is_not_guessed_at() {
    let too_short = [0xFF00_00FF, 0xFFF00 | 3];
    let other_configuration = [0xFF00_07FF, 0x1F_FF00 | 3];
    let no_erase = [0xFF00_00FF, 0x1F_FF00 | 8];
    for map in [too_short, other_configuration, no_erase] {
        let chip = stranger(&assemble(&[(0xFF00, &BASIC), (0xFF81, &map)]));
        assert_eq!(
            SpiNor::discover(Spi::new(chip.spi()), chip.delay()).err(),
            Some(Error::UnknownChip { id: STRANGER })
        );
    }
}

#[test]
fn no_table_makes_the_parser_or_the_driver_panic_or_loop() {
    let originals = [
        "s25fl512s",
        "sst26vf032b",
        "w25q512jv",
        "is25wp256",
        "mx25l25635e",
    ]
    .map(dump);
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    let chip = stranger(&[]);
    let fresh = chip.snapshot();
    for _ in 0..20_000 {
        let mut bytes = originals[rng.usize(..originals.len())].clone();
        let used: Vec<_> = (4..bytes.len())
            .filter(|&at| bytes[at & !3..][..4] != [0xFF; 4])
            .collect();
        for _ in 0..1 << rng.u8(..6) {
            let at = used[rng.usize(..used.len())];
            bytes[at] = [
                rng.u8(..),
                rng.u8(..40),
                0,
                0xFF,
                bytes[at] ^ 1 << rng.u8(..8),
            ][rng.usize(..5)];
        }
        if let Some(sfdp) = Sfdp::parse(&bytes) {
            assert!(
                sfdp.erases().count() <= 4
                    && sfdp.regions().count() <= 8
                    && sfdp.fast_reads().count() <= 4
            );
            assert!(sfdp.size() != Some(0) && sfdp.page() != Some(0));
        }

        chip.restore(&fresh);
        chip.set_sfdp(&bytes);
        let Ok(mut flash) = SpiNor::discover(chip.quad(), chip.delay()) else {
            continue;
        };
        accepted += 1;
        let geometry = flash.geometry();
        assert!(geometry.is_valid(), "{geometry:?}");
        let address = rng.u32(..geometry.size());
        let sector = flash.sector(address).unwrap();
        assert!(
            (sector.start..sector.end()).contains(&address)
                && Some(sector.len) <= geometry.sector_size()
        );
        // A wrong table may well make these fail, but they must come back.
        _ = (
            flash.use_fastest_read(),
            flash.erase(sector.start, sector.len),
            flash.program(address, &[0]),
        );
    }
    assert!(accepted > 5000, "{accepted}");
}

#[test]
fn a_later_table_does_not_turn_protection_bits_into_error_flags() {
    let chip = rig::chip("s25fl164k");
    chip.set_sfdp(&dump("w25q64jv"));
    let mut flash = discovered(&chip);
    flash
        .set_protection(memloft_chips::ProtectedRange::new(0, 4096))
        .unwrap();
    flash.erase(1 << 20, 4096).unwrap();
    chip.assert_no_breach();
}
