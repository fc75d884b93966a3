//! The S25FL512S: identification, reads, programs, erases and suspends.

use std::time::Duration;

use embedded_hal::digital::OutputPin;
use memloft::{Command, CommandBus, IoMode};
use memloft_sim::{Chip, Fault, LatencyCodes, Rule};

use crate::bench::*;

const SECTOR: u32 = 0x4_0000;
const DATA: [u8; 4] = [0x12, 0x34, 0x56, 0x78];

fn chip() -> Chip {
    ready("s25fl512s")
}

fn quad_chip() -> Chip {
    let chip = chip();
    chip.set_register("cr1", &[0x02]).unwrap();
    chip.load(0x100, &DATA);
    chip
}

#[test]
fn identifies_itself_three_ways() {
    let chip = chip();
    let id = chip.ask(&[0x9F], 0x28);
    assert_eq!(id[..6], [0x01, 0x02, 0x20, 0x4D, 0x00, 0x80]);
    assert_eq!(&id[0x10..0x13], b"QRY");
    assert_eq!((id[0x20], id[0x21], id[0x22], id[0x27]), (9, 9, 17, 26));
    assert_eq!(chip.ask(&at3(0x90, 0, &[]), 3), [0x01, 0x19, 0x01]);
    assert_eq!(chip.ask(&at3(0x90, 1, &[]), 2), [0x19, 0x01]);
    assert_eq!(chip.ask(&at3(0xAB, 0, &[]), 2), [0x19, 0x19]);
    chip.assert_no_breach();
}

#[test]
fn program_and_erase_take_their_typical_times() {
    let chip = chip();
    let start = chip.now();
    chip.begin(&at4(0x12, 0x3FF_FE00, &[0xA5; 512]));
    assert_eq!(chip.now() - start, Duration::from_nanos(518 * 320));
    chip.pass_us(339);
    assert_eq!(chip.status(), 0x03);
    assert_eq!(chip.status(), 0x00);
    assert_eq!(chip.ask(&at4(0x13, 0xFFFF_FFFF, &[]), 2), [0xA5, 0xFF]);

    chip.begin(&at4(0xDC, 0x3FC_1234, &[]));
    chip.pass_us(519_999);
    assert_eq!([chip.status(), chip.status()], [0x03, 0x00]);
    assert_eq!(chip.peek(0x3FF_FFFF, 1), [0xFF]);
    assert_eq!((chip.wear(0x3FC_0000), chip.wear(0x3FB_FFFF)), (1, 0));
    let stats = chip.stats();
    assert_eq!(
        (stats.programmed_bytes, stats.erased_bytes, stats.read_bytes),
        (512, 0x4_0000, 2)
    );
    chip.assert_no_breach();
}

#[test]
fn careless_writes_are_breaches_and_have_their_real_effect() {
    let chip = chip();
    chip.send(&at3(0x02, 0, &[0]));
    chip.begin(&at3(0xD8, 0, &[0]));
    chip.send(&[0x02, 0, 0]);
    assert_eq!(
        broken(&chip),
        [Rule::NoWriteEnable, Rule::Framing, Rule::Framing]
    );
    assert_eq!(chip.stats().cut_points(), 0);

    chip.begin(&at3(0x02, 0x3FE, &DATA));
    assert_eq!(chip.ask(&at3(0x03, 0, &[]), 1), [0xFF]);
    chip.wait_until_ready();
    assert_eq!([chip.peek(0x3FE, 2), chip.peek(0x200, 2)].concat(), DATA);
    assert!(
        chip.breaches()[0]
            .to_string()
            .starts_with("data wrapped around the end of a page at 0x3fe (opcode 02h), after 3")
    );
    assert_eq!(broken(&chip), [Rule::PageWrap, Rule::Busy]);

    chip.perform(&at3(0x20, 0x200, &[]));
    assert_eq!((chip.status(), chip.peek(0x200, 1)[0]), (0, 0x56));
    chip.send(&[0xB7]);
    chip.send(&[0xE9]);
    assert_eq!(
        broken(&chip),
        [
            Rule::UnsupportedOpcode,
            Rule::DangerousOpcode,
            Rule::DangerousOpcode
        ]
    );
}

#[test]
fn of_a_long_program_the_last_page_counts() {
    let chip = chip();
    let data: Vec<u8> = (0..5 * 512 + 2).map(|index| (index / 512) as u8).collect();
    chip.perform(&at3(0x02, 0, &data));
    assert_eq!(chip.peek(0, 4), [5, 5, 4, 4]);
    assert_eq!(chip.peek(511, 2), [4, 0xFF]);
}

#[test]
fn ecc_corrects_one_bit_until_the_unit_is_programmed_again() {
    let chip = chip();
    let ecc_status = || chip.ask(&at4(0x18, 0x20, &[0]), 1)[0];
    chip.perform(&at3(0x02, 0x20, &DATA));
    assert_eq!(ecc_status(), 0);
    chip.flip_bit(0x21, 0);
    assert_eq!(
        (chip.ask(&at3(0x03, 0x21, &[]), 1)[0], ecc_status()),
        (0x34, 0x02)
    );
    chip.perform(&at3(0x02, 0x2F, &[0xFF]));
    assert_eq!(
        (chip.ask(&at3(0x03, 0x21, &[]), 1)[0], ecc_status()),
        (0x35, 0x01)
    );
    assert_eq!(broken(&chip), [Rule::Reprogrammed]);
    chip.perform(&at3(0xD8, 0, &[]));
    assert_eq!(ecc_status(), 0);
}

#[test]
fn bank_register_extends_three_byte_addresses() {
    let chip = chip();
    chip.load(0x200_0010, &DATA);
    chip.send(&[0x17, 0x02]);
    assert_eq!(chip.ask(&at3(0x03, 0x10, &[]), 4), DATA);
    chip.send(&[0x17, 0x80]);
    assert_eq!(chip.ask(&at4(0x03, 0x200_0010, &[]), 4), DATA);
    assert_eq!(chip.ask(&at3(0x5A, 0, &[0]), 4), b"SFDP");
    chip.send(&[0xB9]);
    chip.send(&[0x01, 0x1F]);
    assert_eq!((chip.register(0x16), chip.status()), (0x83, 0));
    chip.send(&[0xF0]);
    chip.pass_us(35);
    assert_eq!(chip.register(0x16), 0);
    chip.assert_no_breach();
}

#[test]
fn every_read_mode_follows_the_latency_table() {
    use IoMode::*;
    // Mode and dummy clocks together, for codes 00, 01, 10 and 11: EHPLC, then HPLC.
    let table = [
        (0x0C, Single, [8, 8, 8, 0], [8, 8, 8, 0]),
        (0x3C, DualData, [8, 8, 8, 0], [8, 8, 8, 0]),
        (0x6C, QuadData, [8, 8, 8, 0], [8, 8, 8, 0]),
        (0xBC, DualIo, [4, 5, 6, 4], [4, 5, 6, 4]),
        (0xEC, QuadIo, [6, 6, 7, 3], [6, 6, 7, 3]),
        (0x0E, SingleDdr, [6, 8, 9, 5], [5, 6, 7, 4]),
        (0xBE, DualIoDdr, [6, 7, 8, 4], [6, 7, 8, 4]),
        (0xEE, QuadIoDdr, [7, 8, 9, 4], [7, 8, 9, 4]),
    ];
    let chip = quad_chip();
    for (opcode, io, enhanced, plain) in table {
        for (codes, gaps) in [(LatencyCodes::Ehplc, enhanced), (LatencyCodes::Hplc, plain)] {
            chip.set_latency_codes(codes);
            for (code, gap) in (0..).zip(gaps) {
                chip.set_register("cr1", &[code << 6 | 0x02]).unwrap();
                let mut read = Command::new(opcode)
                    .with_io(io)
                    .with_address(0x100, 4)
                    .with_dummy_clocks(gap);
                if io.address_lines() > 1 || io.is_ddr() {
                    let mode_clocks = 8 / io.address_lines() / (1 + u8::from(io.is_ddr()));
                    read = read.with_mode_byte(0).with_dummy_clocks(gap - mode_clocks);
                }
                assert_eq!(chip.fetch(read, 4), DATA, "{opcode:X} {codes:?} {code}");
            }
        }
    }
    chip.assert_no_breach();
}

#[test]
fn wrong_clocks_and_lines_shift_the_data() {
    let chip = quad_chip();
    assert_eq!(chip.fetch(quad_read(0x100, 0, 5), 3), [0x23, 0x45, 0x67]);
    assert_eq!(chip.fetch(quad_read(0x100, 0, 3), 3), [0xF1, 0x23, 0x45]);
    assert_eq!(chip.fetch(quad_read(0x100, 0, 6), 3), [0x34, 0x56, 0x78]);
    // One line shows only what the chip puts on IO1.
    assert_eq!(chip.ask(&at3(0x6B, 0x100, &[0]), 1), [0b0110_0110]);
    assert_eq!(broken(&chip), [Rule::BusMismatch; 4]);

    let no_mode_byte = Command::new(0xEB)
        .with_io(IoMode::QuadIo)
        .with_address(0x100, 3);
    assert_eq!(chip.fetch(no_mode_byte.with_dummy_clocks(6), 4), DATA);
    chip.set_clock_hz(51_000_000);
    chip.ask(&at3(0x0B, 0, &[0]), 1);
    chip.ask(&at3(0x03, 0, &[]), 1);
    chip.set_register("cr1", &[0]).unwrap();
    assert_eq!(chip.fetch(quad_read(0x100, 0, 4), 1), [0xFF]);
    assert_eq!(
        broken(&chip),
        [
            Rule::FloatingModeBits,
            Rule::ClockTooFast,
            Rule::QuadDisabled
        ]
    );
}

#[test]
fn continuous_mode_omits_the_opcode_until_mode_bit_reset() {
    let chip = quad_chip();
    chip.fetch(quad_read(0, 0xA0, 4), 1);
    // On four lines, the top address byte takes the place of the opcode.
    let next = Command::new(0x00)
        .with_io(IoMode::Qpi)
        .with_address(0x0100, 2);
    assert_eq!(
        chip.fetch(next.with_mode_byte(0xA0).with_dummy_clocks(4), 4),
        DATA
    );
    chip.send(&[0xFF]);
    assert_eq!(chip.ask(&[0x9F], 2), [0x01, 0x02]);
    chip.assert_no_breach();
}

#[test]
fn a_page_takes_one_quad_program() {
    let chip = quad_chip();
    for address in [0x400, 0x410] {
        chip.send(&[0x06]);
        let program = Command::new(0x34)
            .with_io(IoMode::QuadData)
            .with_address(address, 4);
        chip.quad().write(&program, &DATA).unwrap();
        chip.wait_until_ready();
    }
    assert_eq!([chip.peek(0x400, 1), chip.peek(0x410, 1)], [[0x12], [0xFF]]);
    assert_eq!(
        (chip.status(), broken(&chip)),
        (0x43, vec![Rule::SecondQuadProgram])
    );
}

#[test]
fn error_flags_hold_the_chip_busy_until_cleared() {
    let chip = chip();
    chip.fail_erase_at(5);
    chip.perform(&at3(0xD8, 0, &[]));
    chip.pass_us(10_000_000);
    assert_eq!((chip.status(), chip.ask(&[0x9F], 2)), (0x23, vec![0, 0]));
    chip.send(&[0x30]);
    assert_eq!(chip.status(), 0x02);
    chip.fail_program_at(SECTOR + 1);
    chip.perform(&at3(0x02, SECTOR, &DATA));
    assert_eq!(chip.status(), 0x43);
    assert_ne!(chip.peek(SECTOR, 4), DATA);
    chip.assert_no_breach();
}

#[test]
fn an_erase_and_a_program_inside_it_can_be_suspended() {
    let chip = chip();
    chip.load(0, &DATA);
    chip.begin(&at3(0xD8, 0, &[]));
    chip.pass_us(20_000);
    chip.send(&[0x75]);
    chip.pass_us(44);
    assert_eq!(chip.status() & 1, 1);
    chip.pass_us(1);
    assert_eq!((chip.status(), chip.register(0x07)), (0, 0x02));

    chip.begin(&at3(0x02, SECTOR, &DATA));
    chip.send(&[0x85]);
    chip.pass_us(40);
    chip.send(&[0x7A]);
    assert_eq!((chip.status(), chip.register(0x07)), (0, 0x03));
    chip.send(&[0x8A]);
    chip.wait_until_ready();
    assert_eq!(chip.ask(&at3(0x03, SECTOR, &[]), 4), DATA);
    chip.assert_no_breach();

    assert_ne!(chip.ask(&at3(0x03, 0, &[]), 4), DATA);
    chip.begin(&at3(0xD8, SECTOR, &[]));
    chip.send(&[0x7A]);
    chip.pass_us(90);
    chip.send(&[0x75]);
    assert_eq!(
        broken(&chip),
        [Rule::SuspendedArea, Rule::WrongState, Rule::SuspendTooSoon]
    );

    chip.wait_until_ready();
    chip.send(&[0x7A]);
    let resumed = chip.now();
    chip.wait_until_ready();
    assert_eq!((chip.now() - resumed).as_micros(), 520_000 - 20_000 - 46);
    assert_eq!(chip.peek(0, 1), [0xFF]);
}

#[test]
fn the_reset_pin_aborts_work_and_hold_mutes_the_chip() {
    let chip = chip();
    chip.begin(&at3(0xD8, 0, &[]));
    chip.reset_pin().set_low().unwrap();
    chip.reset_pin().set_high().unwrap();
    chip.send(&[0x06]);
    assert_eq!(broken(&chip), [Rule::ResetTooShort, Rule::NotReady]);
    chip.pass_us(35);
    assert_eq!(chip.status(), 0);

    chip.hold_pin().set_low().unwrap();
    assert_eq!(chip.status(), 0xFF);
    chip.set_register("cr1", &[0x02]).unwrap();
    assert_eq!(chip.status(), 0);
}

#[test]
fn faults_of_the_whole_chip() {
    let chip = chip();
    for (fault, level) in [(Fault::MissingHigh, 0xFF), (Fault::MissingLow, 0x00)] {
        chip.set_fault(fault);
        chip.perform(&at3(0x02, 0, &DATA));
        assert_eq!(chip.ask(&[0x9F], 3), [level; 3]);
    }
    chip.set_fault(Fault::StuckBusyOnNextWrite);
    assert_eq!(chip.status(), 0);
    chip.perform(&at3(0x02, 0, &DATA));
    chip.power_cycle();
    chip.wait_until_ready();
    assert_eq!(chip.status(), 0x01);
    chip.set_fault(None);
    assert_eq!((chip.status(), chip.peek(0, 4)), (0, vec![0xFF; 4]));
    chip.assert_no_breach();
}
