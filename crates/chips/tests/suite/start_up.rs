//! The driver starts from whatever state a reset of the microcontroller left the chip in.

use memloft::prelude::*;
use memloft::{Command, CommandBus, Error, IoMode};
use memloft_chips::nor::{Part, parts};
use memloft_chips::{Spi, SpiNor};
use memloft_sim::{Chip, Fault};

use crate::rig::{self, discovered, named, read, send};

fn starts_after(name: &str, leave: impl Fn(&Chip)) {
    for start in [named, discovered] {
        let chip = rig::chip(name);
        let top = chip.size() - 16;
        chip.load(0, b"low");
        chip.load(top, b"high");
        chip.wait_until_ready();
        leave(&chip);

        let mut flash = start(&chip);
        assert_eq!(
            (read(&mut flash, 0, 3), read(&mut flash, top, 4)),
            (b"low".to_vec(), b"high".to_vec()),
            "{name}"
        );
        memloft::Writer::new()
            .erase_mode(memloft::EraseMode::Force)
            .discard_neighbours()
            .write(&mut flash, 1 << 20, b"new")
            .unwrap();
        assert_eq!(chip.peek(1 << 20, 3), b"new", "{name}");
        chip.assert_no_breach();
    }
}

fn pause(chip: &Chip, microseconds: u32) {
    embedded_hal::delay::DelayNs::delay_us(&mut chip.delay(), microseconds);
}

#[test]
fn from_a_running_erase() {
    for name in ["s25fl512s", "w25q128jv", "n25q128a"] {
        starts_after(name, |chip| send(chip, &[&[0x06], &[0xD8, 0x10, 0, 0]]));
    }
}

#[test]
fn from_suspended_work() {
    for (name, suspend) in [
        ("s25fl512s", 0x75),
        ("w25q128jv", 0x75),
        ("mx25l12835f", 0xB0),
    ] {
        starts_after(name, |chip| {
            send(chip, &[&[0x06], &[0xD8, 0x10, 0, 0]]);
            pause(chip, 1000);
            send(chip, &[&[suspend]]);
            pause(chip, 100);
            if name == "s25fl512s" {
                send(chip, &[&[0x06], &[0x02, 0x20, 0, 0, 1], &[0x85]]);
            }
        });
    }
}

#[test]
fn from_error_flags() {
    for name in ["s25fl512s", "n25q128a"] {
        starts_after(name, |chip| {
            chip.fail_program_at(0x20_0000);
            send(chip, &[&[0x06], &[0x02, 0x20, 0, 0, 1]]);
            pause(chip, 5000);
        });
    }
}

#[test]
fn from_deep_power_down_and_word_programming() {
    starts_after("w25q128jv", |chip| send(chip, &[&[0xB9]]));
    starts_after("sst25vf016b", |chip| {
        send(
            chip,
            &[&[0x50], &[0x01, 0], &[0x06], &[0xAD, 0, 1, 0, 1, 2]],
        )
    });
}

#[test]
fn from_any_address_mode() {
    starts_after("s25fl512s", |chip| send(chip, &[&[0x17, 0x83]]));
    for name in [
        "w25q256fv",
        "w25q512jv",
        "mx25l25635e",
        "mx25l25635f",
        "n25q256a",
        "mt25qu256a",
        "is25wp256",
    ] {
        starts_after(name, |chip| send(chip, &[&[0x06], &[0xB7]]));
    }
    for name in ["w25q256fv", "n25q256a"] {
        starts_after(name, |chip| send(chip, &[&[0x06], &[0xC5, 1]]));
    }
}

#[test]
fn from_continuous_read() {
    let modes = [IoMode::DualIo, IoMode::QuadIo];
    let ddr = [IoMode::SingleDdr, IoMode::DualIoDdr, IoMode::QuadIoDdr];
    for (name, modes) in [
        ("w25q128jv", &modes[..]),
        ("s25fl512s", &modes),
        ("s25fl512s", &ddr),
    ] {
        for &io in modes {
            starts_after(name, |chip| {
                let mut flash = SpiNor::discover(chip.quad(), chip.delay()).unwrap();
                flash.use_fast_read(io).unwrap();
                let command: Command = flash.read_command(0).with_mode_byte(0xA5);
                chip.quad().read(&command, &mut [0; 4]).unwrap();
            });
        }
    }
}

#[test]
fn from_four_line_mode_on_a_quad_bus() {
    let chip = rig::chip("mx25l12835f");
    chip.wait_until_ready();
    send(&chip, &[&[0x35]]);
    let flash = SpiNor::discover(chip.quad(), chip.delay()).unwrap();
    assert_eq!(flash.part().id(), [0xC2, 0x20, 0x18]);
}

#[test]
fn another_chip_is_named_by_its_id() {
    let chip = rig::chip("w25q64jv");
    let result = SpiNor::new(Spi::new(chip.spi()), chip.delay(), parts::S25FL512S);
    assert_eq!(
        result.err(),
        Some(Error::WrongChip {
            id: [0xEF, 0x40, 0x17]
        })
    );

    let chip = rig::chip("s25fl256s1");
    let result = SpiNor::new(Spi::new(chip.spi()), chip.delay(), parts::S25FL256S0);
    assert_eq!(
        result.err(),
        Some(Error::WrongChip {
            id: [0x01, 0x02, 0x19]
        })
    );

    let s25fs512s = rig::chip("s25fl512s");
    s25fs512s.set_id(&[0x01, 0x02, 0x20, 0x4D, 0x00, 0x81]);
    let result = SpiNor::new(
        Spi::new(s25fs512s.spi()),
        s25fs512s.delay(),
        parts::S25FL512S,
    );
    assert_eq!(
        result.err(),
        Some(Error::WrongChip {
            id: [0x01, 0x02, 0x20]
        })
    );

    let chip = rig::chip("m25p80");
    chip.set_id(&[0x12, 0x34, 0x56]);
    assert_eq!(
        SpiNor::discover(Spi::new(chip.spi()), chip.delay()).err(),
        Some(Error::UnknownChip {
            id: [0x12, 0x34, 0x56]
        })
    );
}

#[test]
fn older_chips_with_a_known_id_get_only_the_erase_that_they_all_have() {
    for (model, id, sector) in [
        ("m25p32", &[0x01, 0x02, 0x15][..], 64 << 10),
        ("s25fl129p1", &[0x01, 0x20, 0x18, 0x03, 0x01], 64 << 10),
        ("s25fl129p0", &[0x01, 0x20, 0x18, 0x03, 0x00], 256 << 10),
        ("m25p32", &[0xC2, 0x20, 0x16], 64 << 10),
        ("m25p64", &[0xC2, 0x20, 0x17], 64 << 10),
    ] {
        let chip = rig::chip(model);
        chip.set_id(id);
        assert_eq!(discovered(&chip).sector(0).unwrap().len, sector, "{id:x?}");
    }
}

#[test]
fn an_unlisted_part_can_be_described() {
    let (chip, id) = (rig::chip("m25p10"), [0x12, 0x34, 0x56]);
    chip.set_id(&id);
    let part = Part::plain(id, 128 << 10, 32 << 10, 0xD8).unwrap();
    let mut flash = SpiNor::new(Spi::new(chip.spi()), chip.delay(), part).unwrap();
    memloft::conformance::check(&mut flash, &mut [0; 1024]).unwrap();
    chip.assert_no_breach();
    for (size, sector) in [
        (0, 0),
        (3 << 20, 4096),
        (32 << 20, 4096),
        (4096, 8192),
        (4096, 16),
    ] {
        assert!(Part::plain(id, size, sector, 0x20).is_none());
    }
}

#[test]
fn a_failed_restart_does_not_forget_the_address_mode() {
    let chip = rig::chip("w25q256fv");
    let mut flash = named(&chip);
    flash.start_erase(20 << 20, 4096).unwrap();
    chip.set_fault(Fault::MissingHigh);
    assert_eq!(flash.restart(), Err(Error::NoChip));
    chip.set_fault(None);
    flash.program(0x2000, b"here").unwrap();
    assert_eq!(chip.peek(0x2000, 4), b"here");
}

#[test]
fn a_volatile_quad_enable_is_not_relied_on_after_a_restart() {
    let chip = rig::chip("sst26vf032b");
    chip.load(0, b"data");
    let mut flash = SpiNor::discover(chip.quad(), chip.delay()).unwrap();
    flash.use_fast_read(IoMode::QuadIo).unwrap();
    chip.power_cycle();
    flash.restart().unwrap();
    assert_eq!(read(&mut flash, 0, 4), b"data");
}

#[test]
fn only_the_protection_of_a_power_up_is_lifted() {
    rig::for_each_part(["sst25vf016b", "sst25vf064c"], |chip| {
        let choices: Vec<_> = named(chip).protection_choices().unwrap().collect();
        for range in choices {
            named(chip).set_protection(range).unwrap();
            assert_eq!(discovered(chip).protection(), Ok(range));
            chip.power_cycle();
            assert_eq!(discovered(chip).protection().unwrap().len, 0);
        }
    });
}
