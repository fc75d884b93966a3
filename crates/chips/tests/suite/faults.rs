use std::time::Duration;

use embedded_hal::digital::OutputPin;
use memloft::prelude::*;
use memloft::{Command, CommandBus, Error, JournalledWriter, Operation, Writer};
use memloft_chips::{HoldPin, ProtectedRange, Spi, SpiNor, WriteProtectPin};
use memloft_sim::{Fault, PowerCuts};

use crate::rig::{self, discovered, for_each_part, named, read};

const PARTS: [&str; 4] = ["s25fl512s", "w25q128jv", "n25q256a", "sst25vf016b"];

#[test]
fn a_missing_chip_is_reported_quickly() {
    for fault in [Fault::MissingHigh, Fault::MissingLow] {
        for_each_part(PARTS, |chip| {
            chip.set_fault(fault);
            let part = rig::part(chip.part().name);
            assert_eq!(
                SpiNor::new(Spi::new(chip.spi()), chip.delay(), part).err(),
                Some(Error::NoChip)
            );
            assert_eq!(
                SpiNor::discover(Spi::new(chip.spi()), chip.delay()).err(),
                Some(Error::NoChip)
            );
            assert!(chip.now() < Duration::from_millis(500));
        });
    }
}

#[test]
fn a_chip_that_goes_missing_acknowledges_nothing() {
    for (fault, error) in [
        (Fault::MissingHigh, Error::NoChip),
        (Fault::MissingLow, Error::Timeout(Operation::WriteEnable)),
    ] {
        for_each_part(PARTS, |chip| {
            let mut flash = named(chip);
            chip.set_fault(fault);
            assert_eq!(flash.program(0, &[0; 16]), Err(error));
            assert_eq!(flash.erase(0, 256 << 10), Err(error));
        });
    }
}

#[test]
fn a_stuck_chip_times_out_after_its_worst_case() {
    let chip = rig::chip("s25fl512s");
    chip.load(0, b"kept");
    let mut flash = named(&chip);
    let mut wait_for = |call: fn(&mut rig::Nor) -> Result<(), Error<_>>, operation| {
        chip.set_fault(Fault::StuckBusyOnNextWrite);
        let start = chip.now();
        assert_eq!(call(&mut flash), Err(Error::Timeout(operation)));
        let waited = chip.now() - start;
        assert_eq!(flash.read(0, &mut [0]), Err(Error::Timeout(operation)));
        chip.set_fault(None);
        assert_eq!(read(&mut flash, 0, 4), b"kept");
        waited.as_micros()
    };
    assert!((1300..1600).contains(&wait_for(
        |flash| flash.program(16, &[0; 16]),
        Operation::Program
    )));
    assert!((2_600_000..2_700_000).contains(&wait_for(
        |flash| flash.erase(0, 256 << 10),
        Operation::Erase
    )));

    chip.set_fault(Fault::StuckBusy);
    let start = chip.now();
    assert_eq!(flash.restart(), Err(Error::Timeout(Operation::StartUp)));
    assert!((460..520).contains(&(chip.now() - start).as_secs()));
}

#[test]
fn flagged_failures_name_the_place_and_leave_the_chip_usable() {
    for_each_part(["s25fl512s", "n25q256a"], |chip| {
        let mut flash = named(chip);
        let (base, sector) = (20 << 20, flash.geometry().sector_size().unwrap());
        chip.fail_program_at(base + 512);
        chip.fail_erase_at(base + sector);
        assert_eq!(
            flash.program(base, &[0; 1024]),
            Err(Error::ProgramFailed {
                address: base + 512
            })
        );
        assert_eq!(
            flash.erase(base + sector, sector),
            Err(Error::EraseFailed {
                address: base + sector,
                len: sector
            })
        );
        assert_eq!(flash.status(), Ok(0));
        Writer::new().write(&mut flash, 0, b"fine").unwrap();
    });
}

#[test]
fn a_write_that_reaches_into_protection_changes_nothing() {
    for_each_part(PARTS, |chip| {
        let mut flash = named(chip);
        let half = chip.size() / 2;
        flash
            .set_protection(ProtectedRange::new(half, half))
            .unwrap();
        let before = chip.stats();
        assert_eq!(
            flash.program(half - 16, &[0; 32]),
            Err(Error::Protected { address: half })
        );
        assert_eq!(
            flash.erase(0, chip.size()),
            Err(Error::Protected { address: half })
        );
        assert_eq!(
            flash.set_protection(ProtectedRange::new(4096, 4096)),
            Err(Error::Unsupported)
        );
        flash
            .set_protection(ProtectedRange::new(half, half))
            .unwrap();
        assert_eq!(chip.stats().since(before).cut_points(), 0);
    });
}

#[test]
fn a_silent_refusal_is_an_error_where_protection_is_unknown() {
    let chip = rig::chip("w25q128jv");
    chip.set_id(&[0x12, 0x34, 0x56]);
    chip.set_register("sr1", &[0x1C]).unwrap();
    chip.load(4000, &[0]);
    let mut flash = discovered(&chip);
    assert_eq!(flash.protection(), Err(Error::Unsupported));
    assert_eq!(
        flash.program(256, &[0xFF, 0xFE]),
        Err(Error::ProgramFailed { address: 256 })
    );
    assert_eq!(
        flash.erase(0, 4096),
        Err(Error::EraseFailed {
            address: 0,
            len: 4096
        })
    );
    assert_eq!(
        flash.start_erase(0, 4096),
        Err(Error::EraseFailed {
            address: 0,
            len: 4096
        })
    );

    flash.set_protection(ProtectedRange::NONE).unwrap();
    flash.erase(0, 4096).unwrap();
    chip.assert_no_breach();
}

#[test]
fn the_wp_pin_locks_the_status_register_once_armed() {
    for_each_part(["s25fl512s", "w25q64fv", "m25p16"], |chip| {
        let (mut flash, mut wp) = (named(chip), WriteProtectPin::new(chip.wp_pin()));
        let all = ProtectedRange::new(0, chip.size());
        wp.lock().unwrap();
        flash.set_status_lock(true).unwrap();
        assert_eq!(flash.set_protection(all), Err(Error::RegisterLocked));
        assert_eq!(flash.set_status_lock(false), Err(Error::RegisterLocked));
        flash.program(0, &[0; 16]).unwrap();
        wp.unlock().unwrap();
        flash.set_protection(all).unwrap();
    });
}

#[test]
fn a_held_chip_ignores_the_bus() {
    let chip = rig::chip("s25fl512s");
    chip.hold_pin().set_low().unwrap();
    let mut hold = HoldPin::new(chip.hold_pin()).unwrap();
    let mut flash = named(&chip);
    assert_eq!(hold.pause(|| flash.status()).unwrap(), Ok(0xFF));
    assert_eq!(flash.status(), Ok(0));
}

#[test]
fn journalled_writes_survive_cuts_through_the_real_driver() {
    for_each_part(["s25fl512s", "w25q128jv"], |chip| {
        let part = rig::part(chip.part().name);
        let sector = part.geometry().sector_size().unwrap();
        let writer = JournalledWriter::new(sector..2 * sector, 2 * sector..3 * sector);
        let boot = || SpiNor::new(Spi::new(chip.spi()), chip.delay(), part);
        chip.load(0, b"old text");
        chip.load(sector - 4, b"tail");
        let report = PowerCuts::new(chip).sample(60).run_with_recovery(
            || writer.write(&mut boot()?, 0, b"new"),
            |_| _ = boot().map(|mut flash| writer.recover(&mut flash)),
            |result| {
                let mut flash = boot().unwrap();
                let text = read(&mut flash, 0, 8);
                assert!(text == b"new text" || (result.is_err() && text == b"old text"));
                assert_eq!(read(&mut flash, sector - 4, 4), b"tail");
            },
        );
        assert_eq!(report.unwrap().points, 11);
    });
}

#[test]
fn clearing_unknown_protection_never_adds_any() {
    let chip = rig::chip("w25q128jv");
    chip.set_id(&[0x12, 0x34, 0x56]);
    chip.set_register("sr1", &[0x1C]).unwrap();
    chip.set_register("sr2", &[0x40]).unwrap();
    assert_eq!(
        discovered(&chip).set_protection(ProtectedRange::NONE),
        Err(Error::Unsupported)
    );

    let chip = rig::chip("is25wp256");
    chip.set_register("sr1", &[0x60]).unwrap();
    let mut flash = named(&chip);
    flash.set_protection(ProtectedRange::NONE).unwrap();
    assert_eq!(flash.status(), Ok(0x40));
}

/// Misreads TBPROT in the first reply to 35h.
struct Glitch(memloft_sim::Quad, bool);

impl CommandBus for Glitch {
    type Error = memloft_sim::BusError;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Self::Error> {
        self.0.read(command, buffer)?;
        if command.opcode == 0x35 && std::mem::take(&mut self.1) {
            buffer[0] ^= 0x20;
        }
        Ok(())
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), Self::Error> {
        self.0.write(command, data)
    }
}

#[test]
fn a_misread_register_is_not_written_back() {
    let chip = rig::chip("s25fl512s");
    let mut flash = SpiNor::new(
        Glitch(chip.quad(), true),
        chip.delay(),
        rig::part("s25fl512s"),
    )
    .unwrap();
    assert_eq!(flash.set_status_lock(true), Err(Error::RegisterLocked));
    assert_eq!(chip.stats().register_writes, 0);
}

#[test]
fn a_locked_sector_of_either_size_is_found_on_hybrid_parts() {
    const SIZE: u32 = 32 << 20;
    for (cr1, locked) in [
        (0, 0x1_F000),
        (0, 0x2_0000),
        (0, 0x123_0000),
        (4, SIZE - 0x3_0000),
        (4, SIZE - 0x1_F000),
        (4, SIZE - 0x1000),
    ] {
        let chip = rig::chip("s25fl256s1");
        chip.set_register("cr1", &[cr1]).unwrap();
        let mut flash = discovered(&chip);
        let lock = [&[0xE1], &locked.to_be_bytes()[..], &[0x00]].concat();
        rig::send(&chip, &[&[0x06], &lock]);
        chip.wait_until_ready();
        assert_eq!(
            flash.check_writable(0, SIZE),
            Err(Error::Protected { address: locked })
        );
    }
}
