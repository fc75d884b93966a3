//! On-chip flash and EEPROM, and power cuts across all of a board's memories.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, ReadProtection};
use memloft_sim::{Cut, PowerCuts, Rule, Tear};

use crate::lpc::{SYSCON, cause, fast_board, try_write, wait, write};
use crate::lpc_spifi;

const ENTRY: u32 = 0x1FFF_1FF1;
const KHZ: u32 = 120_000;
const SOURCE: u32 = 0x2000_0000;

const CMD: u32 = 0x20_0080;
const ADDR: u32 = CMD + 4;
const WDATA: u32 = CMD + 8;
const RDATA: u32 = CMD + 12;
const STATUS: u32 = 0x20_0FE0;
const SET_UP: [(u32, u32); 2] = [(CMD + 0x10, 0x04_0601), (CMD + 0x14, 319)];

fn iap(board: &Board, command: &[u32]) -> [u32; 5] {
    let (cpu, mut table) = (board.cpu(), [0; 5]);
    table[..command.len()].copy_from_slice(command);
    cpu.without_interrupts(|| cpu.lend(&mut table, |at| cpu.call_rom(ENTRY, [at, at, 0, 0])));
    table
}

fn program_flash(board: &Board, address: u32, byte: u8) -> u32 {
    board.bus().write_bytes(SOURCE, &[byte; 256]).unwrap();
    iap(board, &[50, 0, 29]);
    iap(board, &[51, address, SOURCE, 256, KHZ])[0]
}

fn start_eeprom_write(board: &Board, address: u32, value: u32) {
    write(board, &SET_UP);
    write(
        board,
        &[
            (STATUS + 8, 1 << 28),
            (CMD, 5),
            (ADDR, address),
            (WDATA, value),
        ],
    );
    write(board, &[(ADDR, address & !63), (CMD, 6)]);
}

fn write_eeprom(board: &Board, address: u32, value: u32) -> bool {
    start_eeprom_write(board, address, value);
    wait(board, STATUS, 1 << 28, 1 << 28)
}

#[test]
fn iap_programs_compares_and_erases_mixed_sectors() {
    let board = fast_board();
    assert_eq!(iap(&board, &[54])[..2], [0, 0x481D_3F47]);
    assert_eq!(
        [0xFF00, 0x1_7F00, 0x1_8000].map(|at| program_flash(&board, at, 0x11)),
        [0; 3]
    );
    assert_eq!(iap(&board, &[53, 16, 16])[..3], [8, 0x7F00, 0x1111_1111]);
    assert_eq!(iap(&board, &[56, 0xFF00, SOURCE, 256])[0], 0);
    assert_eq!(iap(&board, &[56, 0xFF80, SOURCE, 256])[..2], [10, 128]);
    write(&board, &[(0x1000_FFFC, 1)]);
    let start = board.now();
    assert_eq!(
        [
            iap(&board, &[50, 16, 16])[0],
            iap(&board, &[52, 16, 16, KHZ])[0]
        ],
        [0, 0]
    );
    assert_eq!((board.now() - start).as_millis(), 100);
    assert_ne!(board.cpu().read32(0x1000_FFFC), 1);
    assert_eq!(
        [0xFFFF, 0x1_7FFF, 0x1_8000].map(|at| board.cpu().read8(at)),
        [0x11, 0xFF, 0x11]
    );
    assert_eq!([0xFFFF, 0x1_0000].map(|at| board.flash().wear(at)), [0, 1]);
    assert_eq!(iap(&board, &[52, 16, 16, KHZ])[0], 9);
    board.assert_no_breach();
    program_flash(&board, 0xFF00, 0xFF);
    assert_eq!(board.flash().breaches()[0].rule, Rule::Reprogrammed);
}

#[test]
fn iap_refuses_with_the_manuals_codes() {
    let board = fast_board();
    iap(&board, &[50, 1, 1]);
    let cases: [(&[u32], u32); 13] = [
        (&[49], 1),
        (&[51, 0x1000, SOURCE + 2, 256, KHZ], 2),
        (&[51, 0x1080, SOURCE, 256, KHZ], 3),
        (&[51, 0x1000, 0xA000_0000, 256, KHZ], 4),
        (&[51, 0x1000, 0x2000, 256, KHZ], 4),
        (&[51, 0x7_FF00, SOURCE, 512, KHZ], 5),
        (&[51, 0x1000, SOURCE, 2048, KHZ], 6),
        (&[50, 2, 1], 7),
        (&[52, 29, 30, KHZ], 7),
        (&[51, 0x1F00, SOURCE, 512, KHZ], 9),
        (&[52, 0, 1, KHZ], 9),
        (&[56, 1, 0, 4], 13),
        (&[56, 0, 0x8_0000, 4], 14),
    ];
    for (command, status) in cases {
        assert_eq!(iap(&board, command)[0], status, "{command:x?}");
    }
    assert_eq!(board.flash().stats().cut_points(), 0);
}

#[test]
fn flash_is_out_of_reach_during_iap() {
    let board = fast_board();
    let bus = board.bus();
    let erase = |khz| {
        iap(&board, &[50, 1, 1]);
        write(
            &board,
            &[
                (SOURCE, 52),
                (SOURCE + 4, 1),
                (SOURCE + 8, 1),
                (SOURCE + 12, khz),
            ],
        );
        bus.enter_rom(ENTRY, [SOURCE, SOURCE + 16, 0, 0])
    };
    assert_eq!(cause(erase(KHZ)), Cause::FlashBusy);
    write(&board, &[(0xE000_ED08, 0x1000_0000)]);
    assert_eq!(cause(erase(12_000)), Cause::Clock);
    erase(KHZ).unwrap();
    assert_eq!(cause(bus.read(0x4000, 4)), Cause::FlashBusy);
    bus.leave_rom();
    assert_eq!(bus.read(0x4000, 4), Ok(!0));
    assert_eq!(
        cause(bus.enter_rom(ENTRY - 1, [SOURCE; 4])),
        Cause::Unmapped
    );
}

#[test]
fn the_boot_rom_checks_the_vectors_and_reads_the_protection_word() {
    let board = fast_board();
    let load = |address, words: &[u32]| {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        board.flash().load(address, &bytes);
    };
    assert_eq!(cause(board.bus().boot()), Cause::BootLoader);
    load(
        0,
        &[
            0x1000_8000,
            0x101,
            0,
            0,
            0,
            0,
            0,
            0x1000_8101u32.wrapping_neg(),
        ],
    );
    assert_eq!(board.bus().boot(), Ok((0x1000_8000, 0x101)));
    assert_eq!(board.read_protection(), None);
    load(0x2FC, &[0x4321_8765]);
    assert_eq!(board.read_protection(), Some(ReadProtection::Crp3));
    write(&board, &[(SYSCON + 0x40, 0)]);
    assert_ne!(board.cpu().read32(4), 0x101);
}

#[test]
fn the_eeprom_commits_only_what_was_loaded_and_reads_across_pages() {
    let board = fast_board();
    board.eeprom().load(56, &[9; 12]);
    assert!(write_eeprom(&board, 60, 0x0403_0201));
    write(&board, &[(ADDR, 58), (CMD, 1 | 8)]);
    assert_eq!(
        [(); 4].map(|()| board.cpu().read32(RDATA)),
        [0x0909, 0x0201, 0x0403, 0x0909]
    );
    assert_eq!([0, 64].map(|at| board.eeprom().wear(at)), [1, 0]);
    board.assert_no_breach();
    write(&board, &[(CMD, 3), (ADDR, 63), (WDATA, 1), (WDATA, 2)]);
    assert_eq!(board.eeprom().breaches()[0].rule, Rule::PageWrap);
}

#[test]
fn each_misuse_of_the_eeprom_traps() {
    let cases: [(&[_], _); 9] = [
        (&[(CMD + 0x10, 0x04_0501), (CMD, 0)], Cause::Clock),
        (&[(CMD + 0x14, 200), (CMD, 6)], Cause::Clock),
        (&[(CMD + 0x18, 1), (CMD, 0)], Cause::Unpowered),
        (
            &[(CMD + 0x18, 1), (CMD + 0x18, 0), (CMD, 0)],
            Cause::Unpowered,
        ),
        (&[(ADDR, 2), (CMD, 2)], Cause::Unaligned),
        (&[(ADDR, 4032), (CMD, 6)], Cause::Unmapped),
        (&[(CMD, 6), (ADDR, 0)], Cause::Sequence),
        (&[(WDATA, 0)], Cause::Sequence),
        (&[(CMD, 7)], Cause::BadValue),
    ];
    for (writes, expected) in cases {
        let board = fast_board();
        write(&board, &SET_UP);
        assert_eq!(cause(try_write(&board, writes)), expected, "{writes:x?}");
    }
    assert_eq!(cause(fast_board().bus().read(RDATA, 4)), Cause::Sequence);
}

#[test]
fn power_cuts_fall_on_every_memory_and_nothing_torn_is_acknowledged() {
    let board = fast_board();
    lpc_spifi::start(&board);
    let save = || {
        [
            program_flash(&board, 0x1000, 1) == 0,
            write_eeprom(&board, 0, 0x0202_0202),
            lpc_spifi::program(&board, 0, &[3; 4]),
        ]
    };
    let mut outcomes = Vec::new();
    let check = |saved: [bool; 3]| {
        let places = [
            (board.flash(), 0x1000),
            (board.eeprom(), 0),
            (board.qspi(), 0),
        ];
        for (byte, (saved, (memory, address))) in (1..).zip(saved.into_iter().zip(places)) {
            assert!(!saved || memory.peek(address, 4) == [byte; 4]);
        }
        assert_eq!(board.clocks().cpu_hz, 12_000_000);
        outcomes.push(saved);
    };
    assert_eq!(PowerCuts::new(&board).run(save, check).unwrap().points, 3);
    outcomes.dedup();
    assert_eq!(
        outcomes,
        [
            [true; 3],
            [false; 3],
            [true, false, false],
            [true, true, false]
        ]
    );
}

#[test]
fn a_cut_on_one_memory_tears_the_running_work_of_another() {
    let is_whole = |seed| {
        let board = fast_board();
        board.set_seed(seed);
        start_eeprom_write(&board, 0, !0);
        board.arm_cut(Cut::new(0, Tear::NoEffect));
        assert_eq!(program_flash(&board, 0, 0), 11);
        board.cpu().spin(120_000_000);
        board.eeprom().peek(0, 4) == [0xFF; 4]
    };
    assert!(!(0..8).all(is_whole));
}
