use fastrand::Rng;
use memloft::prelude::*;
use memloft::{
    Error, Geometry, JournalledWriter, Partition, Recovery, Rewrite, WriteError, Writer,
};
use memloft_sim::{BusError, Cut, PowerCuts, SimMemory, Tear};

use crate::memories::{self, OnErase, noise, some_change, some_range};

const SECTOR: u32 = 512;
const DATA: u32 = 4 * SECTOR;
const JOURNAL: u32 = DATA + SECTOR;

fn journalled() -> JournalledWriter {
    JournalledWriter::new(DATA..DATA + SECTOR, DATA + SECTOR..DATA + 2 * SECTOR)
}

fn small_memories() -> [SimMemory; 4] {
    let flash = Geometry::flash(6 * SECTOR, 256, SECTOR);
    let eeprom = Geometry::eeprom(6 * SECTOR, 256);
    [
        flash,
        flash.with_write_unit(16).with_rewrite(Rewrite::Once),
        flash.with_erased_value(0),
        eeprom.with_tear_unit(4),
    ]
    .map(SimMemory::new)
}

fn read_data(memory: &SimMemory) -> Vec<u8> {
    let mut data = vec![0; DATA as usize];
    memory.clone().read(0, &mut data).unwrap();
    data
}

/// Cuts a series of writes, and expects whole sectors of the one that was cut, and all before it.
fn cut_writes(
    cuts: PowerCuts,
    memory: &SimMemory,
    writes: &[(u32, Vec<u8>)],
) -> Result<memloft_sim::Report, memloft_sim::Failure> {
    let mut states = vec![read_data(memory)];
    for (address, data) in writes {
        let mut next = states.last().unwrap().clone();
        next[*address as usize..][..data.len()].copy_from_slice(data);
        states.push(next);
    }
    let body = || {
        writes
            .iter()
            .take_while(|(address, data)| {
                journalled()
                    .write(&mut memory.clone(), *address, data)
                    .is_ok()
            })
            .count()
    };
    let recover = |_: &mut usize| _ = journalled().recover(&mut memory.clone());
    cuts.run_with_recovery(body, recover, |acknowledged| {
        let found = read_data(memory);
        let (old, new) = (
            &states[acknowledged],
            states
                .get(acknowledged + 1)
                .unwrap_or(&states[acknowledged]),
        );
        let is_split_at = |at: usize| found[..at] == new[..at] && found[at..] == old[at..];
        assert!(
            (0..=DATA as usize)
                .step_by(SECTOR as usize)
                .any(is_split_at),
            "a sector is neither old nor new"
        );

        // What one boot has seen, every later one must see, and the writer must go on working.
        for _ in 0..2 {
            memory.power_cycle();
            assert_eq!(
                journalled().recover(&mut memory.clone()),
                Ok(Recovery::Clean)
            );
            assert!(
                read_data(memory) == found,
                "the content changed between boots"
            );
        }
        journalled().write(&mut memory.clone(), 0, b"next").unwrap();
        assert!(read_data(memory)[4..] == found[4..]);
    })
}

fn awkward_writes(memory: &SimMemory) -> Vec<(u32, Vec<u8>)> {
    let mut rng = Rng::with_seed(1);
    let blank = vec![memory.geometry().erased_value(); SECTOR as usize];
    vec![
        (SECTOR + 100, noise(&mut rng, 7)),
        (SECTOR, blank),
        (2 * SECTOR, noise(&mut rng, SECTOR + 9)),
    ]
}

#[test]
fn every_cut_and_every_cut_in_recovery_leaves_whole_sectors() {
    for memory in small_memories() {
        memory.fill_stale(7);
        let report = cut_writes(
            PowerCuts::new(&memory).depth(2),
            &memory,
            &awkward_writes(&memory),
        )
        .unwrap();
        assert!(report.points >= 30 && report.cuts > 1000, "{report:?}");
    }
}

#[test]
fn long_series_of_cuts_leave_whole_sectors() {
    for seed in 0..12 {
        for memory in small_memories() {
            memory.fill_stale(seed);
            cut_writes(
                PowerCuts::new(&memory).seed(seed).depth(6).sample(150),
                &memory,
                &awkward_writes(&memory),
            )
            .unwrap();
        }
    }
}

/// Any kind of memory, with sectors of any size, and that size.
fn some_memory(rng: &mut Rng) -> (SimMemory, u32) {
    let unit = 1 << rng.u32(..5);
    let tear_unit = unit << rng.u32(..3);
    let (page, sector) = (tear_unit << rng.u32(..4), tear_unit * rng.u32(1..12));
    let geometry = match rng.u8(..3) {
        0 => Geometry::eeprom(200 * sector, page),
        1 => Geometry::flash(200 * sector, page, sector),
        _ => Geometry::flash(200 * sector, page, sector).with_rewrite(Rewrite::Once),
    };
    let geometry = geometry.with_write_unit(unit).with_tear_unit(tear_unit);
    (
        SimMemory::new(geometry.with_erased_value(if rng.bool() { 0xFF } else { 0 })),
        sector,
    )
}

/// Each boot tries a write and is cut, so that new writes meet what earlier cuts left behind.
#[test]
fn cuts_in_one_write_after_another_leave_whole_sectors() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (mut memory, sector) = some_memory(&mut rng);
        memory.set_seed(seed);
        let geometry = memory.geometry();
        let journal_len =
            (6 * 24u32.next_multiple_of(geometry.tear_unit())).next_multiple_of(sector);
        let writer =
            JournalledWriter::new(2 * sector..3 * sector, 3 * sector..3 * sector + journal_len);
        let some_cut = |rng: &mut Rng, points| {
            Cut::new(rng.u64(..points), Tear::ALL[rng.usize(..Tear::ALL.len())])
        };
        let mut known = memory.peek(0, 2 * sector);
        for round in 0..400 {
            let (address, mut new) = (rng.u32(..2) * sector, known.clone());
            let data = &mut new[address as usize..][..sector as usize];
            if rng.bool() {
                data.fill(geometry.erased_value());
            }
            data[rng.usize(..sector as usize)] ^= rng.u8(..2) << rng.u8(..8);
            // Most cuts fall in the first erases, whose order is the delicate part.
            let points = [2, 4, 30][rng.usize(..3)];
            memory.arm_cut(some_cut(&mut rng, points));
            let result = writer.write(&mut memory, address, data);
            memory.power_cycle();
            while rng.bool() {
                memory.arm_cut(some_cut(&mut rng, 4));
                _ = writer.recover(&mut memory);
                memory.power_cycle();
            }
            let (recovery, mut found) = (writer.recover(&mut memory), known.clone());
            memory.read(0, &mut found).unwrap();
            assert!(recovery.is_ok(), "seed {seed}, round {round}: {recovery:?}");
            assert!(
                found == new || (result.is_err() && found == known),
                "seed {seed}, round {round}"
            );
            known = found;
        }
        memory.assert_no_breach();
    }
}

#[test]
fn the_same_cuts_catch_the_plain_writer() {
    let [flash, ..] = small_memories();
    flash.fill_stale(7);
    let old = read_data(&flash);
    let write = || {
        Writer::new()
            .scratch(&mut [0; 512])
            .write(&mut flash.clone(), 0, b"new")
    };
    let failure = PowerCuts::new(&flash).run(write, |_| {
        assert!(read_data(&flash)[3..] == old[3..], "neighbours lost")
    });
    assert!(failure.unwrap_err().message.contains("neighbours lost"));
}

#[test]
fn random_writes_match_a_plain_array_on_every_geometry() {
    for (name, mut memory) in memories::all() {
        let geometry = memory.geometry();
        let room = geometry
            .sector_size()
            .unwrap_or(geometry.size() / 4 / 64 * 64);
        let data_len = geometry.size() - 2 * room;
        let writer =
            JournalledWriter::new(data_len..data_len + room, data_len + room..geometry.size());
        let (mut rng, mut model) = (Rng::with_seed(2), memory.peek(0, data_len));
        for _ in 0..40 {
            let (address, len) = some_range(&mut rng, data_len);
            let part = &mut model[address as usize..][..len as usize];
            let erasing = rng.u8(..5) == 0;
            let data = if erasing {
                vec![geometry.erased_value(); part.len()]
            } else {
                some_change(&mut rng, part, geometry.erased_value())
            };
            let report = if erasing {
                writer.erase(&mut memory, address, len)
            } else {
                writer.write(&mut memory, address, &data)
            };
            assert_eq!(report.unwrap().erases == 0, data == part, "{name}");
            part.copy_from_slice(&data);
            assert!(memory.peek(0, data_len) == model, "{name}");
        }
        memory.assert_no_breach();
    }
}

#[test]
fn bad_places_are_refused() {
    let [mut flash, _, _, mut eeprom] = small_memories();
    let write = |memory: &mut SimMemory, spare, journal| {
        JournalledWriter::new(spare, journal)
            .write(memory, 1020, b"12345678")
            .unwrap_err()
    };
    assert_eq!(
        write(&mut flash, 2048..2560, 2048..3072),
        WriteError::Overlap { address: 2048 }
    );
    assert_eq!(
        write(&mut flash, 1024..1536, 2560..3072),
        WriteError::Overlap { address: 1024 }
    );
    assert_eq!(
        write(&mut flash, 2048..2500, 2560..3072),
        Error::Misaligned { address: 2500 }.into()
    );
    assert_eq!(
        write(&mut flash, 2048..2560, 2560..3584),
        Error::OutOfRange {
            address: 2560,
            len: 1024
        }
        .into()
    );
    assert_eq!(
        write(&mut flash, 2048..2048, 2560..3072),
        WriteError::NeedsScratch {
            address: 512,
            needed: 512
        }
    );
    assert_eq!(
        write(&mut eeprom, 2048..2560, 2560..2600),
        WriteError::NeedsJournal { needed: 144 }
    );
    assert_eq!(
        write(&mut eeprom, 2049..2560, 2560..3072),
        Error::Misaligned { address: 2049 }.into()
    );
    flash.set_protected(1024..1536);
    assert_eq!(
        write(&mut flash, 2048..2560, 2560..3072),
        Error::Protected { address: 1024 }.into()
    );
    assert_eq!(flash.stats().cut_points() + eeprom.stats().cut_points(), 0);
}

/// Format version 1, byte for byte: sector 1 is to become "memloft" and blanks, and has been begun.
fn interrupted_version_1() -> SimMemory {
    let [flash, ..] = small_memories();
    let intent =
        b"MLJR\x01\x00\x00\x00\x00\xF8\xFF\xFF\x00\x02\x00\x00\x97\x87\x6B\x8E\x0D\xB7\xBC\x74";
    flash.load(SECTOR, &[0x5A; 100]);
    flash.load(DATA, b"memloft");
    flash.load(JOURNAL, &[*intent, *intent, [0; 24]].concat());
    flash
}

const COMPLETED: Result<Recovery, WriteError<BusError>> = Ok(Recovery::Completed {
    address: SECTOR,
    len: SECTOR,
});

#[test]
fn format_version_1_is_recovered() {
    let mut flash = interrupted_version_1();
    assert_eq!(journalled().recover(&mut flash), COMPLETED);
    assert_eq!(flash.peek(SECTOR, 9), b"memloft\xFF\xFF");
    assert_eq!(flash.peek(JOURNAL + 4 * 24, 24), [0; 24]);
}

#[test]
fn no_single_flipped_bit_in_the_journal_loses_an_update() {
    for bit in 0..6 * 24 * 8 {
        let mut flash = interrupted_version_1();
        flash.flip_bit(JOURNAL + bit / 8, (bit % 8) as u8);
        assert_eq!(journalled().recover(&mut flash), COMPLETED, "bit {bit}");
    }
}

#[test]
fn recovery_through_another_window_finds_the_same_sector() {
    let mut flash = interrupted_version_1();
    let mut window = Partition::new(&mut flash, SECTOR, 5 * SECTOR).unwrap();
    let shifted = JournalledWriter::new(DATA - SECTOR..DATA, DATA..JOURNAL);
    assert_eq!(
        shifted.recover(&mut window),
        Ok(Recovery::Completed {
            address: 0,
            len: SECTOR
        })
    );
    assert_eq!(flash.peek(SECTOR, 7), b"memloft");
}

#[test]
fn a_damaged_spare_is_reported_until_it_is_abandoned() {
    let mut flash = interrupted_version_1();
    flash.flip_bit(DATA + 3, 2);
    let damaged = WriteError::SpareDamaged {
        address: SECTOR,
        len: SECTOR,
    };
    assert_eq!(journalled().recover(&mut flash), Err(damaged));
    assert_eq!(journalled().write(&mut flash, 0, b"x"), Err(damaged));
    journalled().abandon(&mut flash).unwrap();
    assert_eq!(journalled().recover(&mut flash), Ok(Recovery::Clean));
    assert_eq!(flash.peek(SECTOR, 100), [0x5A; 100]);
}

#[test]
fn a_journal_that_does_not_erase_stops_the_write_before_the_target_is_touched() {
    for slot in 0..6 {
        let [mut flash, ..] = small_memories();
        flash.load(0, b"old");
        flash.stick_bit(JOURNAL + 24 * slot, 7, false);
        assert_eq!(
            journalled().write(&mut flash, 0, b"new"),
            Err(WriteError::Mismatch {
                address: JOURNAL + 24 * slot
            })
        );
        assert_eq!(flash.peek(0, 3), b"old");
    }
}

#[test]
fn a_bad_bit_in_the_target_costs_only_that_bit() {
    let [mut flash, ..] = small_memories();
    flash.load(0, &[0x0F; SECTOR as usize]);
    flash.stick_bit(1, 7, false);
    let result = journalled().buffer::<64>().write(&mut flash, 0, &[0xF0; 2]);
    assert_eq!(result, Err(WriteError::Mismatch { address: 1 }));
    assert_eq!(
        read_data(&flash)[..SECTOR as usize],
        [&[0xF0, 0x70][..], &[0x0F; 510]].concat()
    );
}

#[test]
fn a_journal_of_a_later_release_is_left_alone() {
    let later_version =
        b"MLJR\x02\x00\x00\x00\x00\xF8\xFF\xFF\x00\x02\x00\x00\x97\x87\x6B\x8E\xFE\xD7\x44\x67";
    let later_kind =
        b"MLJR\x01\x02\x00\x00\x00\xF8\xFF\xFF\x00\x02\x00\x00\x97\x87\x6B\x8E\x0F\x4D\xA1\xBB";
    for (intent, version) in [(later_version, 2), (later_kind, 1)] {
        let mut flash = interrupted_version_1();
        flash.load(JOURNAL, intent);
        assert_eq!(
            journalled().write(&mut flash, 0, b"x"),
            Err(WriteError::NewerJournal { version })
        );
        assert_eq!(flash.stats().cut_points(), 0);
    }
}

/// A spare whose torn erase reads blank must not be trusted while a journal of two sectors is erased.
#[test]
fn torn_erases_after_a_rolled_back_update_are_no_damage() {
    let writer = JournalledWriter::new(128..256, 256..512);
    for seed in 0..300 {
        let mut flash = SimMemory::new(Geometry::flash(512, 128, 128).with_tear_unit(32));
        flash.set_seed(seed);
        flash.load(0, b"old");
        // Point 5 is the intent's copy: after three erases, the spare and the intent.
        for cut in [
            Cut::new(5, Tear::Complete),
            Cut::new(0, Tear::Unstable),
            Cut::new(0, Tear::ZeroedTail),
        ] {
            flash.arm_cut(cut);
            writer.write(&mut flash, 0, b"new").unwrap_err();
            flash.power_cycle();
        }
        for _ in 0..4 {
            assert_eq!(
                writer.recover(&mut flash),
                Ok(Recovery::Clean),
                "seed {seed}"
            );
        }
        assert_eq!(flash.peek(0, 3), b"old");
    }
}

#[test]
fn a_spare_that_reads_wrong_during_the_copy_is_not_acknowledged() {
    let [flash, ..] = small_memories();
    let mut flash = OnErase(flash, |flash: &SimMemory, erased: std::ops::Range<u32>| {
        if erased.start == 0 {
            flash.flip_bit(DATA, 0);
        }
    });
    assert_eq!(
        journalled().write(&mut flash, 0, &[0x22]),
        Err(WriteError::SpareDamaged {
            address: 0,
            len: SECTOR
        })
    );
}
