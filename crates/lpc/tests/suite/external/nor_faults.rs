use std::time::Duration;

use memloft::cpu::Arm;
use memloft::prelude::*;
use memloft::{Error, Operation};
use memloft_lpc::emc::{ChipSelect, NorError, StaticChip, StaticError};
use memloft_lpc::lpc18xx::{EmcRate, IoError};
use memloft_sim::lpc::Lanes;

use super::nor::{AMD, INTEL, discover, fitted, open};
use super::{MIB, part, start};
use crate::rig::{Spy, read};

const START: u32 = 0x1C00_0000;

#[test]
fn an_empty_chip_select_is_no_chip_at_once() {
    for width in [8, 16, 32] {
        let model = part("lpc1857");
        assert_eq!(discover(model.cpu(), MIB, width).err(), Some(Error::NoChip));
        assert!(model.now() < Duration::from_millis(10));
    }
}

#[test]
fn a_failed_search_can_be_repeated_and_a_chip_is_given_once() {
    let model = part("lpc1857");
    let mut mcu = start(&model);
    let mut emc = mcu.emc(EmcRate::Half).unwrap();
    let mut search = || emc.parallel_nor(ChipSelect::Cs3, &StaticChip::nor(8 * MIB, 16, 90));
    assert_eq!(search().err(), Some(Error::NoChip));
    model.attach_nor(AMD, 3, Lanes::Halfword).unwrap();
    search().unwrap();
    let taken = NorError::Bus(StaticError::Io(IoError::Taken));
    assert_eq!(search().err(), Some(Error::Device(taken)));
}

#[test]
fn a_chip_is_found_in_any_state_that_a_reset_leaves_and_keeps_its_data() {
    let (far, unlock) = (MIB / 2, [(0x555, 0xAA), (0x2AA, 0x55)]);
    let amd = |commands: &[(u32, u16)]| (AMD, [&unlock, commands].concat());
    let intel = |commands: &[u16]| (INTEL, commands.iter().map(|&value| (far, value)).collect());
    for (name, writes) in [
        amd(&[]),
        amd(&[(0x555, 0x90)]),
        amd(&[(0x555, 0xA0)]),
        amd(&[(far, 0x25)]),
        amd(&[(0, 0x25), (0, 15), (0, 0)]),
        amd(&[(0x555, 0x80), unlock[0], unlock[1], (far, 0x30)]),
        intel(&[0x90]),
        intel(&[0x40]),
        intel(&[0x60]),
        intel(&[0x20]),
        intel(&[0x20, 0xD0]),
        intel(&[0xE8, 31, 0]),
    ] {
        let (model, chip) = fitted(name, Lanes::Halfword);
        open(&model, 16).program(0, b"kept").unwrap();
        for &(word, value) in &writes {
            model.cpu().write16(START + 2 * word, value);
        }
        model.reset();
        let mut nor = open(&model, 16);
        nor.program(4, b"more").unwrap();
        assert_eq!(read(&mut nor, 0, 10), b"keptmore\xFF\xFF", "{writes:x?}");
        assert_eq!(chip.peek(0, 8), b"keptmore");
    }
}

#[test]
fn stored_data_that_spells_the_signature_is_not_taken_for_the_table() {
    let (model, chip) = fitted(AMD, Lanes::Byte);
    chip.load(0x10, b"QRY");
    chip.load(0x20, b"Q\0R\0Y\0");
    assert_eq!(open(&model, 8).geometry().size(), 8 * MIB);
}

#[test]
fn failures_are_named_and_the_chip_goes_on() {
    for (name, len) in [(AMD, 64 << 10), (INTEL, 128 << 10)] {
        let (model, chip) = fitted(name, Lanes::Halfword);
        let mut nor = open(&model, 16);
        for (address, data) in [(MIB, &[0; 2][..]), (2 * MIB, &[0; 32])] {
            chip.fail_program_at(address);
            assert_eq!(
                nor.program(address, data),
                Err(Error::ProgramFailed { address })
            );
        }
        let address = 3 * MIB;
        chip.fail_erase_at(address);
        assert_eq!(
            nor.erase(address, len),
            Err(Error::EraseFailed { address, len })
        );
        nor.program(0, b"fine").unwrap();
        assert_eq!(read(&mut nor, 0, 4), b"fine");
    }
}

#[test]
fn a_stuck_chip_times_out_and_never_passes_its_status_for_data() {
    for (name, operation) in [AMD, INTEL]
        .into_iter()
        .flat_map(|name| [(name, Operation::Program), (name, Operation::Erase)])
    {
        let (model, chip) = fitted(name, Lanes::Halfword);
        let (mut nor, before) = (open(&model, 16), model.now());
        chip.stick_at_next_write();
        let (result, limit) = match operation {
            Operation::Program => (nor.program(MIB, &[0; 32]), Duration::from_millis(10)),
            _ => (nor.erase(MIB, 128 << 10), Duration::from_secs(20)),
        };
        assert_eq!(result, Err(Error::Timeout(operation)));
        assert!(model.now() - before < limit);
        assert_eq!(
            nor.read(0, &mut [0; 4]),
            Err(Error::Timeout(Operation::StartUp))
        );
        model.reset();
        let restarted = discover(model.cpu(), 8 * MIB, 16);
        assert_eq!(restarted.err(), Some(Error::Timeout(Operation::StartUp)));
    }
}

#[test]
fn a_protected_sector_stops_the_whole_call() {
    let (model, chip) = fitted(AMD, Lanes::Halfword);
    chip.protect(MIB);
    let mut nor = open(&model, 16);
    let refusal = Err(Error::Protected { address: MIB });
    assert_eq!(nor.program(MIB - 2, b"both"), refusal);
    assert_eq!(nor.erase(0, 2 * MIB), refusal);
    assert_eq!(nor.unlock(MIB, 64 << 10), Err(Error::Unsupported));
    assert_eq!(
        (chip.peek(MIB - 2, 4), chip.stats().erases),
        (vec![0xFF; 4], 0)
    );
}

#[test]
fn work_that_the_wp_pin_makes_a_chip_ignore_has_failed() {
    let (model, chip) = fitted(AMD, Lanes::Halfword);
    chip.load(MIB + 40_000, b"old");
    chip.protect(MIB);
    let spy = Spy::new(&model);
    let mut nor = discover(spy.clone(), 8 * MIB, 16).unwrap();
    // Such a sector does not say that it is protected.
    spy.log.stuck.set(Some((START + MIB + 4, 0)));
    let (address, len) = (MIB, 64 << 10);
    assert_eq!(
        nor.erase(address, len),
        Err(Error::EraseFailed { address, len })
    );
    for data in [[0x80; 2], [0; 2]] {
        assert_eq!(
            nor.program(address, &data),
            Err(Error::ProgramFailed { address })
        );
    }
}

#[test]
fn an_intel_chip_goes_on_after_a_low_voltage_or_a_late_end() {
    let (model, _) = fitted(INTEL, Lanes::Halfword);
    let spy = Spy::new(&model);
    let mut nor = discover(spy.clone(), 8 * MIB, 16).unwrap();
    nor.unlock(0, 32 << 10).unwrap();
    for (status, error) in [
        (0xA8, Error::Device(NorError::Voltage)),
        (0x00, Error::Timeout(Operation::Erase)),
    ] {
        spy.log.stuck.set(Some((START, status)));
        assert_eq!(nor.erase(0, 32 << 10), Err(error));
        spy.log.stuck.set(None);
        if status != 0 {
            // The model, whose status was hidden, has been erasing in earnest.
            spy.spin(u32::MAX);
            spy.write16(START, 0xFF);
        }
        nor.program(0, b"fine").unwrap();
        assert_eq!(read(&mut nor, 0, 4), b"fine");
    }
}

#[test]
fn intel_sectors_are_locked_until_they_are_unlocked() {
    let (model, _) = fitted(INTEL, Lanes::Halfword);
    let mut nor = discover(model.cpu(), 8 * MIB, 16).unwrap();
    assert_eq!(nor.program(6, b"no"), Err(Error::Protected { address: 6 }));
    assert_eq!(nor.unlock(0, 100), Err(Error::Misaligned { address: 100 }));
    nor.unlock(0, 64 << 10).unwrap();
    nor.lock(32 << 10, 32 << 10).unwrap();
    nor.program(6, b"ok").unwrap();
    assert_eq!(
        nor.check_writable(0, MIB),
        Err(Error::Protected { address: 32 << 10 })
    );
}

#[test]
fn a_table_that_makes_no_sense_is_refused() {
    for (index, value, error) in [
        (0x13, 0x07, NorError::CommandSet { id: 7 }),
        (0x27, 0xFF, NorError::Table),
        (0x2C, 0x00, NorError::Table),
        (0x2C, 0xFF, NorError::Table),
        (0x30, 0xFF, NorError::Table),
    ] {
        let spy = Spy::new(&fitted(AMD, Lanes::Halfword).0);
        spy.log.stuck.set(Some((START + 2 * index, value)));
        assert_eq!(discover(spy, 8 * MIB, 16).err(), Some(Error::Device(error)));
    }
}
