//! What the updater refuses, and the ROM's own ways to another program.

use std::panic::{AssertUnwindSafe, catch_unwind};

use memloft::cpu::Arm;
use memloft::prelude::*;
use memloft::{Error, Irreversible};
use memloft_lpc::iap::IapError;
use memloft_lpc::lpc18xx::{Bank, Program, Signature, UpdateError};
use memloft_sim::lpc::Boot;

use crate::lpc18_firmware::*;
use crate::lpc18_rig::*;
use crate::rig::Model;

const CRP1: u32 = 0x1234_5678;

#[test]
fn an_image_boots_only_after_the_switch_and_the_old_one_comes_back() {
    let model = flashed();
    assert_eq!(updater(&model).switch(), Err(UpdateError::NoImage));
    stage(&mut updater(&model), &with_checksum(2)).unwrap();
    assert_eq!(model.flash_b().peek(0, 512), [0xFF; 512]);
    for version in [2, 1, 2, 1] {
        let mut updater = updater(&model);
        assert_eq!(updater.idle_bank(), bank_of(version));
        assert_eq!(updater.can_switch(), Ok(true));
        updater.switch().unwrap();
        // So that the processor's own reset request runs the ROM too.
        assert_eq!(model.cpu().read32(0x4004_3100), 0x1040_0000);
        assert_eq!(updater.switch(), Err(UpdateError::NotBootBank));
        assert_eq!(updater.begin(1000).err(), Some(UpdateError::NotBootBank));
        assert_eq!(boot(&model), version);
    }
    model.assert_no_breach();
}

#[test]
fn a_file_that_is_no_program_for_the_bank_changes_nothing() {
    let model = updated_to(2);
    let before = model.flash().stats().cut_points();
    let mut updater = updater(&model);
    let wrong_bank = Err(UpdateError::WrongBank { wanted: Bank::A });
    assert_eq!(stage(&mut updater, &image(4)), wrong_bank);
    let mut changed = |index, word| {
        let mut image = image(3);
        set_word(&mut image, index, word);
        stage(&mut updater, &image)
    };
    assert_eq!(changed(3, 0x1B00_0401), wrong_bank);
    for (index, word) in [
        (0, 0),
        (0, 0x1000_0000),
        (0, 0x1000_8004),
        (0, 0x1000_7FFE),
        (1, 0x401),
        (1, 0x1A00_0400),
        (1, 0x1A00_0101),
        (1, 0x1A00_0001 + LEN as u32),
        (2, 0x1A00_0400),
    ] {
        let refused = changed(index, word);
        assert!(matches!(refused, Err(UpdateError::Vectors { .. })));
    }
    for file in [&[0; 2000][..], &[0xFF; 2000], b":020000041A00E0"] {
        let refused = stage(&mut updater, file);
        assert!(matches!(refused, Err(UpdateError::Vectors { .. })));
    }
    let capacity = SLOT - 2048;
    let too_long = updater.begin(capacity + 1).err();
    assert_eq!(too_long, Some(UpdateError::TooLong { capacity }));
    assert_eq!(updater.begin(0).err(), Some(UpdateError::Length));
    assert_eq!(model.flash().stats().cut_points(), before);
    assert_eq!(updater.can_switch(), Ok(true));
}

#[test]
fn an_image_that_is_short_long_or_damaged_is_not_switched_to() {
    let (model, file) = (flashed(), image(2));
    let mut updater = updater(&model);
    let mut damaged = file.clone();
    damaged[LEN - 1] ^= 1;
    for (sent, expected) in [
        (&file[..LEN - 1], UpdateError::Length),
        (&[&file[..], &[0]].concat(), UpdateError::Length),
        (&damaged, UpdateError::Signature),
    ] {
        let mut update = updater.begin(LEN as u32).unwrap();
        sent.chunks(100).for_each(|piece| _ = update.write(piece));
        assert_eq!(update.finish(Signature::of(&file)), Err(expected));
        assert_eq!(updater.switch(), Err(UpdateError::NoImage));
    }

    let mut longest = file.clone();
    longest.resize(updater.capacity() as usize, 7);
    stage(&mut updater, &longest).unwrap();
    model.flash_b().load(updater.capacity() - 1, &[6]);
    assert_eq!(updater.switch(), Err(UpdateError::NoImage));
    assert_eq!(boot(&model), 1);
}

#[test]
fn a_cell_that_fails_leaves_the_old_firmware() {
    for (old, address) in [(1, 600), (1, 100), (2, 600), (2, 100)] {
        let (model, file) = (updated_to(old), image(old + 1));
        let wrong = file[address as usize] & 1 == 0;
        cells(&model, bank_of(old + 1)).stick_bit(address, 0, wrong);
        let mut updater = updater(&model);
        let failed = stage(&mut updater, &file).and_then(|()| updater.switch());
        assert!(matches!(failed, Err(UpdateError::Flash(_))), "{failed:?}");
        assert_eq!(boot(&model), old);
    }
}

#[test]
fn read_protection_needs_consent_to_be_written_and_to_be_switched_to() {
    let (model, mut file) = (flashed(), image(2));
    set_word(&mut file, 0x2FC / 4, CRP1);
    let refused = Err(UpdateError::ReadProtection);
    let mut first = updater(&model);
    assert_eq!(stage(&mut first, &file), refused);
    first.permanently_allow_read_protection(Irreversible::Confirmed);
    stage(&mut first, &file).unwrap();

    let mut second = updater(&model);
    assert_eq!(second.switch(), refused);
    second.permanently_allow_read_protection(Irreversible::Confirmed);
    second.switch().unwrap();
    model.power_cycle();
    model.boot().unwrap();
    assert!(model.read_protection().is_some());

    // The ROM's own command is now ruled out, but the updater still works.
    running(&model, 2).updater(SLOT).unwrap().switch().unwrap();
    assert_eq!(boot(&model), 1);
}

#[test]
fn the_updater_owns_its_slots_and_needs_two() {
    let model = flashed();
    let mut mcu = running(&model, 1);
    for slot_len in [0, 2048, SLOT + 512, 1 << 20, u32::MAX] {
        assert_eq!(mcu.updater(slot_len).err(), Some(UpdateError::Slot));
    }
    mcu.updater(128 << 10).unwrap();
    assert_eq!(mcu.updater(SLOT).err(), Some(UpdateError::Taken));
    assert_eq!(mcu.set_boot_bank(Bank::A), Err(IapError::Busy));
    let refused = mcu.flash(Bank::B).unwrap().erase(0x1_0000, 0x1_0000);
    assert_eq!(refused, Err(Error::Protected { address: 0x1_0000 }));

    let mut late = running(&model, 1);
    late.flash(Bank::B).unwrap();
    assert_eq!(late.updater(SLOT).err(), Some(UpdateError::Taken));
    let (bank, len) = (Bank::A, SLOT - 2047);
    let mut large = start_on(model.cpu(), Program::Flash { bank, len });
    assert_eq!(large.updater(SLOT).err(), Some(UpdateError::Slot));
    for mut mcu in [start(&model), running(&Model::new("lpc1812").unwrap(), 1)] {
        assert_eq!(mcu.updater(SLOT).err(), Some(UpdateError::Unsupported));
    }
}

#[test]
fn a_debuggers_doings_are_respected() {
    // It flashes another firmware over the one that B could have switched back to.
    let model = updated_to(2);
    model.flash().load(0, &with_checksum(5));
    updater(&model);
    assert_eq!(model.flash().peek(0, LEN as u32), with_checksum(5));

    // It starts bank B, which the ROM would not.
    let mut passed_over = running(&model, 2).updater(SLOT).unwrap();
    assert_eq!(passed_over.switch(), Err(UpdateError::NotBootBank));
    assert_eq!(boot(&model), 5);
}

#[test]
fn a_first_page_that_has_faded_is_not_given_a_good_checksum() {
    let model = updated_to(2);
    let mut faded = with_checksum(5);
    model.flash().load(0, &faded);
    let mut mcu = running(&model, boot(&model));
    faded[4] ^= 0x10;
    model.flash().load(0, &faded);
    assert_eq!(mcu.updater(SLOT).err(), Some(UpdateError::NotBootBank));
    assert_eq!(boot(&model), 2);
}

/// No order of writes avoids this, since a switch must erase that page.
#[test]
fn zeros_at_the_start_of_bank_a_stop_the_part_until_the_isp_pin_is_pulled() {
    let model = updated_to(2);
    model.flash().load(0, &[0; 32]);
    assert!(matches!(model.boot(), Ok(Boot::Program { stack: 0, .. })));
    model.set_boot_pins(0);
    model.set_isp_pin_low(true);
    assert!(matches!(model.boot(), Ok(Boot::Isp(_))));
}

#[test]
fn the_rom_switches_banks_too() {
    let model = flashed();
    let mut mcu = running(&model, 1);
    assert_eq!(mcu.set_boot_bank(Bank::B), Err(IapError::InvalidVectors));
    model.flash_b().load(0, &image(2));
    model.flash_b().load(0x2FC, &CRP1.to_le_bytes());
    assert_eq!(mcu.set_boot_bank(Bank::B), Err(IapError::ReadProtection));
    model.flash_b().load(0, &image(2));
    mcu.set_boot_bank(Bank::B).unwrap();
    assert_eq!(boot(&model), 2);

    // The updater goes on from there.
    let mut updater = updater(&model);
    stage(&mut updater, &image(3)).unwrap();
    updater.switch().unwrap();
    assert_eq!(boot(&model), 3);
    model.assert_no_breach();

    model.flash().load(0x2FC, &CRP1.to_le_bytes());
    model.power_cycle();
    model.boot().unwrap();
    let refused = running(&model, 3).set_boot_bank(Bank::B);
    assert_eq!(refused, Err(IapError::ReadProtected));
    for part in ["lpc1812", "lpc1850"] {
        let refused = start(&Model::new(part).unwrap()).set_boot_bank(Bank::A);
        assert_eq!(refused, Err(IapError::InvalidBank));
    }
}

#[test]
fn the_serial_bootloader_gets_the_roms_clocks() {
    let model = flashed();
    let mcu = running(&model, 1);
    catch_unwind(AssertUnwindSafe(|| mcu.reinvoke_isp())).unwrap_err();
    assert!(model.trap().unwrap().to_string().contains("started ISP"));
    assert_eq!(model.clocks().cpu_hz, 96_000_000);
    let refused = start(&Model::new("lpc1850").unwrap()).reinvoke_isp();
    assert_eq!(refused, IapError::InvalidCommand);
}
