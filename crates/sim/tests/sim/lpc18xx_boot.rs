//! The LPC18xx's boot ROM, and the resets that lead to it.

use memloft::cpu::Arm;
use memloft_sim::lpc::BootSource::*;
use memloft_sim::lpc::{Board, Boot, BootSource, Cause, Lanes, ReadProtection};

use crate::lpc::{cause, try_write, write};
use crate::lpc18xx::{BANKS, RAM, RESET_CTRL, SHADOW, lpc1857, part, read};

const STACK: u32 = 0x1000_8000;
const WINDOW: u32 = 0x1400_0000;

/// Vectors with their checksum, for a program at `base`.
pub fn program(base: u32) -> Vec<u8> {
    let entry = base + 0x401;
    let words = [
        STACK,
        entry,
        0,
        0,
        0,
        0,
        0,
        STACK.wrapping_add(entry).wrapping_neg(),
    ];
    words.map(u32::to_le_bytes).concat()
}

pub fn source(board: &Board) -> Option<BootSource> {
    board.boot().unwrap().program_source()
}

fn with_header(start: [u8; 2], frames: u16, filler: u8) -> Vec<u8> {
    let body = [program(RAM), vec![0x77; 600]].concat();
    [
        &start[..],
        &frames.to_le_bytes(),
        &[filler; 8],
        &[0xFF; 4],
        &body,
    ]
    .concat()
}

#[test]
fn bank_a_goes_before_bank_b_and_both_before_the_pins() {
    let board = lpc1857();
    assert_eq!(board.boot(), Ok(Boot::Failed(Some(Spifi))));
    assert_eq!(cause(board.bus().boot()), Cause::BootLoader);
    board.qspi().load(0, &program(WINDOW));
    assert_eq!(source(&board), Some(Spifi));
    board.flash_b().load(0, &program(BANKS[1]));
    board.flash().load(0, &program(BANKS[0])[..31]);
    assert_eq!(
        (source(&board), read(&board, 4)),
        (Some(BankB), BANKS[1] + 0x401)
    );
    board.flash().load(0, &[0; 32]);
    assert_eq!(
        (source(&board), read(&board, SHADOW)),
        (Some(BankA), BANKS[0])
    );
    board.set_isp_pin_low(true);
    assert_eq!(source(&board), Some(Spifi));
}

#[test]
fn the_fuses_go_before_the_boot_pins() {
    let failed = |source| Boot::Failed(Some(source));
    let rows = [
        (0, Boot::Isp(Usart0), Boot::Download(Usart0)),
        (3, failed(Emc16), failed(Emc16)),
        (6, Boot::Download(Usb1), Boot::Download(Usb1)),
        (7, failed(Ssp0), failed(Ssp0)),
        (8, Boot::Isp(Usart3), Boot::Download(Usart3)),
        (9, Boot::Failed(None), Boot::Failed(None)),
    ];
    for (pins, with_flash, without) in rows {
        for (board, expected) in [(lpc1857(), with_flash), (part("lpc1850"), without)] {
            board.set_boot_pins(pins);
            assert_eq!(board.boot(), Ok(expected));
            board.set_boot_pins(5);
            board.otp().load(0x33, &[(pins + 1) << 1]);
            assert_eq!(board.boot(), Ok(expected));
        }
    }
    let board = part("lpc1850");
    board.set_isp_pin_low(true);
    assert_eq!(board.boot(), Ok(Boot::Isp(Usart0)));
}

#[test]
fn read_protection_follows_table_26_from_the_next_power_up() {
    let rows = [
        (u32::MAX, None, true, true),
        (0x1234_5678, Some(ReadProtection::Crp1), false, true),
        (0x8765_4321, Some(ReadProtection::Crp2), false, true),
        (0x4321_8765, Some(ReadProtection::Crp3), false, false),
        (0x4E69_7370, Some(ReadProtection::NoIsp), true, false),
    ];
    for (word, level, allows_debugger, heeds_pin) in rows {
        let board = lpc1857();
        board.set_boot_pins(0);
        board.set_isp_pin_low(true);
        board.flash_b().load(0, &program(BANKS[1]));
        board.boot().unwrap();
        board.flash_b().load(0x2FC, &word.to_le_bytes());
        assert_eq!((source(&board), board.allows_debugger()), (None, true));
        board.power_cycle();
        let found = (
            board.read_protection(),
            board.allows_debugger(),
            source(&board).is_none(),
        );
        assert_eq!(found, (level, allows_debugger, heeds_pin));
        // Without valid code there is always ISP.
        board.flash_b().load(0, &[1]);
        board.power_cycle();
        assert_eq!(
            (board.boot(), board.allows_debugger()),
            (Ok(Boot::Isp(Usart0)), allows_debugger)
        );
    }
}

#[test]
fn an_image_behind_any_tools_header_is_copied_to_ram() {
    for (start, filler) in [([0x1A, 0x3F], 0), ([0xDA, 0xFF], 0xFF), ([0xDA, 0x3F], 0)] {
        let board = part("lpc1810");
        board.qspi().load(0, &with_header(start, 2, filler));
        let boot = board.boot().unwrap();
        assert!(matches!(
            boot,
            Boot::Program {
                is_copied: true,
                stack: STACK,
                entry: 0x1000_0401,
                ..
            }
        ));
        assert_eq!(
            [628, RAM + 1020].map(|at| read(&board, at)),
            [0x7777_7777, u32::MAX]
        );
        for frames in [0, 129] {
            board.qspi().load(0, &with_header(start, frames, filler));
            assert_eq!(board.boot(), Ok(Boot::Failed(Some(Spifi))));
        }
        board.assert_no_breach();
    }
}

#[test]
fn a_boot_from_spifi_leaves_the_window_open_on_a_clock_from_the_pll() {
    for (chip, mhz, command) in [("w25q128fv", 32, 0xEB), ("m25p32", 18, 0x03)] {
        let board = Board::with_qspi("lpc1850", chip).unwrap();
        board.qspi().load(0, &program(WINDOW));
        board.qspi().load(0x9000, b"code");
        // The second finds the chip as the first has left it.
        for _ in 0..2 {
            assert!(matches!(
                board.boot(),
                Ok(Boot::Program {
                    is_copied: false,
                    ..
                })
            ));
            for base in [0, WINDOW, 0x8000_0000] {
                assert_eq!(board.cpu().view(base + 0x9000, 4), b"code");
            }
        }
        assert_eq!(
            (board.clocks().spifi_hz, read(&board, 0x4000_3018) >> 24),
            (mhz * 1_000_000, command)
        );
        write(
            &board,
            &[(0x4005_006C, 0x0100_0800), (0x4005_0044, 0x010E_0880)],
        );
        assert_eq!(cause(board.bus().read(WINDOW, 4)), Cause::Clock);
        board.assert_no_breach();
    }
}

#[test]
fn a_boot_from_the_emc_runs_in_place_or_widens_the_address_bus_to_copy() {
    let board = part("lpc1850");
    let nor = board
        .attach_nor("s29gl064n-bottom", 0, Lanes::Halfword)
        .unwrap();
    board.set_boot_pins(3);
    nor.load(0, &program(0x1C00_0000));
    assert_eq!(
        (source(&board), read(&board, 4)),
        (Some(Emc16), 0x1C00_0401)
    );
    nor.load(0, &with_header([0xDA, 0xFF], 160, 0xFF));
    nor.load(16 + 0x1_3FFC, b"last");
    assert_eq!(source(&board), Some(Emc16));
    assert_eq!(board.cpu().view(RAM + 0x1_3FFC, 4), b"last");
}

#[test]
fn a_secure_part_with_its_first_key_takes_no_plain_image() {
    for (name, is_secure) in [("lpc1850", false), ("lpc18s50", true)] {
        let board = part(name);
        board.qspi().load(0, &program(WINDOW));
        board.otp().load(0x14, &[1]);
        assert_eq!(
            (board.boot().is_err(), !board.allows_debugger()),
            (is_secure, is_secure)
        );
    }
}

#[test]
fn a_boot_overwrites_the_roms_block_of_ram() {
    for (name, keeps_top) in [("lpc1857", false), ("lpc1850", true)] {
        let (board, places) = (part(name), [RAM, 0x1008_0000, 0x1008_8000]);
        write(&board, &places.map(|at| (at, 7)));
        board.boot().unwrap();
        assert_eq!(
            places.map(|at| read(&board, at) == 7),
            [true, false, keeps_top]
        );
    }
}

#[test]
fn only_a_reset_that_reaches_the_rom_changes_the_bank() {
    let system_reset = (0xE000_ED0C, 0x05FA_0004);
    let rows: [(&[(u32, u32)], usize); 4] = [
        (&[(RESET_CTRL, 1)], 0),
        (&[(RESET_CTRL, 4)], 1),
        (&[system_reset], 1),
        (&[(SHADOW, 0x1040_0000), system_reset], 0),
    ];
    for (writes, bank) in rows {
        let board = lpc1857();
        board.flash_b().load(0, &program(BANKS[1]));
        board.boot().unwrap();
        board.flash().load(0, &program(BANKS[0]));
        assert_eq!(cause(board.bus().restart()), Cause::Sequence);
        assert_eq!(cause(try_write(&board, writes)), Cause::ResetRequested);
        assert_eq!(board.bus().restart(), Ok((STACK, BANKS[bank] + 0x401)));
    }
}
