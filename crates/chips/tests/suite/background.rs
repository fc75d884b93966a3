use std::time::Duration;

use memloft::Error;
use memloft::prelude::*;

use crate::rig::{self, discovered, for_each_part, named, nor_names, read};

#[test]
fn a_read_need_not_wait_out_an_erase() {
    for_each_part(
        [
            "s25fl512s",
            "w25q128jv",
            "mx25l12835f",
            "n25q128a",
            "sst26vf032b",
        ],
        |chip| {
            let mut flash = discovered(chip);
            let sector = flash.geometry().sector_size().unwrap();
            chip.load(0, b"code");
            chip.load(sector, b"junk");
            flash.start_erase(sector, sector).unwrap();
            let mut reads = 0;
            while flash.is_busy().unwrap() {
                let asked = chip.now();
                let mut paused = flash.suspend().unwrap();
                assert_eq!(read(&mut paused, 0, 4), b"code");
                assert!(chip.now() - asked < Duration::from_micros(100));
                assert_eq!(paused.read(sector - 1, &mut [0; 2]), Err(Error::Suspended));
                paused.resume().unwrap();
                reads += 1;
            }
            assert!(reads > 10);
            assert_eq!(chip.peek(sector, 4), [0xFF; 4]);
        },
    );
}

#[test]
fn every_part_can_be_read_and_programmed_during_an_erase_if_only_by_waiting() {
    for_each_part(nor_names(), |chip| {
        let mut flash = named(chip);
        let (sector, top) = (flash.sector(0).unwrap(), chip.size() - 16);
        chip.load(0, b"junk");
        flash.start_erase(0, sector.len).unwrap();
        let mut paused = flash.suspend().unwrap();
        paused.program(top, &[0x42; 16]).unwrap();
        assert_eq!(read(&mut paused, top, 16), [0x42; 16]);
        // Dropped without a resume.
        drop(paused);
        assert_eq!(read(&mut flash, 0, 4), [0xFF; 4]);
    });
}

#[test]
fn a_program_can_be_suspended_on_the_s25fl512s() {
    let (chip, mut flash) = rig::s25fl512s();
    assert_eq!(
        flash.start_program(496, &[1; 32]),
        Err(Error::Misaligned { address: 512 })
    );
    flash.start_program(528, &[1; 32]).unwrap();
    let mut paused = flash.suspend().unwrap();
    assert_eq!(read(&mut paused, 0, 512), [0xFF; 512]);
    assert_eq!(chip.peek(528, 1), [0xFF]);
    assert_eq!(paused.read(1023, &mut [0]), Err(Error::Suspended));
    assert_eq!(paused.program(0, &[0; 16]), Err(Error::Suspended));
    paused.resume().unwrap();
    flash.finish().unwrap();
    assert_eq!(chip.peek(528, 32), [1; 32]);
    chip.assert_no_breach();
}

#[test]
fn a_background_failure_is_reported() {
    let (chip, mut flash) = rig::s25fl512s();
    let len = 256 << 10;
    assert_eq!(
        flash.start_erase(0, 2 * len),
        Err(Error::Misaligned { address: len })
    );
    chip.fail_erase_at(0);
    flash.start_erase(0, len).unwrap();
    assert_eq!(flash.finish(), Err(Error::EraseFailed { address: 0, len }));
    assert_eq!(flash.is_busy(), Ok(false));
    chip.assert_no_breach();
}
