use std::ops::Range;

use fastrand::Rng;
use memloft::{EraseMode, Error, Geometry, Report, Rewrite, WriteError, Writer};
use memloft_sim::{Cut, SimMemory, Tear};

use crate::memories::{self, OnErase, SECTOR, noise};

#[test]
fn neighbours_are_lost_only_on_request() {
    let mut flash = memories::uniform();
    flash.load(SECTOR + 100, &[1; 50]);
    flash.load(SECTOR + 1000, b"old");

    let refusal = Writer::new().write(&mut flash, SECTOR + 1000, b"new");
    assert_eq!(
        refusal,
        Err(WriteError::NeedsScratch {
            address: SECTOR,
            needed: 50
        })
    );

    Writer::new()
        .scratch(&mut [0; 50])
        .write(&mut flash, SECTOR + 1000, b"new")
        .unwrap();
    assert_eq!(flash.peek(SECTOR + 100, 50), [1; 50]);

    Writer::new()
        .discard_neighbours()
        .write(&mut flash, SECTOR + 1000, b"old")
        .unwrap();
    assert_eq!(flash.peek(SECTOR + 100, 50), [0xFF; 50]);
    assert_eq!(flash.peek(SECTOR + 1000, 3), b"old");
}

#[test]
fn an_obstacle_in_the_last_sector_stops_the_first_from_changing() {
    let mut flash = memories::uniform();
    flash.load(3 * SECTOR, &[0; 200]);
    let data = vec![0x55; 3 * SECTOR as usize + 100];

    let never = Writer::new()
        .erase_mode(EraseMode::Never)
        .write(&mut flash, 0, &data);
    assert_eq!(
        never,
        Err(WriteError::NeedsErase {
            address: 3 * SECTOR
        })
    );
    let no_scratch = Writer::new().write(&mut flash, 0, &data);
    assert_eq!(
        no_scratch,
        Err(WriteError::NeedsScratch {
            address: 3 * SECTOR,
            needed: 100
        })
    );
    flash.set_protected(3 * SECTOR..4 * SECTOR);
    let protected = Writer::new()
        .discard_neighbours()
        .write(&mut flash, 0, &data);
    assert_eq!(
        protected,
        Err(Error::Protected {
            address: 3 * SECTOR
        }
        .into())
    );
    assert_eq!(flash.stats().cut_points(), 0);
}

#[test]
fn protected_bytes_that_are_right_are_no_obstacle() {
    let mut flash = memories::three_sizes(128 << 10);
    flash.fill_stale(1);
    flash.set_protected(0..SECTOR);
    let mut image = noise(&mut Rng::with_seed(2), 128 << 10);
    image[..SECTOR as usize].copy_from_slice(&flash.peek(0, SECTOR));

    let report = Writer::new().write(&mut flash, 0, &image).unwrap();
    assert_eq!(report.erases, 7 + 1 + 1);
    assert!(flash.contents() == image);
    let forced = Writer::new()
        .erase_mode(EraseMode::Force)
        .write(&mut flash, 0, &image);
    assert_eq!(forced, Err(Error::Protected { address: 0 }.into()));
}

#[test]
fn ranges_outside_the_memory_are_refused() {
    let mut flash = memories::uniform();
    for address in [8 * SECTOR - 1, 8 * SECTOR, u32::MAX] {
        let refusal = Err(Error::OutOfRange { address, len: 2 }.into());
        assert_eq!(Writer::new().write(&mut flash, address, &[0; 2]), refusal);
        assert_eq!(Writer::new().erase(&mut flash, address, 2), refusal);
    }
    assert_eq!(
        Writer::new().write(&mut flash, 8 * SECTOR, &[]),
        Ok(Report::default())
    );
}

#[test]
fn verify_names_the_first_bad_address() {
    let (before, inside, after) = (10, SECTOR - 50, SECTOR + 500);
    for stuck in [
        &[before, inside, after][..],
        &[inside, inside + 1, after],
        &[after],
    ] {
        let flash = memories::uniform();
        flash.load(0, &[0x0F; 2 * SECTOR as usize]);
        // Neighbours are read before the erase, so their bits must fail only afterwards.
        let mut flash = OnErase(flash, |flash: &SimMemory, erased: Range<u32>| {
            stuck
                .iter()
                .filter(|at| erased.contains(at))
                .for_each(|&at| flash.stick_bit(at, 0, false));
        });
        let result =
            Writer::new()
                .scratch(&mut [0; 4096])
                .write(&mut flash, SECTOR - 100, &[0xF1; 200]);
        assert_eq!(result, Err(WriteError::Mismatch { address: stuck[0] }));
    }
}

#[test]
fn blank_units_stay_free_on_write_once_flash() {
    let mut flash = memories::write_once(16);
    let mut data = [0xFF; 64];
    (data[0], data[63]) = (1, 2);
    assert_eq!(
        Writer::new()
            .write(&mut flash, 0, &data)
            .unwrap()
            .programmed_bytes,
        32
    );

    let report = Writer::new().write(&mut flash, 20, b"between").unwrap();
    assert_eq!((report.erases, report.programmed_bytes), (0, 16));
    let same_unit = Writer::new()
        .erase_mode(EraseMode::Never)
        .write(&mut flash, 30, b"x");
    assert_eq!(same_unit, Err(WriteError::NeedsErase { address: 30 }));
    flash.assert_no_breach();
}

#[test]
fn a_write_unit_beyond_the_buffer_is_refused() {
    let geometry = Geometry::flash(8192, 1024, 4096)
        .with_write_unit(1024)
        .with_rewrite(Rewrite::Once);
    let mut flash = SimMemory::new(geometry);
    assert_eq!(
        Writer::new().write(&mut flash, 5, b"x"),
        Err(WriteError::NeedsBuffer { needed: 1024 })
    );
    Writer::new()
        .buffer::<1024>()
        .write(&mut flash, 5, b"x")
        .unwrap();
    assert_eq!(flash.peek(4, 3), [0xFF, b'x', 0xFF]);
}

#[test]
fn each_byte_is_read_once_and_each_page_programmed_once() {
    let size = 1 << 20;
    let image = noise(&mut Rng::with_seed(3), size);
    let mut nearly = image.clone();
    for at in [70_000, 500_000, 900_000] {
        nearly[at] ^= 0xFF;
    }
    for (old, pages) in [(None, 4096), (Some(&nearly), 3 * 16), (Some(&image), 0)] {
        let mut flash = memories::three_sizes(size);
        old.into_iter().for_each(|old| flash.load(0, old));
        Writer::new()
            .verify(false)
            .write(&mut flash, 0, &image)
            .unwrap();
        assert!(
            flash.stats().read_bytes <= size.into(),
            "{:?}",
            flash.stats()
        );
        assert_eq!(flash.stats().programs, pages);
    }
}

#[test]
fn eeprom_takes_one_cycle_for_each_changed_page() {
    let mut eeprom = memories::eeprom();
    let mut data = noise(&mut Rng::with_seed(4), 1000);
    Writer::new()
        .buffer::<16>()
        .write(&mut eeprom, 30, &data)
        .unwrap();
    assert_eq!(eeprom.stats().programs, 17);

    for at in [40, 90, 700] {
        data[at] ^= 1;
    }
    let report = Writer::new()
        .buffer::<16>()
        .write(&mut eeprom, 30, &data)
        .unwrap();
    assert_eq!(
        (
            eeprom.stats().programs - 17,
            report.programmed_bytes,
            report.erases
        ),
        (2, 51 + 1, 0)
    );
}

#[test]
fn forcing_mends_what_only_looks_right_after_a_cut() {
    for (mode, survives) in [(EraseMode::AsRequired, false), (EraseMode::Force, true)] {
        let mut flash = memories::uniform();
        let data = noise(&mut Rng::with_seed(5), 256);
        flash.arm_cut(Cut::new(0, Tear::Fading));
        Writer::new().write(&mut flash, 0, &data).unwrap_err();
        flash.power_cycle();

        Writer::new()
            .erase_mode(mode)
            .write(&mut flash, 0, &data)
            .unwrap();
        flash.power_cycle();
        let mut read = [0; 256];
        memloft::ReadMemory::read(&mut flash, 0, &mut read).unwrap();
        assert_eq!(read[..] == data, survives, "{mode:?}");
    }
}

#[test]
fn the_scratch_size_asked_for_suffices_at_both_ends() {
    let mut flash = memories::uniform();
    flash.fill_stale(1);
    let data = [0x55; SECTOR as usize];
    let Err(WriteError::NeedsScratch {
        address: SECTOR,
        needed,
    }) = Writer::new().write(&mut flash, 10, &data)
    else {
        panic!("the last sector needs most");
    };
    Writer::new()
        .scratch(&mut vec![0; needed as usize])
        .write(&mut flash, 10, &data)
        .unwrap();
}
