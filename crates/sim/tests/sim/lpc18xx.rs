//! What the tests of the LPC18xx share, and its parts, memory map, clocks, resets and pins.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, Revision, boards};

use crate::lpc::{cause, pause, try_write, wait, write};

pub const RAM: u32 = 0x1000_0000;
pub const BANKS: [u32; 2] = [0x1A00_0000, 0x1B00_0000];
pub const SHADOW: u32 = 0x4004_3100;
pub const FLASHCFG: u32 = 0x4004_3120;
pub const RESET_CTRL: u32 = 0x4005_3100;
const CRYSTAL: u32 = 0x4005_0018;
const PLL1: u32 = 0x4005_0044;
const BASE_M3: u32 = 0x4005_006C;
const CCU1: u32 = 0x4005_1000;
const GPIO: u32 = 0x400F_4000;

const ON_IRC: (u32, u32) = (BASE_M3, 0x0100_0800);
const ON_PLL: (u32, u32) = (BASE_M3, 0x0900_0800);
/// The crystal times 15, halved or direct.
const HALF: (u32, u32) = (PLL1, 0x060E_0800);
const FULL: (u32, u32) = (PLL1, 0x060E_0880);

pub fn part(name: &str) -> Board {
    Board::new(name).unwrap()
}

pub fn lpc1857() -> Board {
    part("lpc1857")
}

pub fn read(board: &Board, address: u32) -> u32 {
    board.bus().read(address, 4).unwrap()
}

fn sfs(group: u32, number: u32) -> u32 {
    0x4008_6000 + 0x80 * group + 4 * number
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Write((u32, u32)),
    Pause(u32),
}
use Step::{Pause, Write};

const RAMP: [Step; 10] = [
    Write(ON_IRC),
    Write((FLASHCFG, 0x8000_823A)),
    Write((FLASHCFG + 4, 0x8000_823A)),
    Write((CRYSTAL, 0)),
    Pause(250),
    Write(HALF),
    Pause(100),
    Write(ON_PLL),
    Pause(50),
    Write(FULL),
];

fn take(board: &Board, steps: impl IntoIterator<Item = Step>) -> Result<(), Cause> {
    for step in steps {
        match step {
            Write(it) => try_write(board, &[it]).map_err(|trap| trap.cause)?,
            Pause(us) => pause(board, us),
        }
    }
    Ok(())
}

pub fn at_180_mhz() -> Board {
    let board = lpc1857();
    take(&board, RAMP).unwrap();
    board
}

#[test]
fn each_part_has_the_memories_of_its_row_in_the_manual() {
    assert_eq!(boards().len(), 1 + 22);
    // KiB of SRAM (tables 2 and 4), and of each bank.
    let rows = [
        ("lpc1850", 200, [0, 0]),
        ("lpc18s30", 200, [0, 0]),
        ("lpc1820", 168, [0, 0]),
        ("lpc18s10", 136, [0, 0]),
        ("lpc1857", 136, [512, 512]),
        ("lpc1833", 136, [256, 256]),
        ("lpc1825", 136, [384, 384]),
        ("lpc1823", 104, [256, 256]),
        ("lpc1812", 104, [512, 0]),
    ];
    for (name, sram, banks) in rows {
        let bus = part(name).bus();
        let kib = |start: u32| {
            let places = (start..start + (1 << 20)).step_by(8 << 10);
            8 * places
                .filter(|&at| at != 0x2004_0000 && at != 0x2004_2000 && bus.read(at, 4).is_ok())
                .count()
        };
        assert_eq!(
            (kib(RAM) + kib(0x2000_0000), BANKS.map(kib)),
            (sram, banks),
            "{name}"
        );
        assert_eq!(bus.read(0x4000_E008, 4).is_ok(), banks[0] > 0);
    }
    let names = |board: Board| {
        board
            .memories()
            .iter()
            .map(|it| it.name)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        names(lpc1857()),
        "flash-a flash-b eeprom backup otp qspi config"
    );
    assert_eq!(names(part("lpc1850")), "backup otp qspi config");
}

#[test]
fn the_chip_id_tells_flash_and_revision_apart() {
    let (board, flashless) = (lpc1857(), part("lpc1850"));
    assert_eq!(read(&board, 0x4004_3200), 0x7284_E02B);
    board.set_revision(Revision::Initial);
    assert_eq!(read(&board, 0x4004_3200), 0x4284_E02B);
    assert_eq!(read(&flashless, 0x4004_3200), 0x6284_E02B);
    assert_eq!(read(&flashless, 0x4004_5000), 0xF000_D830);
}

#[test]
fn the_shadow_map_and_the_bit_bands_are_aliases() {
    let board = lpc1857();
    board.flash_b().load(8, b"bank");
    write(&board, &[(SHADOW, BANKS[1])]);
    assert_eq!(board.cpu().view(8, 4), b"bank");
    assert_eq!(cause(try_write(&board, &[(8, 0)])), Cause::Forbidden);
    write(
        &board,
        &[(SHADOW, 0x2000_0000), (4, 0x10), (0x2200_0080 + 4 * 9, 1)],
    );
    assert_eq!(read(&board, 0x2000_0004), 0x210);
    assert_eq!(
        [4, 5].map(|bit| read(&board, 0x2200_0080 + 4 * bit)),
        [1, 0]
    );
    // Bit 16 of CREG6.
    write(&board, &[(0x4200_0000 + 32 * 0x4_312C + 4 * 16, 1)]);
    assert_eq!(read(&board, 0x4004_312C), 1 << 16);
    assert_eq!(
        cause(try_write(&board, &[(0x2280_0000, 1)])),
        Cause::Forbidden
    );
    assert_eq!(
        cause(try_write(&board, &[(SHADOW, 0x800)])),
        Cause::BadValue
    );
    write(&board, &[(0x4004_3128, 0)]);
    assert_eq!(cause(board.bus().read(0x2000_C000, 4)), Cause::Forbidden);
}

#[test]
fn the_way_to_180_mhz_needs_each_of_its_steps() {
    for name in ["lpc1857", "lpc1850"] {
        assert_eq!(part(name).clocks().cpu_hz, 96_000_000);
    }
    assert_eq!(at_180_mhz().clocks().cpu_hz, 180_000_000);
    for left_out in [0, 1, 2, 3, 4, 6, 8] {
        let mut steps = RAMP.to_vec();
        steps.remove(left_out);
        assert_eq!(
            take(&lpc1857(), steps),
            Err(Cause::Clock),
            "step {left_out}"
        );
    }
}

#[test]
fn settings_that_silicon_cannot_run_with_trap() {
    let with_pll = |setting| [Write((PLL1, setting)), Pause(200), Write(ON_PLL)];
    let cases: [(&[Step], _); 9] = [
        // Straight from 12 MHz, without AUTOBLOCK, with the oscillator at 360 MHz, and at 192 MHz.
        (&with_pll(FULL.1), Cause::Clock),
        (&with_pll(0x060E_0000), Cause::Clock),
        (&with_pll(0x060E_0840), Cause::Clock),
        (&with_pll(0x060F_0880), Cause::Clock),
        (&[Write((BASE_M3, 0x0100_0001))], Cause::Clock),
        (&[Write((BASE_M3, 0x0700_0000))], Cause::BadValue),
        (&[Write((CRYSTAL, 4))], Cause::BadValue),
        (&[Write((CRYSTAL, 3))], Cause::Sequence),
        (&[Write((FLASHCFG, 0x8000_F03A))], Cause::BadValue),
    ];
    for (index, (steps, expected)) in cases.into_iter().enumerate() {
        let steps = RAMP[..5].iter().chain(steps).copied();
        assert_eq!(take(&lpc1857(), steps), Err(expected), "case {index}");
    }
    let fewer_wait_states = [(FLASHCFG + 4, 0x8000_723A)];
    assert_eq!(
        cause(try_write(&at_180_mhz(), &fewer_wait_states)),
        Cause::Clock
    );
}

#[test]
fn a_base_clock_follows_its_divider_and_the_lock() {
    let board = lpc1857();
    write(
        &board,
        &[(0x4005_004C, 0x0900_0808), (0x4005_0070, 0x0D00_0800)],
    );
    assert_eq!(board.clocks().spifi_hz, 32_000_000);
    take(&board, RAMP[..6].to_vec()).unwrap();
    assert_eq!((board.clocks().spifi_hz, read(&board, PLL1 - 4)), (0, 0));
    assert!(wait(&board, PLL1 - 4, 1, 1));
    assert_eq!(board.clocks().spifi_hz, 30_000_000);
}

#[test]
fn a_block_needs_its_branch_clock_and_the_end_of_its_reset() {
    let (board, direction, branch) = (at_180_mhz(), GPIO + 0x2000, CCU1 + 0x410);
    assert_eq!(cause(try_write(&board, &[(branch, 0)])), Cause::Sequence);
    write(&board, &[(direction, 5), (branch, 3), (branch, 2)]);
    assert_eq!(read(&board, branch + 4), 0x22);
    assert_eq!(cause(board.bus().read(direction, 4)), Cause::Clock);
    write(&board, &[(branch, 1), (RESET_CTRL, 1 << 28)]);
    assert_eq!(cause(board.bus().read(direction, 4)), Cause::Sequence);
    assert!(wait(&board, RESET_CTRL + 0x50, 1 << 28, 1 << 28));
    assert_eq!(read(&board, direction), 0);

    // With BASE_SPIFI_CLK off.
    write(&board, &[(0x4005_0070, 0x0100_0001)]);
    assert_eq!(cause(board.bus().read(CCU1 + 0x300, 4)), Cause::Clock);
}

#[test]
fn the_emc_runs_at_half_rate_only_with_both_switches() {
    let board = at_180_mhz();
    write(&board, &[(CCU1 + 0x478, 0x21)]);
    assert_eq!(
        (board.clocks().emc_hz, read(&board, CCU1 + 0x478)),
        (0, 1 << 27 | 1)
    );
    write(&board, &[(0x4004_312C, 1 << 16)]);
    assert_eq!(board.clocks().emc_hz, 90_000_000);
}

#[test]
fn the_sdram_takes_commands_only_with_all_its_pins_and_a_slow_enough_clock() {
    let nop = [(0x4000_5000, 1), (0x4000_5020, 0x183)];
    let groups: [(u32, &[u32], u32); 9] = [
        (1, &[0, 1, 2], 2),
        (1, &[6, 7, 8, 9, 10, 11, 12, 13, 14], 3),
        (2, &[0, 2, 6], 2),
        (2, &[7, 8, 9, 10, 11, 12, 13], 3),
        (5, &[0, 1, 2, 3, 4, 5, 6, 7], 2),
        (6, &[4, 5, 9, 10, 11, 12], 3),
        (6, &[8], 1),
        (13, &[0, 2, 3, 4, 5, 6, 7, 8, 9], 2),
        (14, &[5, 6, 7, 8, 9, 10, 11, 12, 13], 3),
    ];
    let pins = groups.iter().flat_map(|&(group, numbers, mode)| {
        numbers
            .iter()
            .map(move |&number| (sfs(group, number), 0xF0 | mode))
    });
    let pins: Vec<_> = pins
        .chain((0..4).map(|clock| (sfs(24, clock), 0xF0)))
        .collect();
    let start = |board: Board, last: &[(u32, u32)]| {
        try_write(&board, &[&pins, last, &nop].concat()).map_err(|trap| trap.cause)
    };
    assert_eq!(start(lpc1857(), &[]), Ok(()));
    assert_eq!(start(at_180_mhz(), &[]), Err(Cause::Clock));
    for spoilt in [(sfs(24, 3), 0xB0), (sfs(1, 7), 0x73), (sfs(6, 8), 0xF0)] {
        assert_eq!(start(lpc1857(), &[spoilt]), Err(Cause::Pins));
    }
}

#[test]
fn a_gpio_bit_reaches_its_pin_only_with_the_function_and_reads_only_with_the_buffer() {
    let (board, word) = (lpc1857(), GPIO + 0x1000 + 4 * (5 * 32));
    write(&board, &[(sfs(2, 0), 4)]);
    assert_eq!(read(&board, word), 0);
    write(&board, &[(sfs(2, 0), 0x44)]);
    assert_eq!(
        (read(&board, word), read(&board, GPIO + 0x2114)),
        (u32::MAX, 1)
    );
    write(&board, &[(GPIO + 0x2014, 1)]);
    assert_eq!(board.bus().read(GPIO + 5 * 32, 1), Ok(0));
    write(&board, &[(GPIO + 0x2314, 1)]);
    assert_eq!(board.bus().read(GPIO + 5 * 32, 1), Ok(1));
    // No such pin, and no slew rate on a high-drive pin.
    assert_eq!(cause(try_write(&board, &[(sfs(0, 2), 0)])), Cause::Unmapped);
    assert_eq!(
        cause(try_write(&board, &[(sfs(2, 3), 0x20)])),
        Cause::BadValue
    );
}

#[test]
fn the_serial_buses_work_once_they_have_their_pins() {
    let board = lpc1857();
    let send = [(0x400C_200C, 3), (0x400C_2000, b'x'.into())];
    assert_eq!(cause(try_write(&board, &send)), Cause::Pins);
    write(&board, &[&[(sfs(2, 3), 2)], &send[..]].concat());
    assert_eq!(board.take_uart_output(), b"x");

    let start = [(0x400A_1010, 60), (0x400A_1014, 60), (0x400A_1000, 0x60)];
    assert_eq!(cause(try_write(&board, &start)), Cause::Pins);
    write(&board, &[&[(0x4008_6C84, 0x808)], &start[..]].concat());
    assert!(wait(&board, 0x400A_1004, 0xFF, 0x08));

    // The chip select is GPIO0[15], on P1_20.
    board
        .attach_spi("w25q64fv", 1, (0, 15))
        .unwrap()
        .wait_until_ready();
    let ssp = 0x400C_5000;
    write(&board, &[(sfs(1, 19), 1), (sfs(1, 4), 5), (sfs(1, 3), 5)]);
    write(
        &board,
        &[
            (ssp, 7),
            (ssp + 16, 2),
            (ssp + 4, 2),
            (GPIO + 0x2000, 1 << 15),
        ],
    );
    assert_eq!(cause(try_write(&board, &[(ssp + 8, 0x9F)])), Cause::Pins);
    write(&board, &[(sfs(1, 3), 0x45), (ssp + 8, 0x9F), (ssp + 8, 0)]);
    assert!(wait(&board, ssp + 12, 0x10, 0));
    assert_eq!([read(&board, ssp + 8), read(&board, ssp + 8)], [0xFF, 0xEF]);
}
