//! A driver that starts up cannot know the chip's state.

use embedded_hal::spi::SpiDevice;
use memloft::{Command, CommandBus, IoMode};
use memloft_sim::{Chip, PartKind, Rule};

use crate::bench::*;

fn continuous(chip: &Chip) {
    chip.perform(&[0x01, 0x00, 0x02]);
    chip.fetch(quad_read(0, 0xA5, 4), 1);
}

fn suspended(chip: &Chip) {
    chip.begin(&at3(0xD8, 0, &[]));
    chip.send(&[0x75]);
    chip.wait_until_ready();
}

const STATES: [fn(&Chip); 8] = [
    |chip| chip.power_cycle(),
    |chip| chip.send(&[0xB9]),
    |chip| chip.send(&[0x35]),
    |chip| chip.begin(&[0xB7]),
    |chip| chip.begin(&at3(0xD8, 0, &[])),
    |chip| {
        chip.perform(&[0x01, 0x00]);
        chip.perform(&at3(0xAD, 0, &[0, 0]));
    },
    continuous,
    suspended,
];

fn recover(chip: &Chip) {
    chip.pass_us(800);
    chip.spi().transaction(&mut []).unwrap();
    (1..=5).for_each(|len| chip.send(&vec![0xFF; len]));
    chip.quad()
        .write(&Command::new(0xF5).with_io(IoMode::Qpi), &[])
        .unwrap();
    for opcode in [0xAB, 0x30, 0x8A, 0x7A, 0x04] {
        chip.send(&[opcode]);
        chip.status();
        chip.wait_until_ready();
    }
}

#[test]
fn the_start_up_commands_are_no_breach_and_reach_the_id_from_any_state() {
    for name in names(PartKind::SpiNor) {
        for (index, enter_state) in STATES.iter().enumerate() {
            let chip = ready(name);
            let id = chip.ask(&[0x9F], 3);
            enter_state(&chip);
            chip.clear_breaches();
            let state = chip.snapshot();
            for opcode in [0xFF, 0xAB, 0x05, 0x04, 0x30, 0x7A, 0x8A, 0x9F, 0x5A] {
                chip.restore(&state);
                chip.ask(&[opcode], 8);
                assert_eq!(broken(&chip), [], "{name} {index} {opcode:X}");
            }
            chip.restore(&state);
            recover(&chip);
            assert_eq!(
                (chip.ask(&[0x9F], 3), broken(&chip)),
                (id, vec![]),
                "{name} {index}"
            );
        }
    }
}

#[test]
fn other_commands_must_wait_for_power_up_and_wake_up() {
    for (name, us) in [("w25q128jv", 300), ("mx25l25635f", 800)] {
        let chip = Chip::new(name).unwrap();
        chip.pass_us(us - 1);
        chip.ask(&at3(0x03, 0, &[]), 1);
        chip.ask(&at3(0x03, 0, &[]), 1);
        assert_eq!(broken(&chip), [Rule::NotReady]);
        chip.send(&[0xB9]);
        chip.send(&[0x06]);
        assert_eq!(chip.status(), 0xFF);
        chip.send(&[0xAB]);
        chip.send(&[0x06]);
        assert_eq!(broken(&chip), [Rule::NotReady; 2]);
    }
}

#[test]
fn a_command_sent_in_continuous_mode_is_taken_for_an_address() {
    let chip = ready("w25q128jv");
    continuous(&chip);
    chip.send(&[0x06]);
    assert_eq!((chip.status(), broken(&chip)), (0, vec![Rule::BusMismatch]));
}

#[test]
fn no_bytes_make_a_chip_panic_and_breaches_stay_bounded() {
    let mut rng = fastrand::Rng::with_seed(1);
    let modes = [
        IoMode::Single,
        IoMode::DualIo,
        IoMode::QuadData,
        IoMode::Qpi,
        IoMode::QuadIoDdr,
    ];
    for name in names(PartKind::SpiNor).chain(names(PartKind::SpiEeprom)) {
        let chip = ready(name);
        for _ in 0..3000 {
            let mut bytes = vec![0; rng.usize(..9)];
            rng.fill(&mut bytes);
            if rng.bool() {
                chip.send(&[0x06]);
            }
            if rng.bool() {
                chip.ask(&bytes, rng.usize(..2));
            } else {
                let command = Command::new(rng.u8(..)).with_io(rng.choice(modes).unwrap());
                let command = command.with_address(rng.u32(..), rng.u8(..5));
                chip.fetch(command.with_dummy_clocks(rng.u8(..9)), bytes.len());
            }
            match rng.u8(..100) {
                0 => {
                    chip.wait_until_ready();
                    chip.power_cycle();
                }
                1..50 => chip.wait_until_ready(),
                _ => {}
            }
        }
        assert_eq!(chip.breaches().len(), 100, "{name}");
    }
}
