//! Bounds on the work that the memory is given, which the simulator counts exactly.

use std::time::Duration;

use memloft_sim::{SimMemory, Stats};

use crate::memories::*;

fn work(memory: &SimMemory, job: impl FnOnce()) -> Stats {
    let before = memory.stats();
    job();
    memory.stats().since(before)
}

#[test]
fn a_synced_append_is_one_program_at_any_sector_size_and_file_length() {
    let memory = big_sectors(8192 * KIB);
    on_new(&memory, |fs| {
        fs.write("log", &noise(1, 3_000_000)).unwrap();
        let mut log = fs.open_with("log", APPEND).unwrap();
        let work = work(&memory, || {
            for _ in 0..1000 {
                log.write_all(&[7; 64]).unwrap();
                log.sync().unwrap();
            }
        });
        assert!(
            work.programs < 1030 && work.programmed_bytes < 102_000,
            "{work:?}"
        );
    });
}

#[test]
fn a_log_that_is_opened_for_each_line_or_each_boot_takes_little_more_room_than_its_bytes() {
    let memory = nor(1024 * KIB);
    let empty = on_new(&memory, |fs| fs.space().unwrap().free);
    for _ in 0..500 {
        on_mounted(&memory, |fs| {
            for path in ["a", "b", "a", "b"] {
                fs.open_with(path, APPEND)
                    .unwrap()
                    .write_all(&[7; 50])
                    .unwrap();
            }
        });
    }
    let taken = empty - on_mounted(&memory, |fs| fs.space().unwrap().free);
    assert!(taken < 140_000, "100,000 bytes took {taken}");
}

#[test]
fn a_lookup_reads_little_more_in_a_directory_ten_times_the_size() {
    let [few, many] = [300, 3000].map(|files| {
        let memory = nor(8192 * KIB);
        on_new(&memory, |fs| {
            (0..files).for_each(|n| fs.write(&format!("{n}"), b"x").unwrap());
            let read =
                || (0..300).for_each(|n| assert_eq!(fs.read(&format!("{n}"), &mut [0]), Ok(1)));
            work(&memory, read).read_bytes
        })
    });
    assert!(many < 2 * few && many < 300 * 700, "{few} and {many} bytes");
}

#[test]
fn with_maintenance_no_write_waits_for_an_erase_and_no_step_is_long() {
    let memory = nor(2048 * KIB);
    let mut rng = fastrand::Rng::with_seed(1);
    on_new(&memory, |fs| {
        for round in 0..3000 {
            let path = format!("{}", if round < 400 { round } else { rng.u32(..400) });
            let start = memory.now();
            assert_eq!(
                work(&memory, || fs.write(&path, &[1; 2000]).unwrap()).erases,
                0
            );
            assert!(memory.now() - start < Duration::from_millis(25));
            let mut more = true;
            while more {
                let step = work(&memory, || more = fs.maintain().unwrap());
                assert!(
                    step.erases <= 1 && step.programmed_bytes < 24_000,
                    "{step:?}"
                );
            }
        }
    });
}

#[test]
fn a_segment_that_is_erased_ahead_is_not_erased_again_at_each_boot() {
    let memory = big_sectors(2048 * KIB);
    on_new(&memory, |_| {});
    for _ in 0..50 {
        on_mounted(&memory, |fs| {
            fs.write("boots", b"1").unwrap();
            while fs.maintain().unwrap() {}
        });
    }
    assert_eq!(memory.stats().erases, 2);
}

#[test]
fn wear_is_even_under_static_files_also_if_the_device_is_only_ever_switched_off() {
    for (boots, writes) in [(1, 13_000), (6000, 1)] {
        let memory = nor(256 * KIB);
        on_new(&memory, |fs| {
            fs.write("static", &noise(1, 110 * KIB)).unwrap()
        });
        for _ in 0..boots {
            on_mounted(&memory, |fs| {
                (0..writes).for_each(|_| fs.write("hot", &[1; 800]).unwrap())
            });
        }
        let wear: Vec<_> = (0..16)
            .map(|segment| memory.wear(segment * 16 * KIB))
            .collect();
        let mean = wear.iter().sum::<u32>() / 16;
        assert!(mean > 40 && memory.max_wear() < mean * 3 / 2, "{wear:?}");
        on_mounted(&memory, |fs| {
            assert_eq!(
                fs.segment(3).unwrap().unwrap().erases,
                Some(memory.wear(48 * KIB))
            )
        });
    }
}
