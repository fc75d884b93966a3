//! I2C, SSP and the UART.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause};
use memloft_sim::{Chip, Cut, Rule, Tear};

use crate::lpc::{cause, fast_board, iocon, pause, power, set_pins, try_write, wait, write};

const CONSET: u32 = 0x4001_C000;
const DAT: u32 = CONSET + 0x08;
const CONCLR: u32 = CONSET + 0x18;
const SSP: u32 = 0x4008_8000;
const DR: u32 = SSP + 0x08;
const GPIO1: u32 = 0x2009_8020;
const SELECT: (u32, u32) = (GPIO1 + 0x1C, 1 << 21);
const RELEASE: (u32, u32) = (GPIO1 + 0x18, 1 << 21);
const UART: u32 = 0x4000_C000;

fn with_i2c() -> Board {
    let board = fast_board();
    set_pins(&board, 0, [27, 28], 1);
    write(
        &board,
        &[(CONSET + 0x10, 70), (CONSET + 0x14, 80), (CONSET, 0x40)],
    );
    board
}

/// Makes the writes, and gives the state that follows.
fn step(board: &Board, writes: &[(u32, u32)]) -> u32 {
    write(board, writes);
    assert_eq!(board.cpu().read32(CONSET) & 8, 0);
    assert!(wait(board, CONSET, 8, 8));
    board.cpu().read32(CONSET + 4)
}

#[test]
fn i2c_reads_the_configuration_eeprom() {
    let board = with_i2c();
    board.config_eeprom().load(0x1234, b"EA");
    let send = |byte| step(&board, &[(DAT, byte), (CONCLR, 0x28)]);
    let start = || step(&board, &[(CONSET, 0x20), (CONCLR, 8)]);
    let states = [
        start(),
        send(0xA0),
        start(),
        send(0xAC),
        send(0x12),
        send(0x34),
        start(),
        send(0xAD),
    ];
    assert_eq!(states, [0x08, 0x20, 0x10, 0x18, 0x28, 0x28, 0x10, 0x40]);
    let receive = |writes| (step(&board, writes), board.cpu().read32(DAT) as u8);
    assert_eq!(receive(&[(CONSET, 4), (CONCLR, 8)]), (0x50, b'E'));
    let in_the_middle = board.snapshot();
    assert_eq!(receive(&[(CONCLR, 0x0C)]), (0x58, b'A'));
    write(&board, &[(CONSET, 0x10), (CONCLR, 8)]);
    assert!(wait(&board, CONSET, 0x18, 0));
    board.assert_no_breach();
    assert_eq!(board.config_eeprom().stats().programs, 0);

    board.restore(&in_the_middle);
    assert_eq!(
        cause(try_write(&board, &[(CONSET, 0x10), (CONCLR, 8)])),
        Cause::Sequence
    );
}

#[test]
fn a_reset_during_a_read_leaves_sda_low_until_scl_is_pulsed() {
    const GPIO0: u32 = 0x2009_8000;
    let board = with_i2c();
    step(&board, &[(CONSET, 0x20)]);
    assert_eq!(step(&board, &[(DAT, 0xAD), (CONCLR, 0x28)]), 0x40);
    board.reset();
    let starts = || {
        set_pins(&board, 0, [27, 28], 1);
        write(&board, &[(CONSET + 0x14, 8), (CONSET, 0x60)]);
        pause(&board, 100);
        board.cpu().read32(CONSET) & 8 != 0
    };
    assert!(!starts());
    set_pins(&board, 0, [27, 28], 0);
    let held = (0..20).take_while(|_| board.cpu().read32(GPIO0 + 0x14) & 1 << 27 == 0);
    let pulses = held.map(|_| write(&board, &[(GPIO0, 1 << 28), (GPIO0, 0)]));
    assert_eq!(pulses.count(), 8);
    assert!(starts());
}

#[test]
fn each_misuse_of_i2c_traps() {
    let cases: [(&[_], _); 3] = [
        (&[(iocon(0, 28), 0), (CONSET, 0x20)], Cause::Pins),
        (&[(CONSET + 0x14, 75), (CONSET, 0x20)], Cause::Clock),
        (&[(CONSET, 0x20), (DAT, 0xAC)], Cause::Sequence),
    ];
    for (writes, expected) in cases {
        assert_eq!(
            cause(try_write(&with_i2c(), writes)),
            expected,
            "{writes:x?}"
        );
    }
}

fn with_spi() -> (Board, Chip) {
    let board = fast_board();
    let chip = board.attach_spi("at25m02", 0, (1, 21)).unwrap();
    pause(&board, 100);
    power(&board, 21);
    set_pins(&board, 1, [20, 23, 24], 5);
    write(
        &board,
        &[
            RELEASE,
            (GPIO1, 1 << 21),
            (SSP, 7),
            (SSP + 0x10, 12),
            (SSP + 4, 2),
        ],
    );
    (board, chip)
}

fn transfer(board: &Board, bytes: &[u8]) -> Option<Vec<u8>> {
    write(board, &[SELECT]);
    let exchange = |&byte: &u8| {
        write(board, &[(DR, byte.into())]);
        wait(board, SSP + 0x0C, 0x14, 4).then(|| board.cpu().read32(DR) as u8)
    };
    let answer = bytes.iter().map(exchange).collect();
    write(board, &[RELEASE]);
    answer
}

#[test]
fn a_chip_on_an_ssp_shares_the_boards_clock_and_supply() {
    let (board, chip) = with_spi();
    transfer(&board, &[0x06]);
    transfer(&board, &[0x02, 0, 0, 4, 0x5A]);
    pause(&board, 10_000);
    assert_eq!(transfer(&board, &[0x03, 0, 0, 4, 0]).unwrap()[4], 0x5A);
    board.assert_no_breach();
    write(&board, &[(SSP + 0x10, 10)]);
    board.arm_cut(Cut::new(0, Tear::Subset));
    transfer(&board, &[0x06]);
    transfer(&board, &[0x02, 0, 0, 4, 0xA5]);
    assert_eq!(transfer(&board, &[0x05, 0]), None);
    assert_eq!(chip.breaches()[0].rule, Rule::ClockTooFast);
}

#[test]
fn each_misuse_of_an_ssp_traps() {
    let cases: [(&[_], _); 6] = [
        (&[SELECT, (DR, 5), RELEASE], Cause::Sequence),
        (&[(DR, 0); 10], Cause::Sequence),
        (&[(SSP + 4, 0), (DR, 0)], Cause::Sequence),
        (&[(SSP, 0x47), (DR, 0)], Cause::BadValue),
        (&[(SSP + 0x10, 0), (DR, 0)], Cause::BadValue),
        (&[(iocon(1, 23), 0), (DR, 0)], Cause::Pins),
    ];
    for (writes, expected) in cases {
        assert_eq!(
            cause(try_write(&with_spi().0, writes)),
            expected,
            "{writes:x?}"
        );
    }
    let (board, _) = with_spi();
    write(&board, &[(DR, 0); 9]);
    pause(&board, 100);
    assert_eq!(cause(board.bus().read(DR, 4)), Cause::Sequence);
}

#[test]
fn the_uart_sends_at_its_rate_from_a_fifo_of_16() {
    let board = fast_board();
    write(
        &board,
        &[(UART + 12, 0x83), (UART, 30), (UART + 12, 3), (UART + 8, 7)],
    );
    assert_eq!(cause(try_write(&board, &[(UART, 0)])), Cause::Pins);
    set_pins(&board, 0, [2], 1);
    let start = board.now();
    write(&board, &[(UART, b'x'.into()); 17]);
    assert_eq!(cause(try_write(&board, &[(UART, 0)])), Cause::Sequence);
    assert!(wait(&board, UART + 0x14, 0x40, 0x40));
    assert_eq!((board.now() - start).as_micros(), 17 * 80);
    board.power_cycle();
    assert_eq!(
        [board.take_uart_output(), board.take_uart_output()],
        [vec![b'x'; 17], vec![]]
    );
}
