//! The simulated Display Module, through its drivers.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use memloft_host::fs::{Fault, NewFile, PackOptions, Volume, VolumeOptions, pack};
use memloft_host::{EraseMode, Error, Firmware, Image, OpenOptions, Protection, Target};
use memloft_host::{PartKind, WriteOptions, WriteReport};
use memloft_lpc::display_module::{self, Config};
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

fn kept_in(folder: &Path, options: OpenOptions) -> Result<Target, Error> {
    let spec = format!("sim:lpc4088-dm={}", folder.display());
    Target::open(&spec.parse()?, &options)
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

fn names(folder: &Path) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().flat_map(name).collect();
    names.retain(|name| cfg!(unix) || !name.ends_with(".lock"));
    names.sort();
    names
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

#[test]
fn a_folder_holds_one_raw_file_for_each_memory() {
    let desk = tempfile::tempdir().unwrap();
    let folder = desk.path().join("board");
    let both = image(&[(0x10, b"boot"), (QSPI + 0x20, b"data")]);
    let mut target = kept_in(&folder, OpenOptions::new()).unwrap();
    write(&mut target, &both).unwrap();
    drop(target);
    assert!(cfg!(windows) || !folder.exists());

    let mut target = kept_in(&folder, OpenOptions::new()).unwrap();
    write(&mut target, &both).unwrap();
    target.close().unwrap();
    assert_eq!(
        names(&folder),
        ["config.bin", "eeprom.bin", "flash.bin", "qspi.bin"]
    );
    for (name, len, blank, at, data) in [
        ("flash.bin", 512 << 10, 0xFF, 0x10, &b"boot"[..]),
        ("qspi.bin", 16 << 20, 0xFF, 0x20, b"data"),
        ("eeprom.bin", 4032, 0, 0, b""),
        ("config.bin", 8192, 0xFF, 0, b""),
    ] {
        let mut expected = vec![blank; len];
        expected[at..][..data.len()].copy_from_slice(data);
        assert!(fs::read(folder.join(name)).unwrap() == expected, "{name}");
    }

    // A reader is not kept waiting, and a removed file is a blank memory.
    fs::remove_file(folder.join("flash.bin")).unwrap();
    let writer = kept_in(&folder, OpenOptions::new().memory("eeprom")).unwrap();
    assert!(folder.join("qspi.bin.lock").exists());
    let mut reader = kept_in(&folder, OpenOptions::new().read_only(true)).unwrap();
    assert_eq!(
        reader.verify(&both, &mut ()).unwrap().unwrap().address,
        0x10
    );
    assert_eq!(reader.read(QSPI + 0x20, 4, &mut ()).unwrap(), b"data");
    drop(writer);

    fs::write(folder.join("eeprom.bin"), [0; 4096]).unwrap();
    let wrong_size = kept_in(&folder, OpenOptions::new()).unwrap_err();
    assert_says(wrong_size, "the on-chip EEPROM of the lpc4088-dm has 4032");
    let not_a_folder = kept_in(&folder.join("qspi.bin"), OpenOptions::new()).unwrap_err();
    assert_says(not_a_folder, "a board is kept in a folder");
}

#[test]
fn a_file_that_cannot_be_saved_leaves_the_others_as_they_were() {
    let desk = tempfile::tempdir().unwrap();
    let mut target = kept_in(desk.path(), OpenOptions::new()).unwrap();
    write(&mut target, &image(&[(0, b"boot"), (QSPI, b"data")])).unwrap();
    fs::create_dir(desk.path().join("qspi.bin")).unwrap();
    assert_says(target.close().unwrap_err(), "qspi.bin");
    assert_eq!(names(desk.path()), ["qspi.bin"]);
}

fn put(board: &Board, options: VolumeOptions) -> Result<(bool, std::ops::Range<u32>), Error> {
    let mut target = whole(board);
    let mut volume = Volume::on_target(&mut target, &options.create(true), &mut ())?;
    volume.put(&NewFile::from(&b"hello"[..]), "greeting", &mut ())?;
    Ok((volume.is_new(), volume.range()))
}

/// What firmware with the usual split finds.
fn greeting(board: &Board) -> Vec<u8> {
    board.power_cycle();
    let mut started = display_module::Board::init_on(board.cpu(), Config::new()).unwrap();
    let areas = started.qspi.split(display_module::DEFAULT_SPLIT).unwrap();
    let (mut buffers, mut bytes) = (memloft_fs::Buffers::new(), [0; 16]);
    let files = memloft_fs::FileSystem::new(areas.file_system, &mut buffers);
    files.mount().unwrap();
    let len = files.open("greeting").unwrap().read(&mut bytes).unwrap();
    bytes[..len].into()
}

#[test]
fn firmware_mounts_the_volume_that_put_makes_and_the_one_that_pack_does() {
    let made = board();
    made.qspi().load(0, b"Hello World!\0");
    let usual = 0x2880_0000..0x2900_0000;
    assert_eq!(
        put(&made, VolumeOptions::new()).unwrap(),
        (true, usual.clone())
    );
    let again = put(&made, VolumeOptions::new().at(usual.start));
    assert_eq!(again.unwrap(), (false, usual.clone()));
    assert_eq!(greeting(&made), b"hello");
    assert_eq!(made.qspi().peek(0, 5), b"Hello");

    let (site, packed_onto) = (tempfile::tempdir().unwrap(), board());
    fs::write(site.path().join("greeting"), "packed").unwrap();
    let packed = pack(site.path(), &PackOptions::new("lpc4088-dm"), &mut ()).unwrap();
    assert_eq!(packed.range, usual);
    write(&mut whole(&packed_onto), packed.firmware()).unwrap();
    assert_eq!(greeting(&packed_onto), b"packed");
}

#[test]
fn a_volume_is_never_made_over_data() {
    let board = board();
    board.qspi().load(0xFB_FFFF, &[0x7F]);
    let error = put(&board, VolumeOptions::new()).unwrap_err();
    assert_says(&error, "data that goes up to 0x28fbffff");
    assert!(matches!(
        error,
        Error::Volume {
            fault: Fault::Foreign,
            ..
        }
    ));
    for (options, phrase) in [
        (VolumeOptions::new().size(8192), "too few"),
        (VolumeOptions::new().size(100_000), "whole number"),
        (VolumeOptions::new().size(32 << 20), "does not fit"),
        (VolumeOptions::new().at(0x2900_0000), "ends at the top"),
    ] {
        assert_says(put(&board, options).unwrap_err(), phrase);
    }
    assert_eq!(work(&board), 0);
    let made = put(&board, VolumeOptions::new().size(256 << 10)).unwrap();
    assert_eq!(made, (true, 0x28FC_0000..0x2900_0000));
}
