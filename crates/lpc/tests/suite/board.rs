use memloft::prelude::*;
use memloft::{Error, Writer};
use memloft_lpc::display_module::{Board, Config, InitError};
use memloft_lpc::lpc4088::{ClockError, Clocks};
use memloft_sim::Fault;

use crate::rig::*;

const MHZ: u32 = 1_000_000;

#[test]
fn every_memory_works_at_every_clock() {
    for hz in (1..=10).map(|multiple| multiple * 12 * MHZ) {
        let model = model();
        model.config_eeprom().load(7, b"panel");
        let mut board = Board::init_on(model.cpu(), Config::new().cpu_hz(hz)).unwrap();
        let (ours, real) = (board.clocks, model.clocks());
        assert_eq!(
            [hz, ours.peripheral_hz(), ours.emc_hz(), ours.spifi_hz()],
            [real.cpu_hz, real.peripheral_hz, real.emc_hz, real.spifi_hz]
        );

        let mut writer = Writer::new();
        writer.write(&mut board.qspi, 5, b"qspi").unwrap();
        writer.write(&mut board.eeprom, 5, b"eeprom").unwrap();
        writer.write(&mut board.flash, 5, b"flash").unwrap();
        board.sdram.test_cells(0..1024).unwrap();
        assert_eq!(model.qspi().peek(5, 4), b"qspi");
        assert_eq!(model.eeprom().peek(5, 6), b"eeprom");
        assert_eq!(model.flash().peek(5, 5), b"flash");
        assert_eq!(read(&mut board.config_eeprom, 7, 5), b"panel");
        model.assert_no_breach();
    }
}

#[test]
fn rates_that_the_pll_cannot_make_are_refused() {
    for hz in [0, 1, 100 * MHZ, 132 * MHZ, u32::MAX] {
        let result = Board::init_on(model().cpu(), Config::new().cpu_hz(hz));
        assert_eq!(result.err(), Some(InitError::Clock(ClockError::Rate)));
    }
    for crystal in [0, 8 * MHZ, 30 * MHZ] {
        assert_eq!(Clocks::new(crystal, 120 * MHZ), Err(ClockError::Rate));
    }
}

#[test]
fn it_starts_again_after_a_bootloader_or_a_reset() {
    for in_qspi in [0, 100] {
        let model = model();
        model.qspi().load(0, b"program");
        for (hz, reset) in [(120, false), (48, false), (120, true), (96, false)] {
            if reset {
                model.reset();
            }
            let config = Config::new().cpu_hz(hz * MHZ).program_in_qspi(in_qspi);
            let mut board = Board::init_on(model.cpu(), config).unwrap();
            assert_eq!(read(&mut board.qspi, 0, 7), b"program");
        }
        model.assert_no_breach();
    }
}

#[test]
fn dead_clocks_are_named() {
    for (register, error) in [
        (0x400F_C1A0, ClockError::NoCrystal),
        (0x400F_C088, ClockError::NoLock),
    ] {
        let spy = Spy::new(&model());
        spy.log.stuck.set(Some((register, 0)));
        let result = Board::init_on(spy, Config::new());
        assert_eq!(result.err(), Some(InitError::Clock(error)));
    }
}

#[test]
fn a_missing_qspi_flash_is_named() {
    for fault in [Fault::MissingHigh, Fault::MissingLow] {
        for in_qspi in [0, 100] {
            let model = model();
            model.qspi().set_fault(fault);
            let result = Board::init_on(model.cpu(), Config::new().program_in_qspi(in_qspi));
            assert_eq!(result.err(), Some(InitError::Qspi(Error::NoChip)));
        }
    }
}

#[test]
fn a_desk_has_no_board_of_its_own() {
    assert_eq!(
        Board::init(Config::new()).err(),
        Some(InitError::Unavailable)
    );
}

#[test]
fn the_configuration_eeprom_reads_whole() {
    let (model, content) = (model(), noise(1, 8192));
    model.config_eeprom().load(0, &content);
    let mut config = board(&model).config_eeprom;
    assert_eq!(read(&mut config, 0, 8192), content);
    let past_the_end = config.read(8191, &mut [0; 2]);
    assert!(matches!(past_the_end, Err(Error::OutOfRange { .. })));

    model.config_eeprom().set_fault(Fault::MissingHigh);
    assert_eq!(config.read(0, &mut [0]), Err(Error::NoChip));
    model.config_eeprom().set_fault(None);
    assert_eq!(read(&mut config, 1, 1), content[1..2]);
    model.assert_no_breach();
}

#[test]
fn it_starts_within_five_milliseconds() {
    let model = model();
    // The first start of a new chip writes its quad-enable bit.
    board(&model);
    println!("the first start takes {:?}", model.now());
    model.power_cycle();
    let start = model.now();
    board(&model);
    println!("later ones take {:?}", model.now() - start);
    assert!(model.now() - start < std::time::Duration::from_millis(5));
}
