//! The LPC18xx's static chip selects, with SRAM and parallel NOR.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, Lanes, ParallelNor};
use memloft_sim::{Cut, Rule, Tear};

use crate::lpc::{cause, pause, write};

const CONTROL: u32 = 0x4000_5000;
const CONFIG: u32 = CONTROL + 0x200;
const CS0: u32 = 0x1C00_0000;
const PB: u32 = 1 << 7;
const UNLOCK: [(u32, u16); 2] = [(0xAAA, 0xAA), (0x554, 0x55)];

pub fn sfs(port: u32, pin: u32) -> u32 {
    0x4008_6000 + 0x80 * port + 4 * pin
}

/// At 96 MHz, with the least delays that suit all the chips.
fn board(width: u32) -> Board {
    let board = Board::new("lpc1857").unwrap();
    for (port, pins, function) in [
        (1, 0..=2, 2),
        (1, 3..=14, 3),
        (2, 0..=2, 2),
        (2, 6..=6, 2),
        (2, 7..=13, 3),
        (5, 0..=7, 2),
        (6, 6..=8, 1),
        (0xA, 4..=4, 3),
        (0xD, 2..=16, 2),
        (0xE, 0..=12, 3),
    ] {
        pins.for_each(|pin| write(&board, &[(sfs(port, pin), 0xD0 | function)]));
    }
    write(&board, &[(CONTROL, 1), (CONFIG, PB | width)]);
    let delays = (CONFIG + 4..).step_by(4).zip([3, 6, 8, 2, 7, 2]);
    write(&board, &delays.collect::<Vec<_>>());
    board
}

fn with_nor(part: &str) -> (Board, ParallelNor) {
    let board = board(1);
    let nor = board.attach_nor(part, 0, Lanes::Halfword).unwrap();
    (board, nor)
}

fn send(board: &Board, cycles: &[(u32, u16)]) {
    for &(offset, value) in cycles {
        board.cpu().write16(CS0 + offset, value);
    }
}

fn amd(board: &Board, cycles: &[(u32, u16)]) {
    send(board, &[&UNLOCK, cycles].concat());
}

fn read(board: &Board, offset: u32) -> u16 {
    board.cpu().read16(CS0 + offset)
}

#[test]
fn sram_has_byte_lanes_and_forgets_without_power() {
    for width in 0..3 {
        let board = board(width);
        board.attach_sram(0, 64 << 10, 8 << width, 55);
        let cpu = board.cpu();
        cpu.write32(CS0, 0x1122_3344);
        cpu.write8(CS0 + 1, 0xAA);
        assert_eq!(cpu.read32(CS0 + (64 << 10)), 0x1122_AA44, "an alias");
        board.power_cycle();
        assert_ne!(board.bus().read(CS0, 4), Ok(0x1122_AA44));
    }
}

#[test]
fn only_working_sram_can_be_claimed() {
    let claim = |width, len| {
        let board = board(width);
        board.attach_sram(0, 4096, 16, 55);
        board.cpu().without_panics().claim_ram(CS0, len);
        board.trap().map(|trap| trap.cause)
    };
    let causes = [None, Some(Cause::Unmapped), Some(Cause::BadValue)];
    assert_eq!([claim(1, 4096), claim(1, 4097), claim(0, 4096)], causes);
    let (board, _) = with_nor("s29gl064n-top");
    board.cpu().without_panics().claim_ram(CS0, 4);
    assert_eq!(board.trap().unwrap().cause, Cause::Forbidden);
}

#[test]
fn each_setting_is_held_against_the_chip() {
    for (register, value, expected) in [
        (CONFIG + 0x04, 5, Cause::Clock),
        (CONFIG + 0x08, 7, Cause::Clock),
        (CONFIG + 0x0C, 7, Cause::Clock),
        (CONFIG + 0x14, 6, Cause::Clock),
        (CONFIG + 0x18, 0, Cause::Clock),
        (CONFIG, 1, Cause::BadValue),
        (CONFIG, PB | 3, Cause::BadValue),
        (CONFIG, PB | 1 | 1 << 6, Cause::BadValue),
        (CONFIG, PB | 1 | 1 << 3 | 1 << 8, Cause::BadValue),
        (CONFIG, PB | 1 | 1 << 19, Cause::Sequence),
        (CONFIG, PB | 1 | 1 << 20, Cause::Forbidden),
        (CONFIG, PB | 2, Cause::AccessSize),
        (CONTROL, 0, Cause::Unpowered),
        (sfs(1, 7), 3, Cause::Pins),
        (sfs(0xE, 4), 0, Cause::Pins),
        (sfs(1, 5), 0, Cause::Pins),
    ] {
        let (board, _) = with_nor("s29gl064n-bottom");
        let probe = || (board.bus().write(CS0, 2, 0xF0)).and(board.bus().read(CS0 + 0x7F_FFFE, 2));
        assert_eq!(probe(), Ok(0xFFFF));
        write(&board, &[(register, value)]);
        assert_eq!(cause(probe()), expected, "{value:#x} in {register:#x}");
    }
}

#[test]
fn an_empty_chip_select_floats_and_the_mirror_hides_cs0() {
    let (board, nor) = with_nor("s29gl064n-bottom");
    nor.load(0, &[1, 2]);
    assert_eq!(read(&board, 0), 0x0201);
    write(&board, &[(CONTROL, 3)]);
    board.cpu().write8(CS0, 0x98);
    assert_eq!(board.cpu().read8(CS0 + 0x20), 0x98);
}

#[test]
fn query_tables_add_up() {
    for (part, set, first_sector, flag) in [
        ("s29gl064n-bottom", 2, 8 << 10, 2),
        ("s29gl064n-top", 2, 8 << 10, 3),
        ("s29al016j-bottom", 2, 16 << 10, 2),
        ("28f640p30-bottom", 1, 32 << 10, 0),
        ("28f640p30-top", 1, 128 << 10, 0),
    ] {
        let (board, nor) = with_nor(part);
        send(&board, &[(0xAA, 0x98)]);
        let byte = |index: u32| u32::from(read(&board, 2 * index));
        let pair = |index| byte(index) | byte(index + 1) << 8;
        let text = |index| [0, 1, 2].map(|offset| byte(index + offset) as u8);
        assert_eq!((&text(0x10), &text(pair(0x15))), (b"QRY", b"PRI"));
        assert_eq!(
            (pair(0x13), pair(0x2F) * 256, byte(0x4F)),
            (set, first_sector, flag)
        );
        let regions = (0..byte(0x2C)).map(|it| (pair(0x2D + 4 * it) + 1) * pair(0x2F + 4 * it));
        assert_eq!(
            [256 * regions.sum::<u32>(), 1 << byte(0x27)],
            [nor.size(); 2]
        );
    }
}

#[test]
fn chips_work_in_byte_mode_and_side_by_side() {
    let narrow = board(0);
    assert!(narrow.attach_nor("28f640p30-top", 0, Lanes::Byte).is_err());
    let nor = narrow
        .attach_nor("s29al016j-bottom", 0, Lanes::Byte)
        .unwrap();
    for (offset, value) in [(0xAAA, 0xAA), (0x555, 0x55), (0xAAA, 0xA0), (7, 0x42)] {
        narrow.cpu().write8(CS0 + offset, value);
    }
    pause(&narrow, 10);
    assert_eq!(nor.peek(6, 3), [0xFF, 0x42, 0xFF]);

    let wide = board(2);
    let chips = [Lanes::LowHalf, Lanes::HighHalf];
    let chips = chips.map(|lanes| wide.attach_nor("s29gl064n-top", 0, lanes).unwrap());
    let cycles = [
        (0x555, 0xAA_00AA),
        (0x2AA, 0x55_0055),
        (0x555, 0xA0_00A0),
        (3, 0x0403_0201),
    ];
    write(&wide, &cycles.map(|(word, value)| (CS0 + 4 * word, value)));
    pause(&wide, 100);
    assert_eq!(chips.map(|chip| chip.peek(6, 2)), [[1, 2], [3, 4]]);
}

#[test]
fn amd_polls_by_dq7_and_reports_by_dq5_and_dq1() {
    let (board, nor) = with_nor("s29gl064n-bottom");
    amd(
        &board,
        &[
            (0x40, 0x25),
            (0x40, 1),
            (0x40, 0x1234),
            (0x44, 0x5678),
            (0x40, 0x29),
        ],
    );
    let polls: Vec<_> = (0..40).map(|_| read(&board, 0x44) & 0xE2).collect();
    assert!(polls.iter().all(|status| status & !0x40 == 0x80));
    let toggles = polls.windows(2).filter(|pair| pair[0] != pair[1]).count();
    assert!(
        (1..39).contains(&toggles),
        "the controller's own reads hide some"
    );
    pause(&board, 240);
    assert_eq!(
        board.cpu().view(CS0 + 0x40, 6),
        [0x34, 0x12, 0xFF, 0xFF, 0x78, 0x56]
    );

    amd(&board, &[(0xAAA, 0xA0), (0x40, 0xFF00)]);
    pause(&board, 60);
    assert_eq!(read(&board, 0x40) & 0xA2, 0xA0, "a 1 over a 0");
    send(&board, &[(0, 0xF0)]);
    assert_eq!(read(&board, 0x40), 0x1200);
    board.assert_no_breach();

    amd(
        &board,
        &[(0, 0x25), (0, 1), (0x1E, 0), (0x20, 0), (0, 0xF0)],
    );
    assert_eq!(
        read(&board, 0) & 0x22,
        0x02,
        "a short reset does not end an abort"
    );
    amd(&board, &[(0xAAA, 0xF0)]);
    assert_eq!(read(&board, 0x1E), 0xFFFF);
    assert_eq!(nor.breaches()[0].rule, Rule::PageWrap);
}

#[test]
fn amd_erases_boot_sectors_and_skips_protected_ones() {
    let (board, nor) = with_nor("s29gl064n-top");
    let top = nor.size() - (16 << 10);
    nor.load(top - 1, &[0; (16 << 10) + 1]);
    nor.protect(nor.size() - 1);
    for sector in [top, top + (8 << 10)] {
        amd(&board, &[(0xAAA, 0x80)]);
        amd(&board, &[(sector + 2, 0x30)]);
        assert_eq!(read(&board, sector) & 0x88, 0x08);
        pause(&board, 500_000);
    }
    assert_eq!(
        [top - 1, top, top + (8 << 10)].map(|at| nor.wear(at)),
        [0, 1, 0]
    );
    assert_eq!(nor.peek(top + (8 << 10) - 1, 2), [0xFF, 0]);
    amd(&board, &[(0xAAA, 0x90)]);
    assert_eq!(
        [0, top + 4, top + (8 << 10) + 4].map(|at| read(&board, at)),
        [1, 0, 1]
    );
}

#[test]
fn intel_locks_at_power_up_and_keeps_its_errors() {
    let (board, nor) = with_nor("28f640p30-bottom");
    let program = [(0, 0xE8), (0, 1), (0, 0x0201), (2, 0x0403), (0, 0xD0)];
    send(&board, &program);
    assert_eq!(read(&board, 0), 0x92);
    send(&board, &[(0, 0x60), (0, 0xD0)]);
    send(&board, &program);
    assert_eq!((read(&board, 0), nor.stats().programs), (0x92, 0));
    send(&board, &[(0, 0x50)]);
    send(&board, &program);
    assert_eq!(read(&board, 0) & 0x80, 0);
    pause(&board, 440);
    assert_eq!((read(&board, 0), nor.peek(0, 4)), (0x80, vec![1, 2, 3, 4]));
    send(&board, &[(0, 0x20), (0, 0xFF)]);
    assert_eq!(read(&board, 0), 0xB0);
    nor.fail_erase_at(0);
    send(&board, &[(0, 0x50), (0, 0x20), (0, 0xD0), (0, 0x40)]);
    pause(&board, 1_200_000);
    assert_eq!(
        (read(&board, 0), nor.breaches()[0].rule),
        (0xA0, Rule::Busy)
    );
    send(&board, &[(0, 0x90)]);
    assert_eq!([2, 4, 0x8004].map(|at| read(&board, at)), [0x881A, 0, 1]);
}

#[test]
fn a_cut_tears_and_a_reset_does_not() {
    let (board, nor) = with_nor("s29al016j-bottom");
    let ready = board.snapshot();
    board.arm_cut(Cut::new(0, Tear::Subset));
    amd(&board, &[(0xAAA, 0xA0), (0, 0)]);
    board.power_cycle();
    assert!(
        ![[0, 0], [0xFF, 0xFF]]
            .iter()
            .any(|whole| nor.peek(0, 2) == whole)
    );
    board.restore(&ready);
    amd(&board, &[(0xAAA, 0xA0), (0, 0)]);
    board.reset();
    pause(&board, 10);
    assert_eq!(nor.peek(0, 2), [0, 0]);
}
