use memloft_fs::{OpenOptions, SeekFrom};

use crate::memories::*;

pub const APPEND: OpenOptions = OpenOptions::new().append(true).create(true);
pub const EDIT: OpenOptions = OpenOptions::new().read(true).write(true);

#[test]
fn files_of_every_length_survive_a_power_cycle_on_every_kind_of_memory() {
    let lengths = [0, 1, 192, 193, 482, 494, 495, 4096, 70_000];
    for memory in all_kinds() {
        memory.fill_stale(1);
        on_new(&memory, |fs| {
            for len in lengths {
                fs.write(&format!("{len}"), &noise(len.into(), len))
                    .unwrap();
            }
        });
        on_mounted(&memory, |fs| {
            for len in lengths {
                assert_eq!(content(fs, &format!("{len}")), Ok(noise(len.into(), len)));
            }
            assert_sound(fs);
        });
    }
}

#[test]
fn logs_patches_and_replacements_go_round_the_volume_many_times() {
    for memory in all_kinds() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut patched = noise(3, 20_000);
        let mut log = Vec::new();
        on_new(&memory, |fs| fs.write("patched", &patched).unwrap());
        for round in 0..40 {
            on_mounted(&memory, |fs| {
                assert_sound(fs);
                assert_eq!(content(fs, "patched").unwrap(), patched);
                let mut appended = fs.open_with("log", APPEND).unwrap();
                assert_eq!(content(fs, "log").unwrap(), log);
                let mut edited = fs.open_with("patched", EDIT).unwrap();
                for step in 0..20 {
                    let line = noise(rng.u64(..), rng.u32(1..60));
                    appended.write_all(&line).unwrap();
                    appended.sync().unwrap();
                    log.extend(&line);
                    let at = rng.usize(..patched.len() - line.len());
                    edited.seek(SeekFrom::Start(at as u64)).unwrap();
                    edited.write_all(&line).unwrap();
                    edited.sync().unwrap();
                    patched[at..][..line.len()].copy_from_slice(&line);
                    fs.write(&format!("f{}", rng.u8(..40)), &line).unwrap();
                    fs.write("big", &noise(round + step, 6000)).unwrap();
                }
            });
        }
        assert!(memory.stats().programmed_bytes > 2 * u64::from(memory.size()));
    }
}
