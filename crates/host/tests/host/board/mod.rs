//! The simulated Display Module, through its drivers.

mod folder;
mod volume;

use fastrand::Rng;
use memloft_host::{EraseMode, Error, Firmware, Image, OpenOptions, Protection, Target};
use memloft_host::{PartKind, WriteOptions, WriteReport};
use memloft_sim::lpc::Board;

use crate::{assert_says, firmware, noise};

const QSPI: u32 = 0x2800_0000;

fn board() -> Board {
    Board::new("lpc4088-dm").unwrap()
}

fn whole(board: &Board) -> Target {
    Target::simulated_board(board, &OpenOptions::new()).unwrap()
}

fn only(board: &Board, memory: &str) -> Target {
    Target::simulated_board(board, &OpenOptions::new().memory(memory)).unwrap()
}

fn image(segments: &[(u32, &[u8])]) -> Firmware {
    let mut image = Image::new();
    for &(start, data) in segments {
        image.insert(start, data).unwrap();
    }
    image.into()
}

fn write(target: &mut Target, firmware: &Firmware) -> Result<WriteReport, Error> {
    target.write(firmware, &WriteOptions::new(), &mut ())
}

/// The erases and programs of all memories.
fn work(board: &Board) -> u64 {
    let stats = board
        .memories()
        .into_iter()
        .map(|memory| memory.device.stats());
    stats.map(|stats| stats.erases + stats.programs).sum()
}

#[test]
fn info_has_each_memory() {
    let info = whole(&board()).info().unwrap();
    assert_eq!(
        (info.kind, info.geometry.size()),
        (PartKind::Board, 512 << 10)
    );
    let memories: Vec<_> = (info.memories.iter())
        .map(|(memory, info)| {
            (
                memory.name,
                memory.address,
                info.geometry.size(),
                memory.writable,
            )
        })
        .collect();
    let expected = [
        ("flash", Some(0), 512 << 10, true),
        ("qspi", Some(QSPI), 16 << 20, true),
        ("eeprom", None, 4032, true),
        ("config", None, 8192, false),
    ];
    assert_eq!(memories, expected);
    assert_eq!(info.erase_sizes, [4 << 10, 32 << 10]);
    let qspi = &info.memories[1].1;
    assert_eq!(
        (qspi.id, qspi.regions[0].range.start),
        (Some([0xC2, 0x20, 0x18]), QSPI)
    );
}

#[test]
fn one_image_reaches_both_flashes_and_keeps_all_other_bytes() {
    let (board, rng) = (board(), &mut Rng::with_seed(1));
    let (mut flash, mut qspi) = (noise(rng, 512 << 10), noise(rng, 64 << 10));
    board.flash().load(0, &flash);
    board.qspi().load(0, &qspi);
    // The second lies across the border between the small sectors and the large.
    let segments = [(3, 700), (0xFF01, 600), (0x7_FFFB, 5), (QSPI + 0xFFF, 5000)]
        .map(|(start, len)| (start, noise(rng, len)));
    for (start, data) in &segments {
        let (memory, offset) = match start.checked_sub(QSPI) {
            Some(offset) => (&mut qspi, offset),
            None => (&mut flash, *start),
        };
        memory[offset as usize..][..data.len()].copy_from_slice(data);
    }
    let firmware = image(&segments.each_ref().map(|(start, data)| (*start, &data[..])));
    let mut target = whole(&board);
    let report = write(&mut target, &firmware).unwrap();
    assert_eq!(
        (report.bytes, report.erased_bytes),
        (6305, (8 + 64 + 12) << 10)
    );
    assert!(board.flash().contents() == flash && board.qspi().peek(0, 64 << 10) == qspi);
    assert!(target.read(QSPI + 0xFFF, 5000, &mut ()).unwrap() == segments[3].1);
    assert_eq!(write(&mut target, &firmware).unwrap().programmed_bytes, 0);

    assert_eq!(target.verify(&firmware, &mut ()).unwrap(), None);
    board.qspi().flip_bit(0x1234, 0);
    let mismatch = target.verify(&firmware, &mut ()).unwrap().unwrap();
    assert_eq!(mismatch.address, QSPI + 0x1234);

    (target.erase(QSPI + 10, 20, &WriteOptions::new(), &mut ())).unwrap();
    qspi[10..30].fill(0xFF);
    assert!(board.qspi().peek(0, 4096) == qspi[..4096]);
    target.close().unwrap();
}

#[test]
fn a_refusal_in_either_memory_changes_neither() {
    let board = board();
    board.qspi().load(0x10, &[0]);
    let mut target = whole(&board);
    target.protect(QSPI + 0xFF_0000, 0x1_0000).unwrap();
    let protection = target.info().unwrap().protection;
    assert_eq!(protection, Protection::Range(0x28FF_0000..0x2900_0000));
    let before = work(&board);
    for (start, phrase) in [
        (0x7_FFFF, "0x80002 runs past the end of the on-chip flash"),
        (0x8_0000, "0x80000, which is in no memory"),
        (0x1000_0000, "0x10000000, which is in RAM"),
        (0x2000_7FFC, "in RAM"),
        (0xA000_0000, "in RAM"),
        (QSPI - 1, "in no memory"),
        (
            0x28FF_FFFD,
            "0x29000000 runs past the end of the QSPI flash",
        ),
        (0xFFFF_FFFC, "in no memory"),
        (0x28FF_0100, "0x28ff0100 is write-protected"),
        (QSPI + 0x10, "0x28000010 cannot be written without an erase"),
    ] {
        let firmware = image(&[(0, b"boot"), (QSPI + 0x100, b"data"), (start, b"oops")]);
        let options = WriteOptions::new().erase_mode(EraseMode::Never);
        assert_says(
            target.write(&firmware, &options, &mut ()).unwrap_err(),
            phrase,
        );
    }
    assert_says(target.read(0x1000_0000, 4, &mut ()).unwrap_err(), "in RAM");
    assert_says(
        target.read(0x7_FFFF, 2, &mut ()).unwrap_err(),
        "--len 0x1 or less",
    );
    assert_says(
        target.protect(QSPI, 5).unwrap_err(),
        "--at 0x28000000 --len",
    );
    assert_eq!(work(&board), before);
    target.protect(0, 0).unwrap();
    assert_eq!(target.info().unwrap().protection, Protection::None);
}

#[test]
fn read_protection_is_refused_before_any_erase() {
    for value in [0x1234_5678_u32, 0x8765_4321, 0x4321_8765, 0x4E69_7370] {
        let (board, word) = (board(), value.to_le_bytes());
        board.flash().load(0x2FC, &[word[0], word[1], 0, 0]);
        // The whole word, or the half that completes it.
        for (start, bytes) in [(0x2FC, &word[..]), (0x2FE, &word[2..])] {
            let both = image(&[(start, bytes), (QSPI, b"data")]);
            for outcome in [
                write(&mut whole(&board), &both),
                whole(&board).write(&both, &WriteOptions::new().dry_run(true), &mut ()),
                write(&mut only(&board, "flash"), &firmware(start, bytes)),
            ] {
                assert_says(
                    outcome.unwrap_err(),
                    &format!("0x2fc would be {value:#010x}"),
                );
            }
        }
        assert_eq!(work(&board), 0);
        // Elsewhere it is data.
        let elsewhere = image(&[(0x2F8, &word), (QSPI + 0x2FC, &word)]);
        write(&mut whole(&board), &elsewhere).unwrap();
        write(&mut only(&board, "eeprom"), &firmware(0x2FC, &word)).unwrap();
    }
}

#[test]
fn the_eeproms_are_reached_by_name() {
    let (board, data) = (board(), noise(&mut Rng::with_seed(2), 4032));
    board.config_eeprom().load(8000, b"BIOS");
    let mut eeprom = only(&board, "EEPROM");
    write(&mut eeprom, &firmware(0, &data)).unwrap();
    eeprom.erase(61, 70, &WriteOptions::new(), &mut ()).unwrap();
    let expected = [&data[..61], &[0; 70], &data[131..]].concat();
    assert!(board.eeprom().contents() == expected);
    assert_says(
        write(&mut eeprom, &firmware(4031, b"ab")).unwrap_err(),
        "0xfbf",
    );

    let (mut config, before) = (only(&board, "config"), work(&board));
    assert_eq!(config.read(8000, 4, &mut ()).unwrap(), b"BIOS");
    let erased = config.erase_all(&WriteOptions::new(), &mut ());
    for outcome in [erased, write(&mut config, &firmware(0, b"x"))] {
        assert!(matches!(outcome, Err(Error::ReadOnlyMemory { .. })));
    }
    assert!(memloft::Memory::program(&mut config, 0, b"x").is_err());
    assert_eq!(work(&board), before);
}
