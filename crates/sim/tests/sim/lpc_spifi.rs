//! SPIFI and the chip behind it.

use std::time::Duration;

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause};
use memloft_sim::{Cut, Rule, Tear};

use crate::lpc::{SYSCON, cause, fast_board, iocon, power, set_pins, try_write, wait, write};

const CTRL: u32 = 0x2009_4000;
const CMD: u32 = CTRL + 0x04;
const ADDR: u32 = CTRL + 0x08;
const IDATA: u32 = CTRL + 0x0C;
const CLIMIT: u32 = CTRL + 0x10;
const DATA: u32 = CTRL + 0x14;
const MCMD: u32 = CTRL + 0x18;
const STAT: u32 = CTRL + 0x1C;
const WINDOW: u32 = 0x2800_0000;

const READ_ID: u32 = 0x9F20_0003;
const WRITE_ENABLE: u32 = 0x0620_0000;
const PROGRAM: u32 = 0x0280_8000;
const ERASE: u32 = 0x2080_0000;
const POLL: u32 = 0x0520_4000;
const FAST_READ: u32 = 0x0B81_0000;
/// With a mode byte and two dummy bytes, on four lines.
const QUAD_READ: u32 = 0xEB93_0000;
const QUAD_READ_WITHOUT_OPCODE: u32 = 0x00D3_0000;

pub fn start(board: &Board) {
    power(board, 16);
    set_pins(board, 0, [15, 16, 17, 18, 22], 5);
    set_pins(board, 2, [7], 5);
}

fn ready() -> Board {
    let board = fast_board();
    start(&board);
    board.qspi().load(0x100, b"Hello World!");
    board.qspi().set_register("sr1", &[0x40]).unwrap();
    board
}

fn command(board: &Board, command: u32, address: u32, data: &[u8]) -> bool {
    write(
        board,
        &[(ADDR, address), (CMD, command | data.len() as u32)],
    );
    data.iter().for_each(|&byte| board.cpu().write8(DATA, byte));
    wait(board, STAT, 2, 0)
}

/// Says whether the chip was seen to finish.
pub fn program(board: &Board, address: u32, data: &[u8]) -> bool {
    command(board, WRITE_ENABLE, 0, &[])
        && command(board, PROGRAM, address, data)
        && command(board, POLL, 0, &[])
        && board.cpu().read8(DATA) & 1 == 0
}

fn reset(board: &Board) {
    write(board, &[(STAT, 0x10)]);
    assert!(wait(board, STAT, 0x13, 0));
}

fn map(board: &Board, read: u32) {
    reset(board);
    write(board, &[(MCMD, read)]);
}

#[test]
fn commands_move_data_in_every_size_and_form() {
    let board = ready();
    let cpu = board.cpu();
    write(&board, &[(CMD, READ_ID)]);
    assert_eq!(
        (cpu.read16(DATA), cpu.read8(DATA), cpu.read8(CMD + 3)),
        (0x20C2, 0x18, 0x9F)
    );
    assert!(wait(&board, STAT, 0x22, 0x20));
    let (quad, dual) = (0x400F_FFFF, 0x500F_FFFF);
    let reads = [
        (quad, FAST_READ),
        (quad, 0x6B89_0000),
        (quad, QUAD_READ),
        (dual, 0x3B89_0000),
        (dual, 0xBB91_0000),
    ];
    for (control, read) in reads {
        write(
            &board,
            &[
                (CTRL, control),
                (ADDR, 0x100),
                (IDATA, 0xFF),
                (CMD, read | 8),
            ],
        );
        assert!(
            !wait_briefly(&board),
            "CS# stays low while more than the FIFO is to come"
        );
        let bytes = [cpu.read32(DATA), cpu.read32(DATA)].map(u32::to_le_bytes);
        assert_eq!(bytes.as_flattened(), b"Hello Wo", "{read:#x}");
        assert!(wait_briefly(&board));
    }
    board.assert_no_breach();
}

fn wait_briefly(board: &Board) -> bool {
    board.cpu().spin(1000);
    board.cpu().read32(STAT) & 2 == 0
}

#[test]
fn polling_lasts_as_long_as_the_chip_and_a_bare_loop_ends_soon() {
    let board = ready();
    assert!(command(&board, WRITE_ENABLE, 0, &[]) && command(&board, ERASE, 0, &[]));
    let (cpu, start) = (board.cpu(), board.now());
    write(&board, &[(CMD, POLL)]);
    let polls = (0..).take_while(|_| cpu.read32(STAT) & 2 != 0).count();
    assert_eq!((board.now() - start).as_millis(), 30);
    assert!(polls < 5000, "{polls}");
    assert_eq!(cause(try_write(&board, &[(CMD, READ_ID)])), Cause::Sequence);
    assert_eq!(cpu.read8(DATA), 0x40);

    assert!(command(&board, WRITE_ENABLE, 0, &[]) && command(&board, ERASE, 0, &[]));
    write(&board, &[(CMD, POLL)]);
    assert_eq!(cpu.read8(DATA), 0x40);
    assert!(board.now() - start > Duration::from_millis(60));
    board.assert_no_breach();
}

#[test]
fn the_window_works_only_in_memory_mode_with_an_idle_chip() {
    assert_eq!(cause(fast_board().bus().read(WINDOW, 4)), Cause::WindowOff);
    let board = ready();
    assert_eq!(cause(board.bus().read(WINDOW, 4)), Cause::WindowOff);
    map(&board, FAST_READ);
    assert_eq!(board.cpu().view(WINDOW + 0x106, 6), b"World!");
    assert_eq!(cause(board.bus().write(WINDOW, 4, 0)), Cause::Forbidden);
    reset(&board);
    assert_eq!(cause(board.bus().read(WINDOW + 0x106, 1)), Cause::WindowOff);
    assert!(command(&board, WRITE_ENABLE, 0, &[]) && command(&board, ERASE, 0, &[]));
    map(&board, FAST_READ);
    assert_eq!(cause(board.bus().read(WINDOW + 0x106, 1)), Cause::ChipBusy);
}

#[test]
fn cached_lines_go_stale_below_the_limit_only() {
    let board = ready();
    write(&board, &[(CLIMIT, 0x2000)]);
    map(&board, FAST_READ);
    assert_eq!(board.cpu().view(WINDOW + 0x1FFF, 2), [0xFF; 2]);
    reset(&board);
    assert!(program(&board, 0x1FFF, &[1]) && program(&board, 0x2000, &[2]));
    map(&board, FAST_READ);
    assert_eq!(board.cpu().view(WINDOW, 0x4000)[0x1FFF..0x2001], [0xFF, 2]);
    write(&board, &[(CLIMIT, 0)]);
    assert_eq!(board.cpu().read16(WINDOW + 0x1FFF), 0x0201);
}

#[test]
fn continuous_read_needs_a_first_read_and_outlasts_a_reset() {
    for has_first_read in [false, true] {
        let board = ready();
        write(&board, &[(IDATA, 0xA5)]);
        map(&board, QUAD_READ);
        if has_first_read {
            board.cpu().read8(WINDOW);
        }
        map(&board, QUAD_READ_WITHOUT_OPCODE);
        assert_eq!(
            board.cpu().view(WINDOW + 0x100, 5) == b"Hello",
            has_first_read
        );
        assert_eq!(board.qspi().breaches().is_empty(), has_first_read);

        board.reset();
        start(&board);
        write(&board, &[(SYSCON + 0x1B4, 1), (CMD, READ_ID)]);
        assert_eq!(board.cpu().read16(DATA) != 0x20C2, has_first_read);
    }
}

#[test]
fn a_reset_in_the_middle_of_a_program_leaves_its_first_bytes() {
    let board = ready();
    assert!(command(&board, WRITE_ENABLE, 0, &[]));
    write(
        &board,
        &[(ADDR, 0), (CMD, PROGRAM | 8), (DATA, 0x0403_0201)],
    );
    reset(&board);
    board.qspi().wait_until_ready();
    assert_eq!(board.qspi().peek(0, 5), [1, 2, 3, 4, 0xFF]);
}

#[test]
fn each_misuse_of_the_controller_traps() {
    let cases: [(&[_], _); 15] = [
        (&[(CMD, WRITE_ENABLE), (CMD, READ_ID)], Cause::Sequence),
        (&[(CMD, WRITE_ENABLE), (STAT, 0x10)], Cause::Sequence),
        (&[(CMD, READ_ID), (MCMD, FAST_READ)], Cause::Sequence),
        (&[(MCMD, FAST_READ), (CMD, READ_ID)], Cause::Sequence),
        (&[(STAT, 0x10), (CMD, READ_ID)], Cause::Sequence),
        (&[(CMD, PROGRAM | 3), (DATA, 0)], Cause::Sequence),
        (&[(CMD, PROGRAM | 3), (CTRL, 0xF_FFFF)], Cause::Sequence),
        (&[(DATA, 0)], Cause::Sequence),
        (&[(CMD, 0x0600_0000)], Cause::BadValue),
        (&[(MCMD, FAST_READ | 0x8000)], Cause::BadValue),
        (&[(MCMD, 0x0B20_0000)], Cause::BadValue),
        (&[(CTRL, 0x608F_FFFF)], Cause::BadValue),
        (&[(CTRL, 0xFFFF), (CMD, READ_ID)], Cause::Clock),
        (&[(SYSCON + 0x1B4, 0), (CMD, READ_ID)], Cause::Clock),
        (&[(iocon(0, 16), 0), (CMD, READ_ID)], Cause::Pins),
    ];
    for (writes, expected) in cases {
        assert_eq!(cause(try_write(&ready(), writes)), expected, "{writes:x?}");
    }
    let board = ready();
    write(&board, &[(CMD, READ_ID)]);
    assert_eq!(cause(board.bus().read(DATA, 4)), Cause::Sequence);
    assert_eq!(cause(board.bus().write(CMD, 2, 0)), Cause::AccessSize);
}

#[test]
fn the_chip_judges_the_clock_and_the_dummy_bytes() {
    for (read, rule) in [
        (0x0380_0000, Rule::ClockTooFast),
        (0x0B80_0000, Rule::BusMismatch),
    ] {
        let board = ready();
        map(&board, read);
        board.cpu().read8(WINDOW);
        assert_eq!(board.qspi().breaches()[0].rule, rule);
    }
}

#[test]
fn after_a_cut_nothing_ends_and_the_window_is_noise() {
    let board = ready();
    board.arm_cut(Cut::new(0, Tear::Complete));
    assert!(!program(&board, 0, &[1]));
    assert_eq!(board.qspi().peek(0, 1), [1]);
    write(&board, &[(STAT, 0x10), (MCMD, FAST_READ)]);
    assert_eq!(board.cpu().read32(STAT) & 0x13, 0x12);
    assert_ne!(board.cpu().view(WINDOW + 0x100, 5), b"Hello");
}
