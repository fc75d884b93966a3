//! Volumes on targets.

use memloft_host::{Target, WriteOptions};
use memloft_sim::{Chip, PowerCuts};

use super::*;
use crate::assert_says;

fn programmed(part: &str, size: u32) -> Chip {
    let chip = Chip::new(part).unwrap();
    chip.load(0, &noise(&mut Rng::with_seed(4), 20_000));
    let firmware = packed(&sample(), part, size).firmware().clone();
    Target::simulated(&chip)
        .unwrap()
        .write(&firmware, &WriteOptions::new(), &mut ())
        .unwrap();
    chip
}

fn on<T>(chip: &Chip, job: impl FnOnce(&mut Volume) -> Result<T, Error>) -> Result<T, Error> {
    let mut target = Target::simulated(chip)?;
    job(&mut Volume::on_target(
        &mut target,
        &VolumeOptions::new(),
        &mut (),
    )?)
}

#[test]
fn a_few_reads_find_and_list_the_volume_of_a_large_chip() {
    for (part, size) in [
        ("s25fl512s", 2 << 20),
        ("w25q512jv", 1 << 20),
        ("w25q512jv", 132 << 10),
    ] {
        let chip = programmed(part, size);
        let before = chip.stats();
        let listing = on(&chip, |volume| volume.list("", true)).unwrap();
        let cost = chip.stats().since(before);
        assert_eq!(listing.entries.len(), sample().len());
        // Most of it is the look at each page of the newest segment and the next two.
        assert!(
            cost.read_bytes < 96 << 10 && cost.reads < 2000,
            "{part}: {cost:?}"
        );
    }
}

#[test]
fn a_packed_volume_takes_changes_within_the_chips_rules() {
    for (part, size) in [
        ("s25fl512s", 2 << 20),
        ("at25m02", 192 << 10),
        ("sst26vf032b", SIZE),
    ] {
        let chip = programmed(part, size);
        let (code, mut expected) = (chip.peek(0, 20_000), sample());
        for round in 0..6 {
            let bytes = noise(&mut Rng::with_seed(round), 30_000);
            on(&chip, |volume| put(volume, "www/new", &bytes)).unwrap();
            expected.insert("www/new".into(), bytes);
        }
        assert_eq!(on(&chip, |volume| Ok(content(volume))).unwrap(), expected);
        assert!(chip.peek(0, 20_000) == code);
        chip.assert_no_breach();
    }
}

#[test]
fn a_refusal_comes_before_the_first_program() {
    let chip = programmed(CHIP, SIZE);
    let before = chip.stats();
    let error = on(&chip, |volume| {
        put(volume, "a/huge", &vec![1; SIZE as usize])
    });
    assert_says(error.unwrap_err(), "does not fit");
    Target::simulated(&chip)
        .unwrap()
        .protect(0xF_0000, 0x1_0000)
        .unwrap();
    assert_says(
        on(&chip, |volume| put(volume, "a", b"")).unwrap_err(),
        "0xf0000 is write-protected",
    );
    let cost = chip.stats().since(before);
    assert_eq!((cost.programs, cost.erases), (0, 0));
}

#[test]
fn a_volume_for_another_chip_is_read_but_not_changed() {
    let chip = Chip::new("m25p80").unwrap();
    chip.load(0xC_0000, &bytes_of(&packed(&sample(), CHIP, SIZE)));
    assert_eq!(on(&chip, |volume| Ok(content(volume))).unwrap(), sample());
    assert_eq!(
        fault(on(&chip, |volume| put(volume, "a", b""))),
        Fault::WrongGeometry
    );
}

#[test]
fn a_cut_leaves_the_old_file_or_the_new_and_reading_repairs_nothing() {
    let chip = programmed(CHIP, SIZE);
    let mut changed = sample();
    changed.insert("www/small".into(), vec![5; 700]);
    let body = || on(&chip, |volume| put(volume, "www/small", &[5; 700])).is_ok();
    let check = |acknowledged: bool| {
        chip.wait_until_ready();
        let before = chip.stats();
        let found = on(&chip, |volume| Ok(content(volume))).unwrap();
        assert!(found == changed || (!acknowledged && found == sample()));
        on(&chip, |volume| volume.map()).unwrap();
        assert!(
            on(&chip, |volume| volume.check(&mut ()))
                .unwrap()
                .is_sound()
        );
        let cost = chip.stats().since(before);
        assert_eq!((cost.programs, cost.erases), (0, 0));
    };
    PowerCuts::new(&chip).sample(40).run(body, check).unwrap();
}
