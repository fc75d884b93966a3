//! The EMC and its SDRAM, started with Embedded Artists' values for 60 MHz.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, SdramFault, Trap};

use crate::lpc::{
    MPU, SYSCON, cause, fast_board, iocon, pause, power, set_pins, try_write, wait, write,
};

const EMC: u32 = 0x2009_C000;
const DYNAMIC: u32 = EMC + 0x20;
const REFRESH: u32 = EMC + 0x24;
const CONFIG: u32 = EMC + 0x100;
const DELAYS: u32 = SYSCON + 0x1DC;
const SDRAM: u32 = 0xA000_0000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Write(u32, u32),
    Pause(u32),
    Read(u32),
}
use Step::{Pause, Read, Write};

const START_UP: [Step; 13] = [
    Write(DELAYS, 0x1010),
    Write(EMC, 1),
    Write(CONFIG, 0x4480),
    Write(DYNAMIC, 0x183),
    Pause(200),
    Write(DYNAMIC, 0x103),
    Write(REFRESH, 2),
    Pause(3),
    Write(REFRESH, 0x3A),
    Write(DYNAMIC, 0x83),
    Read(0xA004_4000),
    Write(DYNAMIC, 0),
    Write(CONFIG, 0x8_4480),
];

fn start(steps: impl IntoIterator<Item = Step>) -> Result<Board, Trap> {
    let board = fast_board();
    power(&board, 11);
    set_pins(&board, 2, [16, 17, 18, 20, 24, 28, 29, 30, 31], 1);
    set_pins(&board, 3, 0..32, 1);
    set_pins(&board, 4, (0..15).chain([25]), 1);
    let timings = (EMC + 0x30..)
        .step_by(4)
        .zip([1, 3, 5, 2, 3, 1, 4, 4, 5, 1, 1]);
    write(&board, &timings.collect::<Vec<_>>());
    write(&board, &[(EMC + 0x104, 0x202), (EMC + 0x28, 1)]);
    for step in steps {
        match step {
            Write(address, value) => try_write(&board, &[(address, value)])?,
            Pause(us) => pause(&board, us),
            Read(address) => _ = board.bus().read(address, 4)?,
        }
    }
    board.bus().write(SDRAM, 4, 0)?;
    Ok(board)
}

fn ready() -> Board {
    start(START_UP).unwrap()
}

/// The offsets among 0 and the powers of two that do not keep a pattern of their own.
fn bad_offsets(board: &Board) -> Vec<u32> {
    let (cpu, offsets) = (board.cpu(), (2..25).map(|bit| 1 << bit).chain([0]));
    let pattern = |offset: u32| (offset + 1).wrapping_mul(0x9E37_79B9);
    offsets
        .clone()
        .for_each(|offset| cpu.write32(SDRAM + offset, pattern(offset)));
    offsets
        .filter(|&offset| cpu.read32(SDRAM + offset) != pattern(offset))
        .collect()
}

#[test]
fn the_vendors_start_up_gives_32_mib() {
    let board = ready();
    assert_eq!(bad_offsets(&board), []);
    board.cpu().write16(SDRAM + (32 << 20) + 2, 0xBEEF);
    assert_eq!(board.cpu().read32(SDRAM), 0xBEEF_79B9);
}

#[test]
fn each_step_of_the_start_up_is_needed() {
    for skipped in START_UP {
        let outcome = start(START_UP.into_iter().filter(|&step| step != skipped));
        match skipped {
            Write(DELAYS, _) => assert_ne!(bad_offsets(&outcome.unwrap()), []),
            // Refreshing too often is only slow.
            Write(REFRESH, 0x3A) => assert!(outcome.is_ok()),
            _ => assert!(outcome.is_err(), "{skipped:x?}"),
        }
    }
    let changes = [
        (2, Write(CONFIG, 0x8_4480), Cause::Sequence),
        (2, Write(CONFIG, 0x0480), Cause::BadValue),
        (3, Write(DYNAMIC, 0x182), Cause::Sequence),
        (4, Pause(199), Cause::Sequence),
        (10, Read(0xA004_6000), Cause::BadValue),
        (10, Read(0xA001_1000), Cause::BadValue),
        (10, Read(0xA006_4000), Cause::SdramTiming),
    ];
    for (index, step, expected) in changes {
        let mut steps = START_UP;
        steps[index] = step;
        assert_eq!(cause(start(steps)), expected, "{step:x?}");
    }
}

#[test]
fn each_delay_is_held_against_its_minimum() {
    // The least values at 60 MHz.
    let least = [
        (0x30, 1),
        (0x34, 2),
        (0x38, 4),
        (0x40, 3),
        (0x48, 3),
        (0x4C, 3),
        (0x50, 4),
        (0x58, 1),
        (0x104, 0x202),
    ];
    for (offset, value) in least {
        let board = ready();
        write(&board, &[(EMC + offset, value), (SDRAM, 0)]);
        let outcome = try_write(&board, &[(EMC + offset, value - 1), (SDRAM, 0)]);
        assert_eq!(cause(outcome), Cause::SdramTiming, "{offset:#x}");
    }
    let cases = [
        ((REFRESH, 0x3B), Cause::SdramTiming),
        ((SYSCON + 0x104, 0x102), Cause::SdramTiming),
        ((DYNAMIC, 4), Cause::SdramNotReady),
        ((iocon(3, 31), 0), Cause::Pins),
        ((CONFIG, 0x18_4480), Cause::Forbidden),
    ];
    for (change, expected) in cases {
        assert_eq!(
            cause(try_write(&ready(), &[change, (SDRAM, 0)])),
            expected,
            "{change:x?}"
        );
    }
}

#[test]
fn content_needs_refresh_or_self_refresh() {
    for (stop, go_on, is_kept) in [
        ((DYNAMIC, 4), (DYNAMIC, 0), true),
        ((REFRESH, 0), (REFRESH, 0x3A), false),
    ] {
        let board = ready();
        write(&board, &[(SDRAM, 7), stop]);
        pause(&board, 65_000);
        write(&board, &[go_on]);
        assert_eq!(board.cpu().read32(SDRAM) == 7, is_kept);
    }
}

#[test]
fn a_wrong_mapping_or_a_bad_address_line_makes_aliases() {
    let with_mapping = |config| {
        let board = ready();
        write(&board, &[(CONFIG, config)]);
        bad_offsets(&board)
    };
    assert_eq!(with_mapping(0x8_5480), []);
    // 13 rows and 8 columns, as the manual lists an 8M x 32 chip first.
    assert_eq!(with_mapping(0x8_4700), [1 << 24]);

    let faults = [
        (
            SdramFault::AddressLineStuck {
                line: 3,
                high: true,
            },
            vec![1 << 5, 1 << 16],
        ),
        (
            SdramFault::AddressLineStuck {
                line: 14,
                high: false,
            },
            vec![1 << 12],
        ),
        (
            SdramFault::AddressLinesShorted(9, 10),
            vec![1 << 22, 1 << 23],
        ),
    ];
    for (fault, expected) in faults {
        let board = ready();
        board.add_sdram_fault(fault);
        assert_eq!(bad_offsets(&board), expected, "{fault:?}");
    }
}

#[test]
fn bad_data_lines_and_cells_change_their_bits() {
    let board = ready();
    board.add_sdram_fault(SdramFault::DataLineStuck {
        line: 31,
        high: true,
    });
    board.add_sdram_fault(SdramFault::DataLinesShorted(0, 1));
    board.add_sdram_fault(SdramFault::CellStuck {
        offset: 5,
        bit: 0,
        high: true,
    });
    write(&board, &[(SDRAM, 1), (SDRAM + 4, 3)]);
    assert_eq!(board.cpu().view(SDRAM, 8), [0, 0, 0, 0x80, 3, 1, 0, 0x80]);
}

#[test]
fn only_delays_inside_the_window_give_right_data() {
    let board = ready();
    board.set_delay_window(10..=12, 20..=21);
    let passes = |&(command, feedback): &(u32, u32)| {
        write(&board, &[(DELAYS, feedback << 8 | command)]);
        bad_offsets(&board).is_empty() && bad_offsets(&board).is_empty()
    };
    let sweeps = (0..32).map(|it| (it, 20)).chain((0..32).map(|it| (11, it)));
    let passing: Vec<_> = sweeps.filter(passes).collect();
    assert_eq!(passing, [(10, 20), (11, 20), (12, 20), (11, 20), (11, 21)]);

    board.set_ring_oscillator(120);
    write(&board, &[(DELAYS + 4, 1 << 14)]);
    assert_eq!(board.cpu().read32(DELAYS + 4), 0);
    assert!(wait(&board, DELAYS + 4, 0xFFFF, 0x8000 | 120));
}

#[test]
fn sdram_is_device_memory_until_the_mpu_says_otherwise() {
    let board = ready();
    let bus = board.bus();
    assert_eq!(cause(bus.read(SDRAM + 1, 4)), Cause::Unaligned);
    assert_eq!(cause(bus.fetch(SDRAM, &mut [0; 2])), Cause::Forbidden);
    assert!(!bus.is_plain_ram(SDRAM, 4));
    write(
        &board,
        &[
            (MPU + 12, SDRAM | 0x10),
            (MPU + 16, 0x0308_0031),
            (MPU + 4, 5),
        ],
    );
    assert!(bus.read(SDRAM + 1, 4).is_ok() && bus.fetch(SDRAM, &mut [0; 2]).is_ok());
    assert!(bus.is_plain_ram(SDRAM, 32 << 20) && !bus.is_plain_ram(SDRAM + 1, 32 << 20));
}
