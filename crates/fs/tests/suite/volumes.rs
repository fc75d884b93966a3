use crc::{CRC_32_ISCSI, Crc};
use memloft::{AsNorFlash, FromNorFlash, Geometry, Partition};
use memloft_fs::{Buffers, DamageKind, FileSystem, SegmentState, locate};
use memloft_sim::SimMemory;

use crate::memories::*;

fn mount(memory: &SimMemory) -> Result<(), Error> {
    let before = memory.stats();
    let outcome = with_fs(memory, |fs| fs.mount());
    assert_eq!(memory.stats().since(before).cut_points(), 0, "it wrote");
    outcome
}

fn address_of(memory: &SimMemory, bytes: &[u8]) -> u32 {
    let contents = memory.contents();
    let found = contents
        .windows(bytes.len())
        .rposition(|window| window == bytes);
    found.unwrap() as u32
}

fn count(fs: &Fs<'_>, state: SegmentState) -> usize {
    let segments = (0..).map_while(|index| fs.segment(index).unwrap());
    segments.filter(|segment| segment.state == state).count()
}

#[test]
fn each_reason_not_to_mount_has_its_own_error() {
    let memory = nor(256 * KIB);
    assert_eq!(mount(&memory), Err(Error::Blank));
    assert_eq!(with_fs(&memory, |fs| fs.space()), Err(Error::NotMounted));
    memory.fill_stale(1);
    assert_eq!(mount(&memory), Err(Error::Foreign));
    on_new(&memory, |fs| fs.unmount().unwrap());
    assert_eq!(mount(&memory), Ok(()));
    let formatted = memory.snapshot();

    let larger = nor(512 * KIB);
    larger.load(0, &memory.contents());
    assert_eq!(mount(&larger), Err(Error::WrongGeometry));
    assert_eq!(mount(&nor(16 * KIB)), Err(Error::WrongGeometry));
    assert_eq!(mount(&big_sectors(512 * KIB)), Err(Error::WrongGeometry));

    memory.flip_bit(530, 0);
    assert!(matches!(mount(&memory), Err(Error::Damaged { .. })));

    memory.restore(&formatted);
    let mut header = [vec![0; 8], memory.peek(0, 50)].concat();
    header[8 + 14] = 2;
    header.extend(
        Crc::<u32>::new(&CRC_32_ISCSI)
            .checksum(&header)
            .to_le_bytes(),
    );
    memory.load(0, &header[8..]);
    assert_eq!(mount(&memory), Err(Error::NewerVersion { version: 2 }));
}

#[test]
fn formatting_erases_one_segment_and_hides_the_old_volume() {
    let memory = big_sectors(2048 * KIB);
    on_new(&memory, |fs| fs.write("old", &noise(1, 900_000)).unwrap());
    let before = memory.stats();
    on_new(&memory, |_| {});
    assert_eq!(memory.stats().since(before).erases, 1);
    on_mounted(&memory, |fs| assert_eq!(names(fs, "/").len(), 0));
}

#[test]
fn a_volume_above_code_leaves_it_alone_and_is_found_in_the_whole_chip() {
    let mut chip = nor(2048 * KIB);
    let code = noise(1, 1100 * KIB);
    chip.load(0, &code);
    let mut buffers = Buffers::new();
    let top = Partition::new(chip.clone(), 1100 * KIB, 948 * KIB).unwrap();
    let fs = FileSystem::new(top, &mut buffers);
    fs.format().unwrap();
    for round in 0..10 {
        fs.write("file", &noise(round, 200_000)).unwrap();
    }
    assert_eq!(chip.peek(0, 1100 * KIB), code);

    let (volume, _) = locate(&mut chip, 0).unwrap().unwrap();
    assert_eq!(
        (volume.start, volume.len, volume.segments()),
        (1100 * KIB, 928 * KIB, 29)
    );
    let copy = SimMemory::new(volume.geometry());
    copy.load(0, &chip.peek(volume.start, volume.len));
    on_mounted(&copy, |fs| {
        assert_eq!(content(fs, "file").unwrap(), noise(9, 200_000))
    });
    assert_eq!(locate(&mut chip, 2028 * KIB), Ok(None));
}

#[test]
fn it_runs_on_a_nor_flash_and_on_odd_sectors() {
    let flash = AsNorFlash::<_, 4, 4096>::new(nor(128 * KIB)).unwrap();
    let mut buffers = Buffers::new();
    let fs = FileSystem::new(FromNorFlash::new(flash), &mut buffers);
    fs.format().unwrap();
    fs.write("file", b"abc").unwrap();
    fs.mount().unwrap();
    assert_eq!(fs.read("file", &mut [0; 3]), Ok(3));

    let odd = SimMemory::new(Geometry::flash(768 * 400, 256, 768).with_erased_value(0));
    for round in 0..10 {
        on_new(&odd, |fs| fs.write("file", &noise(round, 100_000)).unwrap());
        on_mounted(&odd, |fs| {
            assert_eq!(content(fs, "file").unwrap(), noise(round, 100_000))
        });
    }
}

#[test]
fn a_full_volume_takes_what_it_promised_and_lets_go_of_it() {
    for memory in all_kinds() {
        on_new(&memory, |fs| {
            fs.write("setting", b"old").unwrap();
            for round in 0..3 {
                let big = noise(round, fs.space().unwrap().free);
                assert!(big.len() as u32 > memory.size() / 2);
                fs.write("big", &big).unwrap();
                let small = (0..)
                    .take_while(|n| fs.write(&format!("{n}"), b"x").is_ok())
                    .count();
                assert_eq!(fs.create_dir("dir"), Err(Error::NoSpace));
                assert_eq!(fs.space().unwrap().free, 0);
                for value in 0..200 {
                    fs.write("setting", &[value; 192]).unwrap();
                }
                assert_eq!(content(fs, "big").unwrap(), big);
                (0..small).for_each(|n| fs.remove_file(&format!("{n}")).unwrap());
                fs.remove_file("big").unwrap();
            }
            assert_sound(fs);
        });
    }
}

#[test]
fn segments_that_fail_are_retired_for_good_and_nothing_is_lost() {
    let memory = nor(512 * KIB);
    memory.fail_erase_at(32 * KIB);
    memory.fail_program_at(70 * KIB);
    (0..8).for_each(|bit| memory.stick_bit(110 * KIB, bit, true));
    on_new(&memory, |fs| fs.write("kept", &noise(1, 120_000)).unwrap());
    let wear = [32, 70, 110].map(|at| memory.wear(at * KIB));
    on_mounted(&memory, |fs| {
        for round in 0..30 {
            fs.write("file", &noise(round, 50_000)).unwrap();
        }
        assert_eq!(count(fs, SegmentState::Retired), 3);
        assert_eq!(content(fs, "kept").unwrap(), noise(1, 120_000));
        assert_sound(fs);
    });
    assert_eq!([32, 70, 110].map(|at| memory.wear(at * KIB)), wear);
}

#[test]
fn a_memory_that_takes_no_writes_is_not_called_full() {
    let memory = nor(256 * KIB);
    on_new(&memory, |fs| {
        fs.write("file", b"old").unwrap();
        memory.set_protected(0..256 * KIB);
        let refused = fs.write("file", b"new");
        assert!(matches!(
            refused,
            Err(Error::Memory(memloft::Error::Protected { .. }))
        ));
        fs.mount_read_only().unwrap();
        assert_eq!(content(fs, "file").unwrap(), b"old");
        assert_eq!(fs.write("file", b"new"), Err(Error::ReadOnly));

        memory.set_protected(0..0);
        fs.mount().unwrap();
        (0..256 * KIB)
            .step_by(8)
            .for_each(|address| memory.fail_program_at(address));
        let failed = fs.write("file", b"new");
        assert!(matches!(
            failed,
            Err(Error::Memory(memloft::Error::ProgramFailed { .. }))
        ));
        memory.clear_faults();
        fs.write("file", b"new").unwrap();
        assert_eq!(count(fs, SegmentState::Retired), 0);
    });
}

#[test]
fn damage_stays_damage_through_cleaning_and_the_file_can_be_removed() {
    let memory = nor(256 * KIB);
    let data = noise(1, 3000);
    on_new(&memory, |fs| {
        fs.write("large", &data).unwrap();
        fs.write("small", b"a small file").unwrap();
        fs.write("sound", b"another").unwrap();
        fs.unmount().unwrap();
    });
    memory.flip_bit(address_of(&memory, &data[..16]), 3);
    memory.flip_bit(address_of(&memory, b"a small file"), 3);
    on_mounted(&memory, |fs| {
        for round in 0..150 {
            fs.write("churn", &noise(round, 30_000)).unwrap();
        }
        let mut kinds = Vec::new();
        fs.check(|damage| kinds.push(damage.kind)).unwrap();
        assert_eq!(kinds, [DamageKind::Entry, DamageKind::Data]);
        assert_eq!(count(fs, SegmentState::Retired), 0);
        let listed: Vec<_> = fs
            .read_dir("/")
            .unwrap()
            .map(|entry| entry.is_ok())
            .collect();
        assert_eq!(
            (listed.len(), listed.iter().filter(|&&ok| ok).count()),
            (4, 3)
        );
        for path in ["large", "small"] {
            assert!(matches!(content(fs, path), Err(Error::Damaged { .. })));
            fs.remove_file(path).unwrap();
        }
        assert_eq!(content(fs, "sound").unwrap(), b"another");
        assert_sound(fs);
    });
}

#[test]
fn a_damaged_journal_is_refused_and_salvaged_as_it_was_before() {
    let memory = nor(256 * KIB);
    on_new(&memory, |fs| {
        for text in ["first", "second", "third"] {
            fs.write("file", text.as_bytes()).unwrap();
        }
    });
    memory.flip_bit(address_of(&memory, b"second"), 0);
    assert!(matches!(mount(&memory), Err(Error::Damaged { .. })));
    with_fs(&memory, |fs| {
        fs.salvage(0).unwrap();
        assert_eq!(content(fs, "file").unwrap(), b"first");
        assert!(matches!(fs.salvage(1), Err(Error::Damaged { .. })));
    });
}

#[test]
fn with_two_seals_no_wiped_sector_or_segment_passes_for_an_earlier_state() {
    let memory = nor(256 * KIB);
    on_new(&memory, |fs| {
        (0..12).for_each(|n| fs.write(&format!("{n}"), &noise(n, 3000)).unwrap());
        fs.unmount_with_two_seals().unwrap();
    });
    let sealed = memory.snapshot();
    for (len, fill) in [
        (4 * KIB, 0),
        (4 * KIB, 0xFF),
        (16 * KIB, 0),
        (16 * KIB, 0xFF),
    ] {
        for start in (0..80 * KIB).step_by(len as usize) {
            memory.restore(&sealed);
            memory.load(start, &vec![fill; len as usize]);
            with_fs(&memory, |fs| {
                let mounted = fs.mount_read_only();
                for n in 0..12 {
                    match mounted.and_then(|()| content(fs, &format!("{n}"))) {
                        Ok(bytes) => assert!(bytes == noise(n, 3000)),
                        Err(error) => assert!(matches!(error, Error::Damaged { .. }), "{error}"),
                    }
                }
            });
        }
    }
}

/// Small files that stay pin all segments but the few that are kept free.
#[test]
fn a_mostly_empty_volume_outlives_the_failure_of_two_free_segments() {
    for size in [96 * KIB, 256 * KIB] {
        let memory = nor(size);
        on_new(&memory, |fs| {
            for round in 0..300 {
                if round % 12 == 0 {
                    fs.write(&format!("{}", round / 12 % 16), b"stays").unwrap();
                }
                fs.write("hot", &noise(round, 1000)).unwrap();
            }
            let segments = (0..).map_while(|index| fs.segment(index).unwrap());
            let free = segments.filter(|segment| segment.state == SegmentState::Free);
            free.take(2)
                .for_each(|segment| memory.fail_erase_at(segment.start));
            (0..300).for_each(|round| fs.write("hot", &noise(round, 1000)).unwrap());
            assert_eq!(count(fs, SegmentState::Retired), 2);
        });
    }
}

/// A torn header that reads right only now and then, and whose erase was torn too.
#[test]
fn a_stray_header_with_a_high_sequence_number_hides_nothing() {
    let memory = nor(256 * KIB);
    on_new(&memory, |fs| fs.write("file", &noise(1, 60_000)).unwrap());
    let stray = memory.peek(48 * KIB, 108);
    memory.load(0, &vec![0xFF; 256 << 10]);
    on_new(&memory, |fs| fs.write("file", &noise(2, 20_000)).unwrap());
    let mut header = [vec![0; 8], stray[..50].to_vec()].concat();
    header[8 + 2..][..4].fill(0);
    header.extend(
        Crc::<u32>::new(&CRC_32_ISCSI)
            .checksum(&header)
            .to_le_bytes(),
    );
    memory.load(48 * KIB, &[0; 16 << 10]);
    memory.load(48 * KIB, &header[8..]);
    on_mounted(&memory, |fs| {
        assert!(content(fs, "file").unwrap() == noise(2, 20_000))
    });
}

#[test]
fn a_checkpoint_that_an_erase_has_missed_is_not_taken() {
    let memory = nor(64 * KIB);
    on_new(&memory, |fs| {
        (0..200).for_each(|_| fs.write("file", b"old").and_then(|()| fs.mount()).unwrap());
    });
    let old = memory.contents();
    let head = on_mounted(&memory, |fs| {
        loop {
            fs.write("file", b"new").unwrap();
            let mut segments = (0..).map_while(|index| fs.segment(index).unwrap());
            let head = segments
                .find(|segment| segment.state == SegmentState::Writing)
                .unwrap();
            if memory.peek(head.start, 54) != old[head.start as usize..][..54] {
                break head.start;
            }
        }
    });
    memory.load(head + 8 * KIB, &old[head as usize + 8192..][..4096]);
    on_mounted(&memory, |fs| {
        assert_eq!(content(fs, "file").unwrap(), b"new")
    });
}

#[test]
fn the_smallest_cache_fills_a_large_volume_with_small_files_and_empties_it() {
    let geometry = Geometry::flash(8 << 20, 512, 4096).with_write_unit(512);
    let mut buffers = Buffers::smallest();
    let fs = FileSystem::new(SimMemory::new(geometry), &mut buffers);
    fs.format().unwrap();
    let mut files: Vec<_> = (0..)
        .take_while(|n| fs.write(&format!("{n}"), &[1; 100]).is_ok())
        .collect();
    assert!(files.len() > 1500, "{}", files.len());
    fastrand::Rng::with_seed(1).shuffle(&mut files);
    files
        .iter()
        .for_each(|n| fs.write(&format!("{n}"), &[2; 100]).unwrap());
    files
        .iter()
        .for_each(|n| fs.remove_file(&format!("{n}")).unwrap());
}
