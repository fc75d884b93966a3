//! The LPC18xx's one-time memory and AES engine, through their ROM tables.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, Revision, Trap};
use memloft_sim::{Cut, Tear};

use crate::lpc::{cause, pause, write};
use crate::lpc18_dma::{ENABLED, config};

const OTP: u32 = 0x4004_5000;
const RAM: u32 = 0x1000_0000;
const OUT: u32 = RAM + 0x1000;
/// From channel 6 by line 1, to channel 7 by line 2.
const ROUTE: u32 = 0x3106_3207;

// NIST SP 800-38A, F.1.1 and F.2.1. The first block of CBC is the manual's Figure 25.
const KEY: u128 = 0x2b7e1516_28aed2a6_abf71588_09cf4f3c;
const VECTOR: u128 = 0x00010203_04050607_08090a0b_0c0d0e0f;
const PLAIN: [u128; 2] = [
    0x6bc1bee2_2e409f96_e93d7e11_7393172a,
    0xae2d8a57_1e03ac9c_9eb76fac_45af8e51,
];
const ECB: [u128; 2] = [
    0x3ad77bb4_0d7a3660_a89ecaf3_2466ef97,
    0xf5d3d585_03b9699d_e785895a_96fdbaaf,
];
const CBC: [u128; 2] = [
    0x7649abac_8119b246_cee98e9b_12e9197d,
    0x5086cb9b_507219ee_95db113a_917678b2,
];

fn call(board: &Board, table: u32, offset: u32, given: &[u32]) -> Result<u32, Trap> {
    let (bus, mut arguments) = (board.bus(), [0; 4]);
    arguments[..given.len()].copy_from_slice(given);
    let outcome = bus.enter_rom(bus.read(bus.read(table, 4)? + offset, 4)?, arguments);
    bus.leave_rom();
    outcome
}

fn otp(board: &Board, offset: u32, arguments: &[u32]) -> Result<u32, Trap> {
    call(board, 0x1040_0104, offset, arguments)
}

fn aes(board: &Board, offset: u32, arguments: &[u32]) -> Result<u32, Trap> {
    call(board, 0x1040_0108, offset, arguments)
}

fn board(name: &str) -> Board {
    let board = Board::new(name).unwrap();
    assert_eq!(otp(&board, 0, &[]), Ok(0));
    aes(&board, 0, &[]).unwrap();
    board
}

fn put(board: &Board, address: u32, blocks: &[u128]) -> u32 {
    let bytes: Vec<_> = blocks.iter().flat_map(|it| it.to_le_bytes()).collect();
    board.bus().write_bytes(address, &bytes).unwrap();
    address
}

fn output(board: &Board) -> [u128; 2] {
    [OUT, OUT + 16].map(|at| u128::from_le_bytes(board.cpu().view(at, 16).try_into().unwrap()))
}

fn convert(board: &Board, mode: u32, blocks: [u128; 2]) -> [u128; 2] {
    assert_eq!(aes(board, 4, &[mode]), Ok(0));
    assert_eq!(aes(board, 0x20, &[OUT, put(board, OUT, &blocks), 2]), Ok(0));
    output(board)
}

#[test]
fn bits_are_set_once_and_outlast_the_power() {
    let board = board("lpc1850");
    assert_eq!(otp(&board, 0x24, &[0xFFFF, 0x00F0]), Ok(0));
    assert_eq!(otp(&board, 0x24, &[0x0001, 0x0011]), Ok(0x7_0002));
    assert_eq!(otp(&board, 0x24, &[0x0001, 0x0002]), Ok(0x7_0003));
    assert_eq!(otp(&board, 0x04, &[2]), Ok(0));
    assert_eq!(otp(&board, 0x04, &[1]), Ok(0x7_0002));
    assert_eq!(cause(otp(&board, 0x04, &[10])), Cause::BadValue);
    assert_eq!(otp(&board, 0x0C, &[0x1234, 0xABC0]), Ok(0));
    assert_eq!(otp(&board, 0x20, &[1, 1]), Ok(0x7_0006));
    board.set_vpp(false);
    assert_eq!(otp(&board, 0x28, &[1, 1]), Ok(0x7_0005));
    board.power_cycle();
    let words = [0x30, 0x34, 0x38, 0x3C].map(|offset| board.cpu().read32(OTP + offset));
    assert_eq!(words, [2 << 25 | 1 << 23, 0x1234_ABC0, 0xF0, 0]);
    assert_eq!(cause(otp(&board, 0x28, &[1, 1])), Cause::Sequence);
    assert!(board.bus().write(OTP + 0x3C, 4, 1).is_err());
}

#[test]
fn functions_depend_on_part_and_revision() {
    for (name, revision, expected) in [
        ("lpc1857", Revision::A, [false, true, true, true]),
        ("lpc1857", Revision::Initial, [false; 4]),
        ("lpc1850", Revision::A, [false; 4]),
        ("lpc18s50", Revision::A, [true, false, false, false]),
        ("lpc18s57", Revision::A, [false, false, false, true]),
    ] {
        let board = board(name);
        board.set_revision(revision);
        let ones = put(&board, RAM, &[!0]);
        let works = [0x08, 0x14, 0x18, 0x1C].map(|it| otp(&board, it, &[ones, ones]) == Ok(0));
        assert_eq!(works, expected, "{name}");
        let control = board.cpu().read32(OTP + 0x30);
        assert_eq!(control, u32::from(expected[0]) << 31, "GP2 spares word 0");
    }
    assert_eq!(aes(&board("lpc1857"), 4, &[1]), Ok(0x3_0002));
}

#[test]
fn a_cut_leaves_part_of_a_key_and_no_second_try() {
    let board = board("lpc18s50");
    board.arm_cut(Cut::new(1, Tear::NoEffect));
    assert_ne!(aes(&board, 0x28, &[put(&board, RAM, &[KEY])]), Ok(0));
    board.power_cycle();
    let first_word = u128::from(KEY as u32).to_le_bytes();
    assert_eq!(board.otp().peek(0x20, 16), first_word);
    aes(&board, 0, &[]).unwrap();
    assert_eq!(aes(&board, 0x28, &[put(&board, RAM, &[KEY])]), Ok(0x3_0003));
}

#[test]
fn matches_figure_25_and_nist() {
    let board = board("lpc18s57");
    aes(&board, 0x14, &[put(&board, RAM, &[KEY])]).unwrap();
    assert_eq!(convert(&board, 0, PLAIN), ECB);
    assert_eq!(convert(&board, 1, ECB), PLAIN);
    aes(&board, 0x18, &[put(&board, RAM, &[VECTOR])]).unwrap();
    assert_eq!(convert(&board, 2, PLAIN), CBC);
    let figure_25 = b"\x7D\x19\xE9\x12\x9B\x8E\xE9\xCE\x46\xB2\x19\x81\xAC\xAB\x49\x76";
    assert_eq!(board.cpu().view(OUT, 16), figure_25);
    assert_eq!(cause(aes(&board, 0x20, &[OUT, OUT, 1])), Cause::Sequence);
    aes(&board, 0x18, &[RAM]).unwrap();
    assert_eq!(convert(&board, 3, CBC), PLAIN);
    assert_eq!(aes(&board, 4, &[4]), Ok(0x3_0001));
    assert_eq!(cause(aes(&board, 0x14, &[RAM + 1])), Cause::Unaligned);
}

#[test]
fn stored_keys_work_but_cannot_be_read() {
    for (program, load, other, bank) in [(0x24, 0x08, 0x0C, 0x10), (0x28, 0x0C, 0x08, 0x20)] {
        let board = board("lpc18s50");
        assert_eq!(aes(&board, program, &[put(&board, RAM, &[KEY])]), Ok(0));
        assert_eq!(cause(board.bus().read(OTP + bank, 4)), Cause::Forbidden);
        aes(&board, load, &[]).unwrap();
        assert_eq!(convert(&board, 0, PLAIN), ECB);
        aes(&board, other, &[]).unwrap();
        assert_ne!(convert(&board, 0, PLAIN), ECB);
        board.reset();
        assert_eq!(cause(aes(&board, 0x20, &[OUT, OUT, 1])), Cause::Sequence);
    }
}

#[test]
fn the_random_key_is_the_seeded_random_number() {
    let draw = |seed| {
        let board = board("lpc18s50");
        board.set_seed(seed);
        assert_eq!(cause(aes(&board, 0x10, &[])), Cause::Sequence);
        assert_eq!(otp(&board, 0x34, &[]), Ok(0));
        aes(&board, 0x10, &[]).unwrap();
        let secret = convert(&board, 0, PLAIN);
        let copy = [0, 4, 8, 12].map(|at| (RAM + at, board.cpu().read32(OTP + 0x50 + at)));
        write(&board, &copy);
        aes(&board, 0x14, &[RAM]).unwrap();
        assert_eq!(convert(&board, 1, secret), PLAIN);
        secret
    };
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}

#[test]
fn dma_takes_time_and_two_channels() {
    let board = board("lpc18s57");
    aes(&board, 0x14, &[put(&board, RAM, &[KEY])]).unwrap();
    aes(&board, 4, &[0]).unwrap();
    assert_eq!(aes(&board, 0x2C, &[0x3107_3207]), Ok(0x3_0004));
    assert_eq!(aes(&board, 0x2C, &[0x1106_3207]), Ok(0x3_0005));
    let run = [ROUTE, OUT, put(&board, RAM, &PLAIN), 100];
    assert_eq!(cause(aes(&board, 0x30, &run)), Cause::Sequence);
    for is_stopped in [false, true] {
        put(&board, OUT + 99 * 16, &[0]);
        assert_eq!(aes(&board, 0x2C, &[ROUTE]), Ok(0));
        assert_eq!(aes(&board, 0x30, &run), Ok(0));
        pause(&board, 5);
        assert_eq!(aes(&board, 0x34, &[ROUTE]), Ok(0x3_0006));
        assert_eq!(board.cpu().read32(ENABLED), 0xC0);
        if is_stopped {
            write(&board, &[(config(6), 0), (config(7), 0)]);
        }
        pause(&board, 30);
        assert_eq!(aes(&board, 0x34, &[ROUTE]), Ok(0));
        assert_eq!((board.cpu().read32(ENABLED), output(&board)), (0, ECB));
        let last_written = board.cpu().read32(config(7) - 12);
        assert_eq!(last_written < OUT + 1596, is_stopped);
        assert_eq!(board.cpu().view(OUT + 99 * 16, 16) == [0; 16], is_stopped);
    }
}
