use memloft::cpu::Arm;
use memloft::prelude::*;
use memloft::{Error, Writer, conformance};
use memloft_chips::SpiNor;
use memloft_lpc::lpc18xx::{IoError, Lpc18xx, Program, SpifiConfig, SpifiWindow};
use memloft_lpc::spifi::{Mapped, SpifiError, Split};

use super::{MIB, config, part, start};
use crate::rig::{Cpu, Model, read};

const CONTROLLER: u32 = 0x4000_3000;
/// A stack pointer and an entry.
const VECTORS: [u8; 8] = [0x00, 0x80, 0x00, 0x10, 0x01, 0x01, 0x00, 0x14];

fn booted_from(chip: &str) -> Model {
    let model = Model::with_qspi("lpc1850", chip).unwrap();
    model.qspi().load(0, &VECTORS);
    model.boot().unwrap();
    assert_eq!(model.cpu().read32(0x1400_0004), 0x1400_0101);
    model
}

fn running_from(model: &Model) -> Lpc18xx<Cpu> {
    let config = config(180).program(Program::Spifi { len: 5000 });
    Lpc18xx::init_on(model.cpu(), config).unwrap()
}

#[test]
fn both_windows_reach_the_top_of_a_large_chip() {
    for (chip, size) in [("w25q512jv", 64 * MIB), ("s25fl256s1", 32 * MIB)] {
        for (window, first) in [
            (SpifiWindow::Low, 0x1400_0000),
            (SpifiWindow::High, 0x8000_0000),
        ] {
            let model = Model::with_qspi("lpc1857", chip).unwrap();
            let mut flash = start(&model)
                .spifi_flash(SpifiConfig::new().window(window))
                .unwrap();
            let address = first + size - 16;
            flash
                .store(&mut Writer::new(), address, b"the last sixteen")
                .unwrap();
            assert_eq!(flash.window(address, 16).unwrap(), b"the last sixteen");
            assert_eq!(model.qspi().peek(size - 16, 16), b"the last sixteen");
            assert_eq!(model.cpu().read8(0x9400_0000 - first + size - 1), b'n');
            model.assert_no_breach();
        }
    }
}

#[test]
fn a_program_that_the_rom_started_in_the_window_writes_the_chip_and_boots_again() {
    for chip in [
        "w25q128fv",
        "mx25l12835f",
        "n25q128a",
        "m25p64",
        "w25q512jv",
    ] {
        let model = booted_from(chip);
        let mut mcu = running_from(&model);
        let bare = mcu.spifi(SpifiConfig::new());
        assert_eq!(bare.err(), Some(SpifiError::Io(IoError::Taken)));
        let mut flash = mcu.spifi_flash(SpifiConfig::new()).unwrap();
        assert_eq!(
            flash.program(6000, b"x"),
            Err(Error::Protected { address: 6000 })
        );
        let mut areas = flash
            .split(Split::new().code(MIB).file_system(128 << 10))
            .unwrap();
        conformance::check(&mut areas.file_system, &mut [0; 512]).unwrap();
        model.assert_no_breach();

        model.boot().unwrap();
        assert_eq!(model.cpu().read32(0x1400_0004), 0x1400_0101, "{chip}");
    }
}

#[test]
fn a_chip_that_is_read_in_4_byte_mode_is_taken_over() {
    // Opcodes alone, and Spansion's with its one byte as an address.
    for (chip, commands) in [
        ("w25q256fv", &[0x0620_0000, 0xB720_0000][..]),
        ("s25fl256s1", &[0x1740_0000]),
    ] {
        let model = Model::with_qspi("lpc1850", chip).unwrap();
        model.qspi().load(0, &VECTORS);
        let slow = SpifiConfig::new().max_hz(18_000_000);
        SpiNor::discover(start(&model).spifi(slow).unwrap(), model.qspi().delay()).unwrap();
        let cpu = model.cpu();
        cpu.write32(CONTROLLER + 0x08, 0x80);
        for &command in commands {
            cpu.write32(CONTROLLER + 0x04, command);
            while cpu.read32(CONTROLLER + 0x1C) & 2 != 0 {}
        }
        cpu.write32(CONTROLLER + 0x1C, 1 << 4);
        while cpu.read32(CONTROLLER + 0x1C) & 1 << 4 != 0 {}
        cpu.write32(CONTROLLER + 0x18, 0x03A0_0000);
        assert_eq!(cpu.read32(0x1400_0004), 0x1400_0101);

        let mut flash = running_from(&model)
            .spifi_flash(SpifiConfig::new())
            .unwrap();
        assert_eq!(read(&mut flash, 0, 8), VECTORS);
        flash.program(MIB, b"sixteen bytes in").unwrap();
        assert_eq!(model.qspi().peek(MIB, 16), b"sixteen bytes in");
        model.assert_no_breach();
    }
}

#[test]
fn a_program_in_ram_can_rewrite_the_chip_that_it_was_booted_from() {
    let model = booted_from("w25q128fv");
    let mut flash = start(&model).spifi_flash(SpifiConfig::new()).unwrap();
    Writer::new()
        .discard_neighbours()
        .write(&mut flash, 0, b"new code")
        .unwrap();
    assert_eq!(flash.window(0, 8).unwrap(), b"new code");
    model.assert_no_breach();
}

#[test]
fn the_clock_keeps_to_its_limit_and_the_controller_is_given_once() {
    for (max_mhz, hz) in [
        (12, 12_000_000),
        (60, 60_000_000),
        (80, 60_000_000),
        (104, 90_000_000),
    ] {
        let model = part("lpc1857");
        let mut mcu = start(&model);
        for impossible in [0, 11_000_000, 105_000_000] {
            let refused = mcu.spifi(SpifiConfig::new().max_hz(impossible));
            assert_eq!(refused.err(), Some(SpifiError::Io(IoError::Rate)));
        }
        mcu.spifi_flash(SpifiConfig::new().max_hz(max_mhz * 1_000_000))
            .unwrap();
        assert_eq!(model.clocks().spifi_hz, hz);
        let second = mcu.spifi(SpifiConfig::new());
        assert_eq!(second.err(), Some(SpifiError::Io(IoError::Taken)));
    }
}
