//! Chips that are absent, stuck, protected or broken.

use memloft::Error::{NoChip, Protected, Timeout};
use memloft_host::{EraseMode, Error, Image, Observer, Protection, Target, WriteOptions};
use memloft_sim::{Chip, Fault};

use crate::{assert_says, firmware};

const PARTS: [&str; 4] = ["s25fl512s", "w25q128jv", "at25m02", "24c64"];

#[test]
fn a_missing_chip_is_named_as_such() {
    for part in PARTS {
        for fault in [Fault::MissingHigh, Fault::MissingLow] {
            let chip = Chip::new(part).unwrap();
            chip.set_fault(fault);
            let opened = Target::simulated(&chip);
            assert!(
                matches!(opened, Err(Error::Chip(NoChip))),
                "{part}: {opened:?}"
            );
        }
    }
}

#[test]
fn a_chip_that_sticks_ends_in_a_timeout() {
    for part in PARTS {
        let chip = Chip::new(part).unwrap();
        chip.load(0, b"old");
        let mut target = Target::simulated(&chip).unwrap();
        chip.set_fault(Fault::StuckBusyOnNextWrite);
        let written = target.write(&firmware(0, b"new"), &WriteOptions::new(), &mut ());
        assert!(
            matches!(written, Err(Error::Chip(Timeout(_)))),
            "{part}: {written:?}"
        );
        assert_eq!(chip.peek(0, 3), b"old");
    }
}

#[test]
fn protection_stops_a_write_before_its_first_byte_unless_nothing_changes_there() {
    for part in &PARTS[..3] {
        let chip = Chip::new(part).unwrap();
        let half = chip.size() / 2;
        chip.load(half, b"boot");
        let mut target = Target::simulated(&chip).unwrap();
        target.protect(half, half).unwrap();
        assert_eq!(
            target.info().unwrap().protection,
            Protection::Range(half..2 * half)
        );

        let mut write = |protected: &[u8], mode| {
            let mut image = Image::from_bytes(0, b"data".to_vec()).unwrap();
            image.insert(half, protected).unwrap();
            target.write(
                &image.into(),
                &WriteOptions::new().erase_mode(mode),
                &mut (),
            )
        };
        for (bytes, mode) in [
            (b"BOOT", EraseMode::AsRequired),
            (b"boot", EraseMode::Force),
        ] {
            let refused = write(bytes, mode);
            assert!(matches!(refused, Err(Error::Chip(Protected { address })) if address == half));
            assert_eq!(chip.stats().programs + chip.stats().erases, 0);
        }
        write(b"boot", EraseMode::AsRequired).unwrap();
    }
}

#[test]
fn a_wide_erase_stays_clear_of_protected_neighbours() {
    let chip = Chip::new("w25q128jv").unwrap();
    chip.fill_stale(1);
    let mut target = Target::simulated(&chip).unwrap();
    target.protect(0, 4096).unwrap();
    let report = target.erase(4096, 60 << 10, &WriteOptions::new(), &mut ());
    assert_eq!(report.unwrap().erased_bytes, 60 << 10);
}

#[test]
fn verification_finds_a_bad_cell_among_the_neighbours() {
    let chip = Chip::new("w25q128jv").unwrap();
    chip.load(0, &[0; 4096]);
    struct Breaker(Chip);
    impl Observer for Breaker {
        fn should_stop(&mut self) -> bool {
            if self.0.stats().erases > 0 {
                self.0.stick_bit(4000, 0, true);
            }
            false
        }
    }
    let mut target = Target::simulated(&chip).unwrap();
    let written = target.write(
        &firmware(0, b"new"),
        &WriteOptions::new(),
        &mut Breaker(chip),
    );
    assert_says(
        written.unwrap_err(),
        "0xfa0 reads 0x01 where it should be 0x00",
    );
}

#[test]
fn a_breach_is_an_error() {
    let chip = Chip::new("w25q128jv").unwrap();
    let mut target = Target::simulated(&chip).unwrap();
    chip.set_clock_hz(500_000_000);
    assert!(matches!(target.read(0, 1, &mut ()), Err(Error::Breach(_))));
    assert!(matches!(target.close(), Err(Error::Breach(_))));
}

#[test]
fn ranges_at_the_edges_are_refused_or_harmless() {
    let mut target = Target::simulated(&Chip::new("24c64").unwrap()).unwrap();
    let options = WriteOptions::new();
    for (start, len) in [(8192, 1), (8191, 2), (1, u32::MAX), (u32::MAX, u32::MAX)] {
        assert!(matches!(
            target.read(start, len, &mut ()),
            Err(Error::DoesNotFit(_))
        ));
        assert!(matches!(
            target.erase(start, len, &options, &mut ()),
            Err(Error::DoesNotFit(_))
        ));
        assert!(matches!(
            target.protect(start, len),
            Err(Error::DoesNotFit(_))
        ));
    }
    assert!(
        target
            .write(&firmware(u32::MAX, b"x"), &options, &mut ())
            .is_err()
    );
    assert_eq!(
        target
            .erase(5, 0, &options, &mut ())
            .unwrap()
            .programmed_bytes,
        0
    );
    assert_eq!(
        target
            .write(&Image::new().into(), &options, &mut ())
            .unwrap()
            .bytes,
        0
    );
    assert_says(target.protect(0, 8192).unwrap_err(), "only --none");
}
