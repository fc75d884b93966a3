//! Embedded Artists' QSPIFileSystem.

mod damage;
mod finding;
mod module;
mod random;

use memloft_host::fs::{BlockState, Condition, VolumeFormat};

use super::*;
use crate::assert_says;
use module::*;

fn data(seed: u64, len: usize) -> Vec<u8> {
    noise(&mut Rng::with_seed(seed), len as u32)
}

fn content_of(dump: &[u8]) -> Files {
    content(&mut Disk::with(dump).open().unwrap())
}

/// A volume of 1 MiB on the smallest chip that has small blocks.
fn small() -> Module {
    Module::formatted(W25Q64FV, 1)
}

impl Module {
    /// A dump of the top MiB.
    fn top(&self) -> &[u8] {
        &self.flash[self.flash.len() - (1 << 20)..]
    }
}

/// Built from the figures of the format's description, and not by [`Module`].
#[test]
fn the_documented_entries_mean_what_they_should() {
    let mut table = vec![0x3FFF_FFFF_u32; 2048];
    table[0x700..0x7F0].fill(0x7FFF_FFFF);
    table[0x700..0x703].copy_from_slice(&[0x4FFC_1000, 0x5FFC_0488, 0x4FFC_0100]);
    let mut flash = vec![0xFF; 8 << 20];
    let mut place = |address: usize, bytes: &[u8]| {
        flash[address..][..bytes.len()].copy_from_slice(bytes);
    };
    let bytes: Vec<_> = table.iter().flat_map(|entry| entry.to_le_bytes()).collect();
    place(0x7F_0000, &bytes);
    place(0x70_0000, b"dir/a.txt\0");
    place(0x70_0100, &data(1, 5000));
    place(0x70_2000, b"empty\0");
    assert_eq!(
        content_of(&flash),
        files([("dir/", b""), ("dir/a.txt", &data(1, 5000)), ("empty", b"")])
    );

    let mut module = small();
    module.create("dir/a.txt", &data(1, 5000));
    module.create("empty", b"");
    assert_eq!(module.table, table);
    assert!(module.flash[..0x7F_0000] == flash[..0x7F_0000]);
}

#[test]
fn every_layout_gives_back_files_of_every_length_around_a_block_border() {
    for chip @ (size, block, ..) in CHIPS {
        let (mut module, mut expected) = (Module::formatted(chip, 2), files([("d/", b"")]));
        let border = block - 256;
        for len in [
            0,
            1,
            border - 1,
            border,
            border + 1,
            border + block,
            3 * block,
        ] {
            module.create(format!("d/{len}"), &data(len as u64, len));
            expected.insert(format!("d/{len}"), data(len as u64, len));
        }
        let disk = Disk::with(&module.flash);
        let mut volume = disk.open().unwrap();
        assert_eq!(volume.format(), VolumeFormat::Qspifs);
        assert_eq!(volume.range(), (size - (2 << 20)) as u32..size as u32);
        assert!(content(&mut volume) == expected, "{chip:?}");
        let report = volume.check(&mut ()).unwrap();
        assert!(report.is_sound() && report.files == 7, "{report:?}");
        let (report, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
        assert!(report.is_complete() && report.exceptions.is_empty() && unpacked == expected);

        // The volume alone, and the chip behind the processor's own flash or before some padding.
        let extra = &data(2, 512 << 10)[..];
        assert!(content_of(&module.flash[size - (2 << 20)..]) == expected);
        assert!(content_of(&[extra, &module.flash].concat()) == expected);
        assert!(content_of(&[&module.flash, extra].concat()) == expected);
    }
}

#[test]
fn the_last_table_of_an_unbroken_run_is_current() {
    for chip in [W25Q64FV, UNKNOWN_16M] {
        let mut module = Module::formatted(chip, 1);
        let (mut first, mut slots_seen) = (module.create("log", b""), vec![0]);
        for round in 0..2 * chip.2 {
            module.remove(first);
            first = module.create(format!("log{round}"), &data(1, round));
            slots_seen.push(module.slot);
            if module.slot < 2 || module.slot >= chip.2 - 2 {
                let expected = files([(&format!("log{round}"), &data(1, round))]);
                assert_eq!(content_of(module.top()), expected);
            }
        }
        assert!(!slots_seen.is_sorted(), "the slots never wrapped");
    }
}

#[test]
fn a_half_written_table_does_not_count() {
    let mut module = small();
    let first = module.create("kept", &data(1, 10));
    module.remove(first);
    let (start, end) = (module.slot, module.slot + 1);
    let (start, end) = (module.slot_address(start), module.slot_address(end));
    assert_eq!(content_of(module.top()), files([]));
    for written in [end - 256, start + 256] {
        module.flash[written..end].fill(0xFF);
        assert_eq!(content_of(module.top()), files([("kept", &data(1, 10))]));
    }
}

#[test]
fn each_file_gets_a_path_of_its_own_inside_the_folder() {
    let deep = "d/".repeat(100) + "x";
    let deep_path = "d/".repeat(63) + &"d%2F".repeat(37) + "x";
    let (longest, longest_path) = ([0xE9; 255], "%E9".repeat(85));
    let names: [(&[u8], &str); 19] = [
        (b"twice", "twice"),
        (b"twice", "twice.3"),
        (b"twice.2", "twice.2"),
        (b"both", "both.2"),
        (b"both/file", "both/file"),
        (b"../outside", "%2E%2E/outside"),
        (b"a/../../b", "a/%2E%2E/%2E%2E/b"),
        (b"/tmp/absolute", "%2Ftmp/absolute"),
        (b"a//b", "a/%2Fb"),
        (b"a/", "a%2F"),
        (b"/", "%2F"),
        (b".", "%2E.2"),
        (b"%2E", "%2E"),
        (b"", "%00"),
        (b"\x1B[2J\n\xC2\x9B", "%1B[2J%0A%C2%9B"),
        (b"gr\xFCn", "gr%FCn"),
        ("grün 100%".as_bytes(), "grün 100%"),
        (&longest, &longest_path),
        (deep.as_bytes(), &deep_path),
    ];
    let (mut module, mut expected) = (small(), Files::new());
    for (number, (stored, path)) in names.iter().enumerate() {
        module.create(stored, &[number as u8]);
        expected.insert(path.to_string(), vec![number as u8]);
    }
    let disk = Disk::with(module.top());
    let (report, mut unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
    assert_eq!(content(&mut disk.open().unwrap()), unpacked);
    unpacked.retain(|path, _| !path.ends_with('/'));
    assert_eq!(unpacked, expected);
    assert_eq!(fs::read_dir(disk.path("")).unwrap().count(), 2);

    assert!(report.is_complete());
    for (stored, path) in names {
        let told = (report.exceptions.iter()).find(|told| told.saved_as == Path::new(path));
        let is_renamed = stored != path.as_bytes();
        assert_eq!(
            told.map(|told| (told.path.as_str(), &told.condition)),
            is_renamed.then_some((&*String::from_utf8_lossy(stored), &Condition::Renamed))
        );
    }
}

#[test]
fn a_volume_full_of_deep_paths_is_listed_whole() {
    let mut module = small();
    for number in 0..240 {
        module.create(format!("{number}/{}x", "d/".repeat(60)), b"");
    }
    let listing = Disk::with(module.top()).open().unwrap().list("", true);
    let listing = listing.unwrap();
    assert_eq!(
        (listing.entries.len(), listing.incomplete),
        (240 * 62, vec![])
    );
}

#[test]
fn the_map_shows_each_block_and_the_largest_file_that_fits() {
    let mut module = small();
    let gone = module.create("gone", &data(1, 5000));
    module.create("kept", &data(2, 5000));
    module.remove(gone);
    let map = Disk::with(&module.flash).open().unwrap().map().unwrap();
    let blocks: Vec<_> = (map.blocks.iter().map(|block| (block.state, block.live))).collect();
    let mut expected = vec![(BlockState::Free, 0); 256];
    expected[2..4].copy_from_slice(&[(BlockState::Used, 4096), (BlockState::Used, 0x488)]);
    expected[240..].fill((BlockState::Reserved, 0));
    assert_eq!((blocks, map.blocks[0].start), (expected, 0x70_0000));
    assert_eq!(
        (map.space.total, map.space.free),
        (240 * 4096 - 257, 236 * 4096 - 257)
    );
}

#[test]
fn changes_are_refused_with_the_way_to_memlofts_format() {
    let mut module = small();
    module.create("a", b"text");
    let disk = Disk::with(module.top());
    let removed = disk.writable().remove(&["a"], false, &mut ());
    assert_eq!(fault(removed), Fault::ReadOnlyFormat);
    let error = put(&mut disk.writable(), "b", b"").unwrap_err();
    assert_says(error, "`memloft fs pack --size 0x100000`");
    assert!(disk.image() == module.top());
}
