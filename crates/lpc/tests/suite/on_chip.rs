//! The EEPROM and the flash.

use memloft::prelude::*;
use memloft::{Error, Irreversible, Operation, Setting, Writer, conformance};
use memloft_lpc::iap::IapError;
use memloft_lpc::lpc4088::EepromError;
use memloft_sim::{Cut, Device, PowerCuts, Tear};

use crate::rig::*;

/// Random writes and erases around `border`, which must leave what a plain array would hold.
pub fn writer_matches_array(memory: &mut impl Memory, cells: &Device, border: u32) {
    let (start, len) = (border - 1500, 3000);
    let mut expected = cells.peek(start, len);
    let mut scratch = vec![0; 32 << 10];
    let mut writer = Writer::new().scratch(&mut scratch);
    let mut rng = fastrand::Rng::with_seed(border.into());
    for round in 0..12 {
        let at = rng.usize(..2300);
        let place = &mut expected[at..at + rng.usize(1..700)];
        if round % 4 == 3 {
            place.fill(memory.geometry().erased_value());
            let len = place.len() as u32;
            writer.erase(memory, start + at as u32, len).unwrap();
        } else {
            rng.fill(place);
            writer.write(memory, start + at as u32, place).unwrap();
        }
        assert_eq!(cells.peek(start, len), expected);
    }
    assert_eq!(read(memory, start, len as usize), expected);
    cells.assert_no_breach();
}

#[test]
fn the_eeprom_conforms() {
    let model = model();
    let mut eeprom = board(&model).eeprom;
    assert_eq!(eeprom.geometry().size(), 4032);
    assert_eq!(
        read(&mut eeprom, 0, 4032),
        [eeprom.geometry().erased_value(); 4032]
    );
    conformance::check(&mut eeprom, &mut [0; 256]).unwrap();
    writer_matches_array(&mut eeprom, model.eeprom(), 2532);
}

#[test]
fn the_eeprom_wakes_by_itself() {
    let model = model();
    let spy = Spy::new(&model);
    let mut eeprom = mcu(spy.clone()).eeprom();
    for byte in [1, 2] {
        eeprom.power_down().unwrap();
        assert_eq!(spy.written(0x0020_0098), 1);
        eeprom.program(63, &[byte; 2]).unwrap();
        eeprom.power_down().unwrap();
        assert_eq!(read(&mut eeprom, 62, 4), [0, byte, byte, 0]);
    }
    assert_eq!(model.eeprom().stats().programs, 4);
    assert_eq!(spy.written(0x0020_0090), 0x05_0702);
    assert_eq!(spy.written(0x0020_0094), 319);
}

#[test]
fn the_eeproms_waits_end() {
    let model = model();
    let mut eeprom = board(&model).eeprom;
    model.arm_cut(Cut::new(0, Tear::Subset));
    assert_eq!(
        eeprom.program(0, b"cut"),
        Err(Error::Timeout(Operation::Program))
    );

    let spy = Spy::new(&self::model());
    let mut eeprom = mcu(spy.clone()).eeprom();
    spy.log.stuck.set(Some((0x0020_0FE0, 0)));
    assert_eq!(
        eeprom.read(0, &mut [0]),
        Err(Error::Device(EepromError::Stalled))
    );
    spy.log.stuck.set(None);
    eeprom.program(0, b"ok").unwrap();
    assert_eq!(read(&mut eeprom, 0, 2), b"ok");
}

/// A setting in `range` keeps the last count that was acknowledged, or takes the next.
fn setting_survives_cuts<M: Memory>(range: std::ops::Range<u32>, open: impl Fn(&Model) -> M) {
    let model = model();
    let setting = || Setting::<u32>::new(range.clone());
    let body = || {
        let (mut memory, mut setting) = (open(&model), setting());
        let stored = (1..=5).take_while(|count| setting.store(&mut memory, count).is_ok());
        stored.last().unwrap_or(0)
    };
    let check = |acknowledged| {
        let found = setting().load(&mut open(&model)).unwrap().unwrap_or(0);
        assert!([acknowledged, acknowledged + 1].contains(&found));
    };
    assert!(PowerCuts::new(&model).run(body, check).unwrap().cuts >= 30);
}

#[test]
fn settings_survive_power_cuts() {
    setting_survives_cuts(64..576, |model| mcu(model.cpu()).eeprom());
    setting_survives_cuts(0x2000..0x4000, |model| mcu(model.cpu()).flash(0));
}

#[test]
fn the_flash_conforms() {
    let model = model();
    let mut flash = board(&model).flash;
    conformance::check(&mut flash, &mut [0; 1024]).unwrap();
    // Where the small sectors meet the large.
    writer_matches_array(&mut flash, model.flash(), 0x1_0000);
}

#[test]
fn each_sector_is_erased_alone() {
    let model = model();
    let mut flash = board(&model).flash;
    model.flash().load(0, &vec![0; 512 << 10]);
    let starts = (0..16).map(|n| n << 12).chain((2..=16).map(|n| n << 15));
    for pair in starts.collect::<Vec<u32>>().windows(2) {
        let (start, len) = (pair[0], pair[1] - pair[0]);
        assert_eq!(flash.is_blank(start, len), Ok(false));
        flash.erase(start, len).unwrap();
        assert_eq!(flash.is_blank(0, pair[1]), Ok(true));
    }
    assert_eq!(model.flash().stats().erased_bytes, 512 << 10);
    assert_eq!(flash.is_blank(0, 1), Err(Error::Misaligned { address: 1 }));
}

#[test]
fn the_running_program_is_not_overwritten() {
    for (len, free) in [
        (1, 0x1000),
        (0x1000, 0x1000),
        (0x1_0001, 0x1_8000),
        (u32::MAX, 0x8_0000),
    ] {
        let model = model();
        let mut flash = mcu(model.cpu()).flash(len);
        assert_eq!(flash.free(), free..0x8_0000);
        let address = free - 256;
        assert_eq!(
            flash.program(address, &[0; 256]),
            Err(Error::Protected { address })
        );
        assert_eq!(
            flash.erase(0, 0x8_0000),
            Err(Error::Protected { address: 0 })
        );
        assert_eq!(model.flash().stats().cut_points(), 0);
        flash.erase(free, 0x8_0000 - free).unwrap();
    }
}

#[test]
fn read_protection_needs_consent() {
    for value in [0x1234_5678_u32, 0x8765_4321, 0x4321_8765, 0x4E69_7370] {
        let model = model();
        let mut flash = mcu(model.cpu()).flash(0);
        let mut image = [0xFF; 1024];
        image[0x2FC..0x300].copy_from_slice(&value.to_le_bytes());
        for start in [0, 0x200] {
            let refused = flash.program(start as u32, &image[start..]);
            assert_eq!(refused, Err(Error::Device(IapError::ReadProtection)));
        }
        assert_eq!(model.flash().stats().programs, 0);

        // Nor may two harmless words add up to it.
        model
            .flash()
            .load(0x2FC, &(value | 1 << 3 | 1 << 7).to_le_bytes());
        let mut second = image;
        second[0x2FF] = 0xFF;
        let refused = flash.program(0, &second);
        assert_eq!(refused, Err(Error::Device(IapError::ReadProtection)));

        flash.erase(0, 4096).unwrap();
        flash.program(0x400, &image).unwrap();
        flash.permanently_allow_read_protection(Irreversible::Confirmed);
        flash.program(0, &image).unwrap();
        model.power_cycle();
        assert!(model.read_protection().is_some());
    }
}

#[test]
fn the_rom_names_the_part_and_its_failures() {
    let model = model();
    let mut flash = board(&model).flash;
    assert_eq!(flash.part_id(), Ok(0x481D_3F47));
    assert_ne!(flash.serial_number().unwrap(), [0; 4]);
    assert_ne!(flash.boot_version().unwrap(), [0; 2]);
    model.arm_cut(Cut::new(0, Tear::Subset));
    assert_eq!(flash.erase(0, 4096), Err(Error::Device(IapError::Busy)));
}
