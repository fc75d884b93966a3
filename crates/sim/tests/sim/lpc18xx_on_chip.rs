//! The LPC18xx's flash banks, signature generator, EEPROM and backup registers.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, BootSource, Cause, Trap};
use memloft_sim::{Cut, Rule, Tear};

use crate::lpc::{cause, pause, try_write, wait, write};
use crate::lpc18xx::{BANKS, FLASHCFG, RAM, at_180_mhz, lpc1857, part, read};
use crate::lpc18xx_boot::{program, source};

const KHZ: u32 = 96_000;
const DATA: u32 = RAM + 0x1000;
const UNWRITTEN: u32 = 0x5555_5555;

/// Leaves the ROM running.
fn enter(board: &Board, command: &[u32]) -> Result<[u32; 3], Trap> {
    write(
        board,
        &(RAM..)
            .step_by(4)
            .zip(command.iter().copied())
            .collect::<Vec<_>>(),
    );
    write(board, &[(RAM + 32, UNWRITTEN)]);
    board
        .bus()
        .enter_rom(read(board, 0x1040_0100), [RAM, RAM + 32, 0, 0])?;
    Ok([32, 36, 40].map(|at| read(board, RAM + at)))
}

fn iap(board: &Board, command: &[u32]) -> Result<[u32; 3], Trap> {
    let reply = enter(board, command);
    board.bus().leave_rom();
    reply
}

fn status(board: &Board, command: &[u32]) -> u32 {
    iap(board, command).unwrap()[0]
}

fn ready(board: Board) -> Board {
    board.bus().mask_interrupts(true);
    assert_eq!(status(&board, &[49]), UNWRITTEN);
    board
}

fn prepared(board: &Board, bank: u32, command: &[u32]) -> u32 {
    assert_eq!(status(board, &[50, 0, 10, bank]), 0);
    status(board, command)
}

#[test]
fn each_bank_is_programmed_checked_and_erased_by_page_and_by_sector() {
    let board = ready(lpc1857());
    board.bus().write_bytes(DATA, &[0x5A; 4096]).unwrap();
    for (bank, start) in (0..).zip(BANKS) {
        assert_eq!(
            prepared(&board, bank, &[51, start + 0xF800, DATA, 4096, KHZ]),
            0
        );
        assert_eq!(status(&board, &[56, start + 0xF800, DATA, 4096]), 0);
        assert_eq!(iap(&board, &[53, 7, 8, bank]), Ok([8, 0x1800, 0x5A5A_5A5A]));
        assert_eq!(
            prepared(&board, bank, &[59, start + 0x1_0200, start + 0x1_0400, KHZ]),
            0
        );
        assert_eq!(
            iap(&board, &[56, start + 0xF800, DATA, 4096]).unwrap()[..2],
            [10, 0xA00]
        );
        assert_eq!(read(&board, start + 0x1_0600), 0x5A5A_5A5A);
        assert_eq!(prepared(&board, bank, &[52, 7, 8, KHZ, bank]), 0);
        assert_eq!(status(&board, &[53, 0, 14, bank]), 0);
    }
    assert_eq!(
        [0x1_0000, 0x1_0200].map(|at| board.flash_b().wear(at)),
        [1, 2]
    );
    board.assert_no_breach();

    for _ in 0..2 {
        assert_eq!(prepared(&board, 1, &[51, BANKS[1], DATA, 512, KHZ]), 0);
    }
    assert_eq!(board.flash_b().breaches()[0].rule, Rule::Reprogrammed);
}

#[test]
fn iap_refuses_with_the_manuals_codes() {
    let (board, a) = (ready(part("lpc1853")), BANKS[0]);
    let cases: [(&[u32], u32); 13] = [
        (&[61], 1),
        (&[50, 0, 11, 0], 7),
        (&[50, 0, 0, 2], 20),
        (&[51, a, DATA + 1, 512, KHZ], 2),
        (&[51, a + 256, DATA, 512, KHZ], 3),
        (&[51, a, BANKS[1], 512, KHZ], 4),
        (&[51, a + (256 << 10), DATA, 512, KHZ], 5),
        (&[51, a, DATA, 256, KHZ], 6),
        (&[51, BANKS[1], DATA, 512, KHZ], 9),
        (&[52, 0, 0, KHZ, 1], 9),
        (&[59, a + 0x1E00, a + 0x2000, KHZ], 7),
        (&[59, RAM, RAM, KHZ], 20),
        (&[60, 2, KHZ], 20),
    ];
    for (command, expected) in cases {
        assert_eq!(prepared(&board, 0, command), expected, "{command:x?}");
    }
    assert_eq!([0, 0].map(|_| status(&board, &[59, a, a, KHZ])), [0, 9]);
    assert_eq!(iap(&board, &[54]), Ok([0, 0xF001_D830, 0x0EF6_0044]));
    assert_eq!(status(&ready(part("lpc1812")), &[50, 0, 0, 1]), 20);
    assert_eq!(cause(iap(&part("lpc1850"), &[54])), Cause::Unmapped);
    assert_eq!(cause(iap(&board, &[57])), Cause::BootLoader);
}

#[test]
fn iap_needs_its_init_masked_interrupts_the_right_clock_and_its_ram() {
    let erase = |board: &Board, khz| {
        status(board, &[50, 0, 0, 1]);
        iap(board, &[52, 0, 0, khz, 1])
    };
    let board = ready(lpc1857());
    assert_eq!(cause(erase(&board, 12_000)), Cause::Clock);
    board.bus().mask_interrupts(false);
    assert_eq!(cause(erase(&board, KHZ)), Cause::FlashBusy);
    write(
        &board,
        &[(0xE000_ED08, RAM), (0x1008_9FDC, 0), (0x1008_9FE0, 0)],
    );
    assert_eq!(erase(&board, KHZ).unwrap()[0], 0);
    assert!(read(&board, 0x1008_9FDC) == 0 && read(&board, 0x1008_9FE0) != 0);
    write(&board, &[(FLASHCFG + 4, 0x423A)]);
    assert_eq!(cause(erase(&board, KHZ)), Cause::Unpowered);
    board.reset();
    board.bus().mask_interrupts(true);
    assert_eq!(cause(erase(&board, KHZ)), Cause::Sequence);
}

#[test]
fn only_the_bank_that_is_worked_on_is_unreadable() {
    let board = ready(lpc1857());
    status(&board, &[50, 0, 0, 1]);
    enter(&board, &[52, 0, 0, KHZ, 1]).unwrap();
    assert_eq!(
        cause(board.bus().read(BANKS[1] + 0x7_0000, 4)),
        Cause::FlashBusy
    );
    assert_eq!(read(&board, BANKS[0]), u32::MAX);
}

#[test]
fn a_cut_can_fall_inside_the_roms_switch_of_banks() {
    let switched = |cut: Option<u64>| {
        let board = ready(lpc1857());
        board.flash().load(0, &program(BANKS[0])[..28]);
        board.flash_b().load(0, &program(BANKS[1]));
        assert_eq!(status(&board, &[60, 0, KHZ]), 0);
        assert_eq!(source(&board), Some(BootSource::BankA));
        let board = ready(board);
        if let Some(point) = cut {
            board.arm_cut(Cut::new(point, Tear::Complete));
        }
        // The one table is read before the other is written.
        _ = board
            .bus()
            .write_bytes(RAM, [60, 1, KHZ].map(u32::to_le_bytes).as_flattened());
        board
            .cpu()
            .call_rom(read(&board, 0x1040_0100), [RAM, RAM, 0, 0]);
        assert_eq!(board.is_powered(), cut.is_none());
        board.power_cycle();
        board.assert_no_breach();
        (source(&board), board.flash_b().peek(0, 1) != [0xFF])
    };
    let (a, b) = (Some(BootSource::BankA), Some(BootSource::BankB));
    let outcomes = [Some(0), Some(1), Some(2), Some(3), None].map(switched);
    assert_eq!(
        outcomes,
        [(a, false), (a, true), (b, true), (b, true), (b, true)]
    );
}

#[test]
fn the_roms_switch_refuses_zeros_and_a_protected_part() {
    let board = ready(lpc1857());
    board.flash_b().load(0, &[0; 32]);
    assert_eq!(status(&board, &[60, 1, KHZ]), 21);
    assert_eq!(
        board.bus().rom_stack(read(&board, 0x1040_0100), [RAM; 4]),
        2456
    );
    board.flash().load(0, &program(BANKS[0]));
    board.flash().load(0x2FC, &0x1234_5678_u32.to_le_bytes());
    assert_eq!(status(&board, &[60, 0, KHZ]), 0);
    board.power_cycle();
    assert_eq!(status(&ready(board), &[60, 0, KHZ]), 19);
}

#[test]
fn the_signature_is_that_of_figure_22_and_takes_its_time() {
    const FMC: u32 = 0x4000_D000;
    let board = lpc1857();
    board.flash_b().fill_stale(1);
    let mut sign = [false; 128];
    for line in board.flash_b().peek(0x30, 0x1000).chunks(16) {
        let feedback = sign[0] ^ sign[2] ^ sign[27] ^ sign[29];
        let shifted = |at: usize| sign.get(at + 1).copied().unwrap_or(feedback);
        sign = std::array::from_fn(|at| (line[at / 8] >> (at % 8) & 1 != 0) ^ shifted(at));
    }
    write(&board, &[(FMC + 0x20, 3), (FMC + 0x24, 1 << 17 | 0x102)]);
    assert_eq!(cause(board.bus().read(FMC + 0x2C, 4)), Cause::Sequence);
    read(&board, BANKS[0]);
    assert_eq!(read(&board, FMC + 0xFE0), 0);
    read(&board, BANKS[1]);
    assert_eq!(read(&board, FMC + 0xFE0), 4);
    let bit = |at: usize| read(&board, FMC + 0x2C + at as u32 / 32 * 4) >> (at % 32) & 1 != 0;
    assert_eq!(std::array::from_fn(bit), sign);
    write(&board, &[(FMC + 0xFE8, 4)]);
    assert_eq!(read(&board, FMC + 0xFE0), 0);
    assert_eq!(
        cause(try_write(&board, &[(FMC + 0x24, 1 << 17 | 0x8000)])),
        Cause::BadValue
    );
}

const ARRAY: u32 = 0x2004_0000;
const EEPROM: u32 = 0x4000_E000;
const COMMIT: (u32, u32) = (EEPROM, 6);

/// With the values for 180 MHz.
fn eeprom() -> Board {
    let board = at_180_mhz();
    write(
        &board,
        &[
            (EEPROM + 0x14, 119),
            (EEPROM + 8, 0xC06),
            (EEPROM + 0x10, 0x3_0701),
        ],
    );
    board
}

#[test]
fn the_eeprom_commits_the_words_that_were_stored() {
    let board = eeprom();
    board.eeprom().load(128, b"keptlostkept");
    let finish = || {
        assert!(wait(&board, EEPROM + 0xFE0, 4, 4));
        write(&board, &[(EEPROM + 0xFE8, 4)]);
    };
    write(
        &board,
        &[(ARRAY + 132, u32::from_le_bytes(*b" new")), COMMIT],
    );
    finish();
    assert_eq!(board.cpu().view(ARRAY + 128, 12), b"kept newkept");
    for (mode, stores) in [(1, &[(ARRAY, 1)][..]), (2, &[(ARRAY, 2), (ARRAY + 124, 2)])] {
        write(&board, &[&[(EEPROM + 0xC, mode)], stores].concat());
        finish();
        assert_eq!(read(&board, ARRAY), mode);
    }
    assert_eq!(board.eeprom().stats().programs, 3);
}

#[test]
fn the_eeprom_traps_misuse() {
    let store = (ARRAY, 1);
    let cases: [(&[(u32, u32)], _); 8] = [
        (&[store, (ARRAY + 128, 1)], Cause::Sequence),
        (&[store, COMMIT, store], Cause::Sequence),
        (&[COMMIT], Cause::Sequence),
        (&[(ARRAY + 0x3F80, 1)], Cause::Forbidden),
        // LPCOpen's wait states.
        (&[(EEPROM + 0x10, 0x232), store], Cause::Clock),
        (&[(EEPROM + 0x14, 0x63), store, COMMIT], Cause::Clock),
        (
            &[(EEPROM + 0x18, 1), (EEPROM + 0x18, 0), store],
            Cause::Unpowered,
        ),
        (&[(EEPROM, 3)], Cause::BadValue),
    ];
    for (writes, expected) in cases {
        assert_eq!(cause(try_write(&eeprom(), writes)), expected, "{writes:x?}");
    }
    assert_eq!(cause(eeprom().bus().write(ARRAY, 2, 0)), Cause::AccessSize);
    assert_eq!(cause(at_180_mhz().bus().read(ARRAY, 4)), Cause::Clock);
}

#[test]
fn a_cut_spoils_the_eeproms_whole_page_and_nothing_ends_after_it() {
    let board = eeprom();
    board.eeprom().load(0, &[7; 256]);
    board.arm_cut(Cut::new(0, Tear::Mixed));
    write(&board, &[(ARRAY, 1), COMMIT]);
    pause(&board, 5000);
    assert_eq!(read(&board, EEPROM + 0xFE0), 0);
    assert!(board.eeprom().peek(4, 124) != [7; 124] && board.eeprom().peek(128, 128) == [7; 128]);
}

#[test]
fn the_backup_registers_last_as_long_as_the_battery() {
    let (board, last) = (part("lpc1850"), 0x4004_10FC);
    write(&board, &[(last, 0xC0FFEE)]);
    board.power_cycle();
    board.set_battery(false);
    board.reset();
    assert_eq!(read(&board, last), 0xC0FFEE);
    assert_eq!(cause(board.bus().read(last, 1)), Cause::AccessSize);
    assert_eq!(cause(board.bus().read(last + 4, 4)), Cause::Unmapped);
    board.power_cycle();
    assert_ne!(read(&board, last), 0xC0FFEE);
    board.arm_cut(Cut::new(0, Tear::NoEffect));
    write(&board, &[(last, 1)]);
    assert!(!board.is_powered());
}
