use std::panic::{AssertUnwindSafe, catch_unwind};

use embedded_hal::digital::OutputPin;
use embedded_hal::i2c::{I2c as _, Operation};
use embedded_hal::spi::{self, MODE_0, MODE_3, SpiBus, SpiDevice};
use memloft::conformance;
use memloft::cpu::Arm;
use memloft_chips::eeprom::i2c::AT24C64;
use memloft_chips::{I2cEeprom, Spi, SpiNor};
use memloft_lpc::i2c::{I2c, I2cError};
use memloft_lpc::lpc4088::{IoError, Output};
use memloft_lpc::ssp::{Ssp, SspError};

use crate::rig::*;

const CONFIG_EEPROM: u8 = 0x56;
const I2C_DATA: u32 = 0x4001_C008;

fn i2c0(spy: &Spy, hz: u32) -> I2c<Spy> {
    let mut io = mcu(spy.clone()).io();
    io.select(0, 27, 1).unwrap();
    io.select(0, 28, 1).unwrap();
    io.i2c(0, hz).unwrap()
}

pub struct Device<A = Spy>(pub Ssp<A>, pub Output<A>);

impl Device {
    /// SSP0 on P1.20, P1.23 and P1.24, with chip select on P1.21.
    fn new(spy: &Spy, mode: spi::Mode, hz: u32) -> Self {
        let mut io = mcu(spy.clone()).io();
        for pin in [20, 23, 24] {
            io.select(1, pin, 5).unwrap();
        }
        Self(io.ssp(0, mode, hz).unwrap(), io.output(1, 21).unwrap())
    }
}

impl<A> spi::ErrorType for Device<A> {
    type Error = SspError;
}

impl<A: Arm> SpiDevice for Device<A> {
    fn transaction(&mut self, operations: &mut [spi::Operation<'_, u8>]) -> Result<(), SspError> {
        let Self(bus, select) = self;
        select.set_low().unwrap();
        let result = operations.iter_mut().try_for_each(|step| match step {
            spi::Operation::Read(buffer) => bus.read(buffer),
            spi::Operation::Write(bytes) => bus.write(bytes),
            spi::Operation::Transfer(buffer, bytes) => bus.transfer(buffer, bytes),
            spi::Operation::TransferInPlace(buffer) => bus.transfer_in_place(buffer),
            spi::Operation::DelayNs(_) => bus.flush(),
        });
        let flushed = result.and_then(|()| bus.flush());
        select.set_high().unwrap();
        flushed
    }
}

#[test]
fn an_i2c_eeprom_conforms() {
    for hz in [100_000, 400_000] {
        let model = model();
        let delay = mcu(model.cpu()).delay();
        let bus = i2c0(&Spy::new(&model), hz);
        let mut eeprom = I2cEeprom::new(bus, delay, AT24C64, CONFIG_EEPROM).unwrap();
        conformance::check(&mut eeprom, &mut [0; 128]).unwrap();
        model.assert_no_breach();
    }
}

#[test]
fn neighbouring_i2c_operations_share_a_start() {
    let model = model();
    model.config_eeprom().load(0x123, b"abcdef");
    let mut bus = i2c0(&Spy::new(&model), 400_000);
    let (mut first, mut second) = ([0; 2], [0; 3]);
    let operations = &mut [
        Operation::Write(&[0x01]),
        Operation::Write(&[0x23]),
        Operation::Read(&mut first),
        Operation::Read(&mut second),
        Operation::Read(&mut []),
    ];
    bus.transaction(CONFIG_EEPROM, operations).unwrap();
    assert_eq!((&first, &second), (b"ab", b"cde"));

    bus.read(CONFIG_EEPROM, &mut []).unwrap();
    bus.write(CONFIG_EEPROM, &[]).unwrap();
    assert_eq!(bus.write(0x10, &[1]), Err(I2cError::AddressRefused));
    assert_eq!(bus.read(0x10, &mut [0]), Err(I2cError::AddressRefused));
    assert_eq!(bus.write(0x80, &[1]), Err(I2cError::ForbiddenAddress));
    model.assert_no_breach();
}

#[test]
fn the_i2c_bus_works_again_after_a_failure() {
    let (control, status) = (0x4001_C000, 0x4001_C004);
    for (stuck, error) in [
        ((control, 0), I2cError::Timeout),
        ((status, 0x38), I2cError::ArbitrationLost),
        ((status, 0x00), I2cError::Bus),
    ] {
        let model = model();
        model.config_eeprom().load(0, b"ok");
        let spy = Spy::new(&model);
        let (mut bus, mut text) = (i2c0(&spy, 400_000), [0; 2]);
        spy.log.stuck.set(Some(stuck));
        assert_eq!(bus.read(CONFIG_EEPROM, &mut text), Err(error));
        spy.log.stuck.set(None);
        bus.write_read(CONFIG_EEPROM, &[0, 0], &mut text).unwrap();
        assert_eq!(&text, b"ok");
    }
}

#[test]
fn the_boards_bus_cannot_write_the_configuration() {
    let model = model();
    let mut config = board(&model).config_eeprom;
    read(&mut config, 0, 1);
    let write = config.bus().write(CONFIG_EEPROM, &[0, 0, 1]);
    assert_eq!(write, Err(I2cError::ForbiddenAddress));
    assert_eq!(config.bus().write(0x10, &[]), Err(I2cError::AddressRefused));
    assert_eq!(model.config_eeprom().stats().programs, 0);
}

#[test]
fn the_memories_pins_and_buses_are_not_handed_out() {
    let mut io = board(&model()).io;
    for (port, pin) in [(0, 15), (0, 22), (2, 7), (3, 31), (4, 25), (2, 28), (0, 27)] {
        assert_eq!(io.select(port, pin, 0), Err(IoError::Taken));
    }
    for (port, pin, function) in [(6, 0, 0), (5, 5, 0), (0, 32, 0), (255, 255, 0), (0, 0, 8)] {
        assert_eq!(io.select(port, pin, function), Err(IoError::Missing));
    }
    assert_eq!(io.i2c(0, 100_000).err(), Some(IoError::Taken));
    assert_eq!(io.i2c(3, 100_000).err(), Some(IoError::Missing));
    assert_eq!(io.i2c(1, 0).err(), Some(IoError::Rate));
    assert_eq!(io.ssp(1, MODE_0, 999).err(), Some(IoError::Rate));
    io.ssp(1, MODE_0, u32::MAX).unwrap();
    assert_eq!(io.ssp(1, MODE_0, 1000).err(), Some(IoError::Taken));
    io.output(1, 21).unwrap();
    assert_eq!(io.output(1, 21).err(), Some(IoError::Taken));
}

#[test]
fn a_flash_on_the_ssp_conforms() {
    let model = model();
    model.attach_spi("w25q80bv", 0, (1, 21)).unwrap();
    let delay = mcu(model.cpu()).delay();
    let device = Device::new(&Spy::new(&model), MODE_3, 30_000_000);
    let flash = SpiNor::discover(Spi::new(device), delay).unwrap();
    let mut start = memloft::Partition::new(flash, 0, 16 << 10).unwrap();
    conformance::check(&mut start, &mut [0; 1024]).unwrap();
    model.assert_no_breach();
}

#[test]
fn ssp_transfers_of_unequal_length_run_to_the_longer() {
    let model = model();
    model.attach_spi("w25q80bv", 0, (1, 21)).unwrap();
    let spy = Spy::new(&model);
    let mut device = Device::new(&spy, MODE_0, 1000);
    memloft::cpu::Arm::spin(&spy, 1_000_000);
    let (mut long, mut in_place) = ([0; 4], [0x9F, 0, 0, 0]);
    device.transfer(&mut long, &[0x9F]).unwrap();
    device.transfer_in_place(&mut in_place).unwrap();
    assert_eq!(long[1..], [0xEF, 0x40, 0x14]);
    assert_eq!(in_place, long);

    spy.log.stuck.set(Some((0x4008_800C, 0)));
    assert_eq!(device.write(&[0x05]), Err(SspError::Stalled));
}

#[test]
fn the_ssp_runs_close_below_the_rate_asked_for() {
    for hz in [
        1000, 9600, 117_000, 118_000, 1_000_000, 7_000_000, 30_000_000,
    ] {
        let spy = Spy::new(&model());
        Device::new(&spy, MODE_0, hz);
        let divider = spy.written(0x4008_8010) * ((spy.written(0x4008_8000) >> 8) + 1);
        let real = 60_000_000 / divider;
        assert!(real <= hz && real > hz / 10 * 8, "{real} for {hz}");
    }
}

#[test]
fn i2c_pins_only_pull_low() {
    let spy = Spy::new(&model());
    let mut io = mcu(spy.clone()).io();
    io.select_open_drain(0, 1, 3).unwrap();
    io.select_open_drain(5, 2, 5).unwrap();
    let settings = [0x4002_C004, 0x4002_C288].map(|pin| spy.written(pin) & (1 << 10 | 7));
    assert_eq!(settings, [1 << 10 | 3, 5]);
}

#[test]
fn a_bus_that_a_reset_has_left_held_is_cleared() {
    let model = model();
    let spy = Spy::new(&model);
    let mut bus = i2c0(&spy, 400_000);
    spy.log.stops_at.set(Some(I2C_DATA));
    let read_some = AssertUnwindSafe(|| bus.read(CONFIG_EEPROM, &mut [0; 8]));
    assert!(catch_unwind(read_some).is_err());
    model.reset();
    let held = i2c0(&spy, 400_000).read(CONFIG_EEPROM, &mut [0]);
    assert_eq!(held, Err(I2cError::Timeout));

    model.config_eeprom().load(0, b"ok");
    assert_eq!(read(&mut board(&model).config_eeprom, 0, 2), b"ok");
}
