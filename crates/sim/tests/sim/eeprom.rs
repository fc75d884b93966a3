//! The 25 and 24 series.

use embedded_hal::digital::OutputPin;
use embedded_hal::i2c::I2c;
use memloft_sim::{BusError, Cut, PartKind, Rule, Tear};

use crate::bench::*;

#[test]
fn at25m02_writes_in_10_ms_and_wears_by_words() {
    let chip = ready("at25m02");
    chip.load(0x3_FFFC, &[0x00, 0x11, 0x22, 0x33]);
    let start = chip.now();
    chip.begin(&at3(0x02, 0xFF_FFFD, &[0xEE]));
    assert_eq!((chip.now() - start).as_nanos(), 6 * 1600);
    assert_eq!((chip.status(), chip.register(0x08)), (0x73, 0xFF));
    chip.pass_us(9_990);
    assert_eq!(
        [chip.register(0x08), chip.register(0x08), chip.status()],
        [0xFF, 0x00, 0x00]
    );
    chip.flip_bit(0x3_FFFE, 7);
    assert_eq!(
        chip.ask(&at3(0x03, 0x3_FFFC, &[]), 5),
        [0x00, 0xEE, 0x22, 0x33, 0xFF]
    );
    assert_eq!(
        [
            chip.wear(0x3_FFFB),
            chip.wear(0x3_FFFC),
            chip.wear(0x3_FFFF)
        ],
        [0, 1, 1]
    );
    chip.assert_no_breach();

    chip.send(&at3(0x02, 0, &[0]));
    chip.begin(&at3(0x02, 0xFF, &[1, 2]));
    chip.send(&[0x06]);
    chip.set_clock_hz(6_000_000);
    chip.status();
    assert_eq!(
        broken(&chip),
        [
            Rule::NoWriteEnable,
            Rule::PageWrap,
            Rule::Busy,
            Rule::ClockTooFast
        ]
    );
    chip.wait_until_ready();
    assert_eq!(chip.peek(0, 1), [2]);
}

#[test]
fn at25m02_wp_locks_only_the_status_register() {
    let chip = ready("at25m02");
    chip.wp_pin().set_low().unwrap();
    chip.perform(&[0x01, 0xF7]);
    chip.perform(&[0x01, 0x00]);
    assert_eq!(chip.registers(), [("sr1".into(), vec![0x84])]);
    chip.perform(&at3(0x02, 0x2_FFFF, &[1]));
    chip.perform(&at3(0x02, 0x3_0000, &[1]));
    assert_eq!(chip.peek(0x2_FFFF, 2), [1, 0xFF]);
    chip.wp_pin().set_high().unwrap();
    chip.perform(&[0x01, 0x00]);
    assert_eq!(chip.status(), 0);
    chip.hold_pin().set_low().unwrap();
    assert_eq!(chip.status(), 0xFF);
    chip.assert_no_breach();
}

#[test]
fn every_spi_part_reaches_its_last_byte() {
    assert_eq!(names(PartKind::SpiEeprom).count(), 37);
    for name in names(PartKind::SpiEeprom) {
        let chip = ready(name);
        let last = chip.size() - 1;
        let header = |opcode: u8| match chip.size() {
            ..=256 => vec![opcode, last as u8],
            512 => vec![opcode | 0x08, 0xFF],
            513..=0x1_0000 => vec![opcode, (last >> 8) as u8, 0xFF],
            _ => at3(opcode, last, &[]),
        };
        chip.perform(&[header(0x02), vec![0x42]].concat());
        assert_eq!(
            (chip.peek(last, 1), chip.ask(&header(0x03), 2)),
            (vec![0x42], vec![0x42, 0xFF]),
            "{name}"
        );
        assert_eq!(
            (chip.ask(&[0x9F], 3), broken(&chip)),
            (vec![0xFF; 3], vec![]),
            "{name}"
        );
    }
}

#[test]
fn small_atmel_parts_read_ffh_while_busy_and_obey_wp_everywhere() {
    let chip = ready("at25020b");
    chip.begin(&[0x02, 7, 1, 2]);
    assert_eq!((chip.status(), broken(&chip)), (0xFF, vec![Rule::PageWrap]));
    chip.wait_until_ready();
    chip.wp_pin().set_low().unwrap();
    chip.perform(&[0x02, 0, 9]);
    assert_eq!(chip.peek(0, 1), [2]);
}

#[test]
fn i2c_part_does_not_acknowledge_while_it_writes() {
    let chip = ready("24c64");
    let mut bus = chip.i2c();
    chip.set_address_pins(6);
    assert_eq!(bus.write(0x50, &[]), Err(BusError::AddressNack));
    bus.write(0x56, &[0x1F, 0xFE, 1, 2, 3]).unwrap();
    let refusals = (0..).take_while(|_| bus.write(0x56, &[]).is_err()).count();
    assert_eq!(refusals, 222, "5 ms of 9 clocks at 400 kHz");

    chip.load(0, &[7, 8]);
    let mut bytes = [0; 3];
    bus.write_read(0x56, &[0x1F, 0xFE], &mut bytes).unwrap();
    assert_eq!((bytes, chip.peek(0x1FE0, 1)[0]), ([1, 2, 7], 3));
    bus.read(0x56, &mut bytes[..1]).unwrap();
    assert_eq!(bytes[0], 8);
    bus.write_read(0x56, &[0, 0, 9], &mut bytes).unwrap();
    assert_eq!(
        (broken(&chip), chip.stats().programs),
        (vec![Rule::PageWrap, Rule::Framing], 1)
    );
}

#[test]
fn high_address_bits_travel_in_the_bus_address() {
    for (name, bus_address, bytes, address) in [
        ("24c16", 0x55, &[0x10, 0x42][..], 0x510),
        ("24c04", 0x51, &[0xFF, 0x42], 0x1FF),
        ("24cm02", 0x53, &[0x12, 0x34, 0x42], 0x3_1234),
    ] {
        let chip = ready(name);
        chip.i2c().write(bus_address, bytes).unwrap();
        chip.wait_until_ready();
        assert_eq!(chip.peek(address, 1), [0x42], "{name}");
    }
}

#[test]
fn i2c_write_protection_and_power_cut() {
    let chip = ready("24c02");
    let mut bus = chip.i2c();
    chip.wp_pin().set_high().unwrap();
    assert_eq!(bus.write(0x50, &[0, 1]), Ok(()));
    chip.set_nack_when_protected(true);
    assert_eq!(bus.write(0x50, &[0, 1]), Err(BusError::DataNack));
    assert_eq!(chip.stats().programs, 0);

    chip.wp_pin().set_low().unwrap();
    chip.arm_cut(Cut::new(0, Tear::Complete));
    assert_eq!(bus.write(0x50, &[0, 1]), Err(BusError::PowerLost));
    assert_eq!(chip.peek(0, 1), [1]);
    chip.assert_no_breach();
}

#[test]
fn a_bus_and_its_chip_select_frame_commands() {
    use embedded_hal::digital::OutputPin;
    use embedded_hal::spi::SpiBus;

    let chip = memloft_sim::Chip::new("at25m02").unwrap();
    let (mut bus, mut select) = (chip.spi_bus(), chip.cs_pin());
    chip.wait_until_ready();
    bus.write(&[0x55]).unwrap();
    for command in [&[0x06][..], &[0x02, 0, 0, 9, 0x5A]] {
        for byte in command {
            // Setting it low again changes nothing.
            select.set_low().unwrap();
            bus.write(&[*byte]).unwrap();
        }
        select.set_high().unwrap();
    }
    chip.wait_until_ready();
    assert_eq!(chip.peek(9, 1), [0x5A]);
    chip.assert_no_breach();
}
