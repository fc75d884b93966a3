//! The LPC18xx's parts, clocks, memory map, pins and buses.

use std::fmt::Write;

use embedded_hal::spi::MODE_0;
use memloft::Error;
use memloft::cpu::Arm;
use memloft::prelude::*;
use memloft_chips::eeprom::i2c::AT24C64;
use memloft_chips::{I2cEeprom, Spi, SpiNor};
use memloft_lpc::lpc18xx::{
    Bank, ClockError, Clocks, Config, InitError, IoError, Lpc18xx, Part, Pin, Program, UartError,
    bit_band,
};

use crate::buses::Device;
use crate::lpc18_rig::*;
use crate::rig::{Model, Spy, read};

#[test]
fn each_model_is_the_part_of_its_name() {
    for part in Part::ALL {
        let model = Model::new(&part.name().to_lowercase()).unwrap();
        let mut mcu = start(&model);
        assert_eq!(mcu.part(), part);
        assert_eq!(Part::by_name(&part.name().to_lowercase()), Some(part));
        assert!(part.ids().all(|id| Part::by_id(id) == Some(part)));
        assert_eq!(part.has_aes(), part.name().contains('S'));

        let size = |name| {
            let mut memories = model.memories().into_iter();
            Some(memories.find(|memory| memory.name == name)?.device.size())
        };
        for (bank, name) in [(Bank::A, "flash-a"), (Bank::B, "flash-b")] {
            let flash = mcu.flash(bank).ok();
            assert_eq!(flash.map(|flash| flash.geometry().size()), size(name));
            let sectors: usize = part.sectors(bank).map(|sector| sector.len()).sum();
            assert_eq!(sectors as u32, size(name).unwrap_or(0));
        }
        assert_eq!(mcu.eeprom().is_ok(), size("eeprom").is_some());
        for block in part.sram() {
            for address in [block.start, block.end - 4] {
                model.cpu().write32(address, address);
                assert_eq!(model.cpu().read32(address), address);
            }
        }
        model.assert_no_breach();
    }
}

#[test]
fn the_table_has_the_manuals_totals_and_ids() {
    let sram_kib = |name| {
        let blocks = Part::by_name(name).unwrap().sram();
        blocks.iter().map(|block| block.len()).sum::<usize>() >> 10
    };
    let names = ["LPC1850", "LPC1820", "LPC1810", "LPC1857", "LPC1812"];
    assert_eq!(names.map(sram_kib), [200, 168, 136, 136, 104]);
    let name = |id| Part::by_id(id).map(Part::name);
    assert_eq!(name([0xF001_D830, 0x0EF6_0000]), Some("LPC1857"));
    assert_eq!(name([0xF00B_1B3F, 0]), Some("LPC1810"));
    assert_eq!(name([0xF00B_DB3F, 0x80]), Some("LPC1812"));
    assert_eq!(name([0xF001_D830, 0x80]), None);
}

#[test]
fn an_unknown_id_is_named_and_can_be_overridden() {
    let spy = Spy::new(&Model::new("lpc1850").unwrap());
    spy.log.stuck.set(Some((0x4004_5000, 0xF000_1234)));
    let refused = Lpc18xx::init_on(spy.clone(), config(180)).unwrap_err();
    assert_eq!(refused, InitError::UnknownPart([0xF000_1234, 0]));
    let part = Part::by_name("LPC1830").unwrap();
    let mcu = Lpc18xx::init_on(spy, config(180).if_unknown(part)).unwrap();
    assert_eq!(mcu.part(), part);
    assert_eq!(
        Lpc18xx::init(config(180)).unwrap_err(),
        InitError::Unavailable
    );
}

#[test]
fn every_rate_is_reached_from_the_one_before() {
    let model = lpc1857();
    let wait_states = [0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6, 7, 7, 8];
    let rates = || (1..=15).map(|times| times * 12_000_000).zip(wait_states);
    for (has_crystal, (hz, wait_states)) in rates()
        .map(|rate| (true, rate))
        .chain(rates().map(|rate| (false, rate)))
    {
        let clocks = match has_crystal {
            true => Clocks::new(12_000_000, hz),
            false => Clocks::without_crystal(hz),
        };
        let mut mcu = Lpc18xx::init_on(model.cpu(), Config::new(clocks.unwrap())).unwrap();
        assert_eq!(model.clocks().cpu_hz, hz);
        let is_close = !has_crystal && [84_000_000, 168_000_000].contains(&hz);
        let wait_states = wait_states + u32::from(is_close);
        for register in [0x4004_3120, 0x4004_3124] {
            assert_eq!(model.cpu().read32(register) >> 12, 0x8_0000 + wait_states);
        }
        // The models check the EEPROM's timing, and the rate that the ROM is told.
        mcu.eeprom().unwrap().program(0, &[1]).unwrap();
        mcu.flash(Bank::B).unwrap().erase(0, 512).unwrap();
    }
    model.assert_no_breach();
    for (crystal, cpu) in [(12, 192), (12, 100), (12, 0), (8, 96), (26, 104), (0, 0)] {
        let refused = Clocks::new(crystal * 1_000_000, cpu * 1_000_000);
        assert_eq!(refused, Err(ClockError::Rate));
    }
}

#[test]
fn a_pll_that_does_not_lock_leaves_the_internal_oscillator() {
    let model = lpc1857();
    let spy = Spy::new(&model);
    spy.log.stuck.set(Some((0x4005_0040, 0)));
    let refused = Lpc18xx::init_on(spy, config(180)).unwrap_err();
    assert_eq!(refused, InitError::Clock(ClockError::NoLock));
    assert_eq!(model.clocks().cpu_hz, 12_000_000);
}

#[test]
fn the_shadow_and_the_bit_bands_alias_memory() {
    let model = lpc1857();
    let (cpu, mut mcu) = (model.cpu(), start(&model));
    model.flash_b().load(0x1004, b"bank");
    mcu.set_shadow(0x1B00_1000).unwrap();
    assert_eq!(mcu.shadow(), 0x1B00_1000);
    assert_eq!(&cpu.read32(4).to_le_bytes(), b"bank");
    assert_eq!(mcu.set_shadow(4), Err(Error::Misaligned { address: 4 }));

    cpu.write32(0x2000_FFFC, 0);
    cpu.write32(bit_band(0x2000_FFFC, 29).unwrap(), 1);
    assert_eq!(cpu.read32(0x2000_FFFC), 1 << 29);
    assert_eq!(bit_band(0x400F_FFFF, 7), Some(0x43FF_FFFC));
    for (address, bit) in [
        (0x1000_0000, 0),
        (0x2004_0000, 0),
        (0x400F_FFFF, 8),
        (0x2000_0000, 32),
        (u32::MAX, 31),
    ] {
        assert_eq!(bit_band(address, bit), None);
    }
}

#[test]
fn everything_is_handed_out_once() {
    let mut mcu = start(&lpc1857());
    for expected in [None, Some(IoError::Taken)] {
        assert_eq!(mcu.eeprom().err(), expected);
        assert_eq!(mcu.backup_registers().err(), expected);
        assert_eq!(mcu.flash(Bank::A).err(), expected);
        assert_eq!(mcu.flash(Bank::B).err(), expected);
        assert_eq!(mcu.i2c(1, 2000).err(), expected);
        assert_eq!(mcu.ssp(1, MODE_0, 3000).err(), expected);
        assert_eq!(mcu.uart(3, 300).err(), expected);
        assert_eq!(mcu.select(Pin::new(0xF, 11), 1).err(), expected);
        assert_eq!(mcu.output(Pin::new(1, 20)).err(), expected);
    }
    let missing = Some(IoError::Missing);
    assert_eq!(mcu.select(Pin::new(0, 2), 0).err(), missing);
    assert_eq!(mcu.select(Pin::new(255, 255), 0).err(), missing);
    assert_eq!(mcu.select(Pin::new(0, 0), 8).err(), missing);
    assert_eq!(mcu.output(Pin::new(1, 19)).err(), missing);
    assert_eq!(mcu.uart(4, 9600).err(), missing);
    for baud in [0, 299, 7_000_000, u32::MAX] {
        assert_eq!(mcu.uart(0, baud).err(), Some(IoError::Rate));
    }

    let mut in_place = start_on(lpc1857().cpu(), Program::Spifi { len: 1 });
    assert_eq!(in_place.output(Pin::new(3, 8)).err(), Some(IoError::Taken));
}

#[test]
fn chips_work_on_each_bus() {
    let model = lpc1857();
    let mut mcu = start(&model);
    mcu.select(Pin::new(2, 3), 1).unwrap();
    mcu.select(Pin::new(2, 4), 1).unwrap();
    for number in 0..2 {
        let bus = mcu.i2c(number, 400_000).unwrap();
        let mut eeprom = I2cEeprom::new(bus, mcu.delay(), AT24C64, 0x56).unwrap();
        eeprom.program(30, &[number; 4]).unwrap();
        assert_eq!(model.config_eeprom().peek(30, 4), [number; 4]);
    }

    // Clock, MISO and MOSI; then a chip select on each of GPIO's two functions, and its GPIO number.
    let buses = [
        ([(3, 0, 4), (1, 1, 5), (1, 2, 5)], (1, 0), (0, 4)),
        ([(1, 19, 1), (0, 0, 1), (0, 1, 1)], (0xF, 5), (7, 19)),
    ];
    for (number, (pins, (group, pin), gpio)) in (0..).zip(buses) {
        let chip = model.attach_spi("w25q128jv", number, gpio).unwrap();
        for (group, pin, function) in pins {
            mcu.select_fast(Pin::new(group, pin), function).unwrap();
        }
        let device = Device(
            mcu.ssp(number, MODE_0, 20_000_000).unwrap(),
            mcu.output(Pin::new(group, pin)).unwrap(),
        );
        let flash = SpiNor::discover(Spi::new(device), mcu.delay()).unwrap();
        let mut sector = memloft::Partition::new(flash, 0, 4096).unwrap();
        sector.program(0, b"serial").unwrap();
        assert_eq!(read(&mut sector, 0, 6), chip.peek(0, 6));
        assert_eq!(chip.peek(0, 6), b"serial");
    }
    model.assert_no_breach();
}

#[test]
fn each_uart_sends_at_its_rate() {
    let pins = [(2, 0, 1), (1, 13, 1), (1, 15, 1), (2, 3, 2)];
    for (number, (group, pin, function)) in (0..).zip(pins) {
        let model = lpc1857();
        let mut mcu = start(&model);
        mcu.select(Pin::new(group, pin), function).unwrap();
        let mut uart = mcu.uart(number, 115_200).unwrap();
        let began = model.now();
        write!(uart, "{}", "x".repeat(576)).unwrap();
        let micros = (model.now() - began).as_micros();
        assert!((49_500..53_000).contains(&micros), "{micros}");
        assert_eq!(model.take_uart_output(), [b'x'; 576]);
        assert_eq!(uart.read(&mut [0], 10_000), Err(UartError::Timeout));
        model.assert_no_breach();
    }
}

#[test]
fn a_uart_reports_what_it_has_lost() {
    const STATUS: u32 = 0x4008_1014;
    let spy = Spy::new(&lpc1857());
    let mut uart = start_on(spy.clone(), Program::Ram).uart(0, 9600).unwrap();
    for (status, expected) in [
        (0x61, Ok(())),
        (0x63, Err(UartError::Overrun)),
        (0x69, Err(UartError::Framing)),
        (0x61, Ok(())),
    ] {
        // A write that sees the error first must not swallow it.
        spy.log.stuck.set(Some((STATUS, status)));
        uart.write(&[]).unwrap();
        spy.log.stuck.set(Some((STATUS, 0x61)));
        assert_eq!(uart.read(&mut [0], 0), expected);
    }
    spy.log.stuck.set(Some((STATUS, 0)));
    assert_eq!(uart.write(b"x"), Err(UartError::Timeout));
}
