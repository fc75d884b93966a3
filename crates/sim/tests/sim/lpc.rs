//! What the tests of the LPC board share, and its clocks, core registers and power.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, Trap, boards};

pub const SYSCON: u32 = 0x400F_C000;
pub const PCONP: u32 = SYSCON + 0xC4;
const PLL0: u32 = SYSCON + 0x80;
const CCLKSEL: u32 = SYSCON + 0x104;
const SCS: u32 = SYSCON + 0x1A0;
pub const MPU: u32 = 0xE000_ED90;

pub fn board() -> Board {
    Board::new("lpc4088-dm").unwrap()
}

#[track_caller]
pub fn write(board: &Board, writes: &[(u32, u32)]) {
    try_write(board, writes).unwrap();
}

pub fn try_write(board: &Board, writes: &[(u32, u32)]) -> Result<(), Trap> {
    let bus = board.bus();
    writes
        .iter()
        .try_for_each(|&(address, value)| bus.write(address, 4, value))
}

#[track_caller]
pub fn cause<T>(outcome: Result<T, Trap>) -> Cause {
    outcome.err().expect("it should trap").cause
}

/// Whether the bits of `mask` come to be `value` within a second.
pub fn wait(board: &Board, address: u32, mask: u32, value: u32) -> bool {
    let (cpu, limit) = (board.cpu(), board.now() + Duration::from_secs(1));
    while cpu.read32(address) & mask != value {
        if board.now() > limit {
            return false;
        }
        cpu.spin(if board.is_powered() { 10 } else { 10_000_000 });
    }
    true
}

pub fn pause(board: &Board, us: u32) {
    board.cpu().spin(board.clocks().cpu_hz / 1_000_000 * us);
}

pub fn power(board: &Board, bit: u32) {
    write(board, &[(PCONP, board.cpu().read32(PCONP) | 1 << bit)]);
}

pub fn iocon(port: u32, pin: u32) -> u32 {
    0x4002_C000 + 0x80 * port + 4 * pin
}

pub fn set_pins(board: &Board, port: u32, pins: impl IntoIterator<Item = u32>, function: u32) {
    for pin in pins {
        write(board, &[(iocon(port, pin), function)]);
    }
}

const FEED: [(u32, u32); 2] = [(PLL0 + 12, 0xAA), (PLL0 + 12, 0x55)];

fn with_locked_pll() -> Board {
    let board = board();
    write(&board, &[(SCS, 0x29)]);
    assert!(wait(&board, SCS, 0x40, 0x40));
    write(&board, &[(SYSCON + 0x10C, 1), (PLL0 + 4, 9), (PLL0, 1)]);
    write(&board, &FEED);
    assert!(wait(&board, PLL0 + 8, 0x400, 0x400));
    board
}

/// Takes a board that is just out of reset to 120 MHz, and the rest to 60.
pub fn speed_up(board: &Board) {
    write(board, &[(PLL0 + 4, 9), (PLL0, 1), FEED[0], FEED[1]]);
    pause(board, 1000);
    write(
        board,
        &[(SYSCON, 0x503A), (SYSCON + 0x100, 1), (SYSCON + 0x1A8, 2)],
    );
    write(board, &[(CCLKSEL, 0x101), (SYSCON + 0x1B4, 0x102)]);
}

pub fn fast_board() -> Board {
    let board = board();
    speed_up(&board);
    board
}

#[test]
fn boards_are_found_by_name_and_list_their_memories() {
    assert!(
        boards()
            .iter()
            .all(|it| Board::new(&it.name.to_uppercase()).unwrap().info() == *it)
    );
    assert_eq!(Board::new("lpc1").unwrap_err().name, "lpc1");
    let board = Board::with_qspi("lpc4088-dm", "w25q64fv").unwrap();
    let memories = board.memories().into_iter();
    let listed: Vec<_> = memories
        .map(|it| (it.name, it.address, it.device.size(), it.chip.is_some()))
        .collect();
    let expected = [
        ("flash", Some(0), 512 << 10, false),
        ("eeprom", None, 4032, false),
        ("qspi", Some(0x2800_0000), 8 << 20, true),
        ("config", None, 8 << 10, true),
    ];
    assert_eq!(listed, expected);
}

#[test]
fn the_clocks_follow_the_registers_and_set_the_pace() {
    let board = fast_board();
    power(&board, 11);
    let it = board.clocks();
    let mhz = [it.cpu_hz, it.peripheral_hz, it.emc_hz, it.spifi_hz].map(|hz| hz / 1_000_000);
    assert_eq!(mhz, [120, 60, 60, 60]);
    let start = board.now();
    board.cpu().spin(120_000);
    assert_eq!(board.now() - start, Duration::from_millis(1));
    assert_eq!(board.qspi().now(), board.now());
    board.power_cycle();
    assert_eq!(
        (board.clocks().cpu_hz, board.clocks().spifi_hz),
        (12_000_000, 0)
    );
}

#[test]
fn a_clock_that_is_unstable_or_too_fast_traps() {
    const SAFE_FLASH: (u32, u32) = (SYSCON, 0x503A);
    const FAST: (u32, u32) = (CCLKSEL, 0x101);
    let from_reset: [&[_]; 5] = [
        &[SAFE_FLASH, FAST],
        &[(SCS, 0x29), (SYSCON + 0x10C, 1)],
        &[SAFE_FLASH, (PLL0 + 4, 9), (PLL0, 1), FEED[0], FEED[1], FAST],
        &[(PLL0 + 4, 4), (PLL0, 1), FEED[0], FEED[1]],
        &[(CCLKSEL, 0)],
    ];
    for writes in from_reset {
        assert_eq!(
            cause(try_write(&board(), writes)),
            Cause::Clock,
            "{writes:x?}"
        );
    }
    let once_locked: [&[_]; 7] = [
        &[(SYSCON, 0x403A), FAST],
        &[SAFE_FLASH, (SYSCON + 0x1B0, 0), FAST],
        &[SAFE_FLASH, (PCONP, 1 << 11), FAST],
        &[SAFE_FLASH, FAST, (PLL0, 0), FEED[0], FEED[1]],
        &[SAFE_FLASH, FAST, (PLL0 + 4, 7), FEED[0], FEED[1]],
        &[(SYSCON + 0x10C, 0)],
        &[(SCS, 9)],
    ];
    for writes in once_locked {
        assert_eq!(
            cause(try_write(&with_locked_pll(), writes)),
            Cause::Clock,
            "{writes:x?}"
        );
    }
    write(&with_locked_pll(), &[SAFE_FLASH, FAST]);
}

#[test]
fn a_feed_with_an_access_in_its_middle_does_nothing() {
    let board = board();
    write(
        &board,
        &[(PLL0 + 4, 9), (PLL0, 1), FEED[0], (PCONP, 0), FEED[1]],
    );
    assert_eq!(board.cpu().read32(PLL0 + 8), 0);
    write(&board, &FEED);
    assert_eq!(board.cpu().read32(PLL0 + 8), 0x109);
}

#[test]
fn wild_accesses_trap() {
    let bus = board().bus();
    for address in [
        0x8_0000,
        0x1001_0000,
        0x1000_FFFE,
        0x2000_8000,
        0x2900_0000,
        SYSCON + 4,
        !3,
    ] {
        let trap = bus.read(address, 4).unwrap_err();
        assert_eq!((trap.cause, trap.address), (Cause::Unmapped, address));
    }
    assert_eq!(cause(bus.read(0x2009_4000, 4)), Cause::Unpowered);
    assert_eq!(cause(bus.read(PCONP, 1)), Cause::AccessSize);
    assert_eq!(cause(bus.read(0, 3)), Cause::AccessSize);
    assert_eq!(cause(bus.read(PCONP + 2, 4)), Cause::Unaligned);
    assert_eq!(cause(bus.write(0, 4, 0)), Cause::Forbidden);
    assert_eq!(cause(bus.write(CCLKSEL, 4, 0x201)), Cause::BadValue);
    assert_eq!(
        cause(bus.write(0xE000_ED0C, 4, 0x05FA_0004)),
        Cause::ResetRequested
    );
}

#[test]
fn a_trap_halts_the_processor_and_counts_as_a_breach() {
    let board = board();
    assert!(catch_unwind(AssertUnwindSafe(|| board.cpu().read32(0x3000_0000))).is_err());
    board.clear_breaches();
    board.reset();
    board.assert_no_breach();

    let cpu = board.cpu().without_panics();
    cpu.write32(0x100, 0);
    assert_eq!(cpu.read32(PCONP), 0);
    board.power_cycle();
    assert_eq!(cpu.read32(PCONP), 0x0408_829E);
    assert_eq!(board.trap().map(|trap| trap.address), Some(0x100));
    assert!(catch_unwind(AssertUnwindSafe(|| board.assert_no_breach())).is_err());
}

#[test]
fn ram_outlasts_a_reset_and_a_snapshot_but_not_the_power() {
    let (board, address) = (board(), 0x2000_3FFE);
    board.cpu().write32(address, 0x1234_5678);
    board.reset();
    let snapshot = board.snapshot();
    board.power_cycle();
    assert_ne!(board.cpu().read32(address), 0x1234_5678);
    board.restore(&snapshot);
    assert_eq!(board.cpu().read32(address), 0x1234_5678);
}

#[test]
fn ram_is_claimed_once_and_then_off_the_bus() {
    let board = board();
    assert_eq!(board.cpu().claim_ram(0x2000_0000, 0x100).len(), 0x100);
    assert_eq!(cause(board.bus().read(0x2000_00FC, 4)), Cause::Forbidden);
    board.cpu().without_panics().claim_ram(0x2000_00FF, 2);
    assert_eq!(board.trap().unwrap().cause, Cause::Forbidden);
}

#[test]
fn systick_counts_cycles_and_interrupts_unless_masked() {
    let (board, control) = (board(), 0xE000_E010);
    let bus = board.bus();
    board.flash().load(0x3C, &0x201u32.to_le_bytes());
    write(
        &board,
        &[(control + 4, 999), (control + 8, 0), (control, 7)],
    );
    assert_eq!(bus.cycles_until_interrupt(), Some(1000));
    bus.advance(600);
    assert_eq!(
        (bus.read(control + 8, 4), bus.take_interrupt()),
        (Ok(398), Ok(None))
    );
    bus.advance(2500);
    bus.mask_interrupts(true);
    assert_eq!(bus.take_interrupt(), Ok(None));
    bus.mask_interrupts(false);
    assert_eq!(
        [bus.take_interrupt(), bus.take_interrupt()],
        [Ok(Some(0x201)), Ok(None)]
    );
    assert_eq!(
        [bus.read(control, 4), bus.read(control, 4)],
        [Ok(0x1_0007), Ok(7)]
    );
}

#[test]
fn the_mpu_guards_its_regions_but_not_their_disabled_eighths() {
    let board = board();
    let bus = board.bus();
    // 1 KiB, read-only and not executable, without its second eighth.
    write(
        &board,
        &[
            (MPU + 12, 0x1000_0413),
            (MPU + 16, 0x1602_0213),
            (MPU + 4, 5),
        ],
    );
    assert_eq!(cause(bus.write(0x1000_0400, 4, 0)), Cause::Forbidden);
    assert_eq!(cause(bus.fetch(0x1000_03FE, &mut [0; 4])), Cause::Forbidden);
    write(&board, &[(0x1000_0480, 0), (0x1000_0800, 0), (MPU + 4, 1)]);
    assert_eq!(cause(bus.read(0x1000_0800, 4)), Cause::Forbidden);
    assert_eq!(cause(bus.write(MPU + 16, 4, 0x15)), Cause::BadValue);
}
