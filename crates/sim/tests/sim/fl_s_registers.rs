//! The S25FL512S: registers, protection, AutoBoot and the OTP region.

use embedded_hal::digital::OutputPin;
use embedded_hal::spi::SpiDevice;
use memloft_sim::{BusError, Chip, Cut, RegisterError, Rule, Tear};

use crate::bench::*;

fn chip() -> Chip {
    ready("s25fl512s")
}

fn reboot(chip: &Chip) {
    chip.power_cycle();
    chip.wait_until_ready();
}

/// The error flags that a write leaves. Clears them.
fn errors_of(chip: &Chip, command: &[u8]) -> u8 {
    chip.perform(command);
    let errors = chip.status() & 0x60;
    chip.send(&[0x30]);
    chip.send(&[0x04]);
    errors
}

#[test]
fn block_protection_refuses_with_a_flag_but_bulk_erase_without() {
    let chip = chip();
    chip.perform(&[0x01, 0x04]);
    assert_eq!(errors_of(&chip, &at4(0x12, 0x3F0_0000, &[0])), 0x40);
    assert_eq!(errors_of(&chip, &at4(0xDC, 0x3F0_0000, &[])), 0x20);
    assert_eq!(errors_of(&chip, &at4(0x12, 0x3EF_FFFF, &[0])), 0);
    assert_eq!(errors_of(&chip, &[0xC7]), 0);
    assert_eq!(chip.peek(0x3EF_FFFF, 2), [0x00, 0xFF]);

    chip.perform(&[0x01, 0x18, 0x20]);
    assert_eq!(errors_of(&chip, &at4(0x12, 0x1FF_FFFF, &[0])), 0x40);
    assert_eq!(errors_of(&chip, &at4(0x12, 0x200_0000, &[0])), 0);
    assert_eq!(
        errors_of(&chip, &[0x01, 0x00, 0x00]),
        0x40,
        "TBPROT is one-time"
    );
    chip.assert_no_breach();
}

#[test]
fn wp_locks_the_registers_only_with_srwd_and_without_quad() {
    let chip = chip();
    chip.wp_pin().set_low().unwrap();
    chip.perform(&[0x01, 0x80]);
    chip.perform(&[0x01, 0x84]);
    assert_eq!(chip.status(), 0x80);
    chip.set_register("cr1", &[0x02]).unwrap();
    chip.perform(&[0x01, 0x84, 0x02]);
    assert_eq!(chip.status(), 0x84);
    chip.assert_no_breach();
    chip.perform(&[0x01, 0x00]);
    assert_eq!(
        (chip.status() & 0xFC, broken(&chip)),
        (0x84, vec![Rule::Framing])
    );
}

#[test]
fn freeze_outlasts_a_software_reset_and_bpnv_protects_at_power_up() {
    let chip = chip();
    chip.perform(&[0x01, 0x04, 0x09]);
    chip.perform(&[0x01, 0x00, 0x08]);
    chip.send(&[0xF0]);
    chip.wait_until_ready();
    assert_eq!((chip.status(), chip.register(0x35)), (0x04, 0x09));
    assert_eq!(errors_of(&chip, &at3(0x42, 0x20, &[0])), 0x40);
    reboot(&chip);
    assert_eq!((chip.status(), chip.register(0x35)), (0x1C, 0x08));
}

#[test]
fn a_torn_register_write_can_set_one_time_bits() {
    let damaged = (0..8).any(|seed| {
        let chip = chip();
        chip.set_seed(seed);
        chip.arm_cut(Cut::new(0, Tear::Mixed));
        chip.send(&[0x06]);
        assert_eq!(
            chip.spi().write(&[0x01, 0x00, 0x02]),
            Err(BusError::PowerLost)
        );
        assert_eq!(chip.spi().write(&[0x05]), Err(BusError::PowerLost));
        reboot(&chip);
        chip.register(0x35) & 0x28 != 0
    });
    assert!(damaged);
}

#[test]
fn auto_boot_swallows_the_first_command() {
    let chip = chip();
    chip.load(0x400, b"boot");
    // Start 400h, a delay of 8 clocks, enabled.
    chip.perform(&[0x15, 0x11, 0x04, 0x00, 0x00]);
    assert_eq!(chip.ask(&[0x14], 4), [0x11, 0x04, 0x00, 0x00]);
    reboot(&chip);
    assert_eq!(chip.ask(&[0x9F], 4), b"boot");
    assert_eq!(chip.ask(&[0x9F], 2), [0x01, 0x02]);
    chip.assert_no_breach();
}

#[test]
fn otp_regions_lock_one_by_one() {
    let chip = chip();
    assert_eq!(errors_of(&chip, &at3(0x42, 0x120, &[0xF0])), 0);
    assert_eq!(errors_of(&chip, &at3(0x42, 0x120, &[0x3F])), 0);
    assert_eq!(errors_of(&chip, &at3(0x42, 0x11, &[0xFD])), 0);
    for refused in [0x000, 0x014, 0x121, 0x400] {
        assert_eq!(errors_of(&chip, &at3(0x42, refused, &[0])), 0x40);
    }
    assert_eq!(errors_of(&chip, &at3(0x42, 0x11F, &[0x55])), 0);
    assert_eq!(chip.ask(&at3(0x4B, 0x11F, &[0]), 3), [0x55, 0x30, 0xFF]);
    assert_ne!(chip.ask(&at3(0x4B, 0, &[0]), 16), [0xFF; 16]);
}

#[test]
fn dybs_and_ppbs_protect_single_sectors() {
    let chip = chip();
    chip.fill_stale(1);
    let before = [chip.peek(0x4_0000, 16), chip.peek(0x8_0000, 16)];
    chip.perform(&at4(0xE1, 0x4_0000, &[0x00]));
    chip.perform(&at4(0xE3, 0x8_0000, &[]));
    assert_eq!(errors_of(&chip, &at4(0xE1, 0, &[0x01])), 0x40);
    assert_eq!(errors_of(&chip, &at4(0xDC, 0x7_FFFF, &[])), 0x20);
    assert_eq!(errors_of(&chip, &[0x60]), 0);
    assert_eq!([chip.peek(0x4_0000, 16), chip.peek(0x8_0000, 16)], before);
    assert_eq!(chip.peek(0xC_0000, 16), [0xFF; 16]);

    chip.perform(&[0xA6]);
    assert_eq!((chip.register(0xA7), errors_of(&chip, &[0xE4])), (0, 0x20));
    reboot(&chip);
    assert_eq!(chip.ask(&at4(0xE0, 0x4_0000, &[]), 1), [0xFF]);
    assert_eq!(chip.ask(&at4(0xE2, 0x8_0000, &[]), 1), [0x00]);
    chip.perform(&[0xE4]);
    assert_eq!(chip.ask(&at4(0xE2, 0x8_0000, &[]), 1), [0xFF]);
    chip.assert_no_breach();
}

#[test]
fn password_mode_hides_the_password_and_locks_the_ppbs() {
    let chip = chip();
    chip.perform(b"\xE8password");
    assert_eq!(chip.ask(&[0xE7], 8), b"password");
    assert_eq!(errors_of(&chip, &[0x2F, 0xF9, 0xFF]), 0x40);
    chip.perform(&[0x2F, 0xFB, 0xFF]);
    reboot(&chip);
    assert_eq!(chip.ask(&[0x2B], 2), [0x7B, 0xFE]);
    assert_eq!(
        (chip.ask(&[0xE7], 8), chip.register(0xA7)),
        (vec![0xFF; 8], 0)
    );
    assert_eq!(errors_of(&chip, b"\xE9passw0rd"), 0x40);
    assert_eq!(errors_of(&chip, b"\xE9password"), 0);
    assert_eq!(chip.register(0xA7), 1);
}

#[test]
fn the_learning_pattern_is_stored_once() {
    let chip = chip();
    chip.perform(&[0x43, 0x34]);
    assert_eq!(errors_of(&chip, &[0x43, 0x35]), 0x40);
    chip.perform(&[0x4A, 0x77]);
    assert_eq!(chip.register(0x41), 0x77);
    reboot(&chip);
    assert_eq!(chip.register(0x41), 0x34);
}

#[test]
fn registers_carry_over_to_a_new_chip_by_name() {
    let old = chip();
    old.perform(&[0x01, 0x80, 0xCB]);
    let names: Vec<_> = old.registers().into_iter().map(|(name, _)| name).collect();
    assert_eq!(
        names,
        [
            "sr1", "cr1", "autoboot", "asp", "password", "ppb", "otp", "nvdlr"
        ]
    );

    let new = chip();
    for (name, value) in old.registers() {
        new.set_register(&name, &value).unwrap();
    }
    assert_eq!((new.status(), new.register(0x35)), (0x9C, 0xCA));
    assert!(matches!(
        new.set_register("sr3", &[0]),
        Err(RegisterError::Unknown { .. })
    ));
    let error = new.set_register("asp", &[0]).unwrap_err();
    assert_eq!(error.to_string(), "register `asp` holds 2 bytes, not 1");
}
