//! The programs that write their own flash.

use std::fmt::Write;

use anyhow::{Result, ensure};
use avr_bench::{Board, Optiboot, spm_addresses};

use crate::program::{Programs, expect_output, expect_same};

const OPTIBOOT_8: Optiboot = Optiboot {
    version: 0x0803,
    do_spm: true,
};

/// Linked wrongly on purpose, so that its SPM lies outside the boot section and must never run.
const MISPLACED: &str = "own_routine_misplaced";

fn page_size(cpu: &str) -> u32 {
    match cpu {
        "atmega328p" => 128,
        "atxmega128a1" => 512,
        _ => 256,
    }
}

/// What a program should print, and leave in its flash.
struct Expected {
    page: u32,
    text: String,
    flash: Vec<u8>,
}

impl Expected {
    fn rewritten(&mut self, start: u32) -> Result<()> {
        let byte = |address: u32| ((address ^ 2) + (address >> 8) * 3 + (address >> 16) * 7) as u8;
        let end = start + self.page;
        (start..end).for_each(|address| self.flash[address as usize] = byte(address));
        let word = u16::from_le_bytes([byte(end - 2), byte(end - 1)]);
        Ok(writeln!(self.text, "page {start:05x} {word:04x}")?)
    }
}

/// Runs the program twice, and holds it to every byte of the flash.
fn check_runs(programs: &Programs, name: &str, board: &mut Board) -> Result<()> {
    let (page, boot) = (page_size(programs.cpu), board.mcu().boot_section());
    let (start, end) = (
        programs.size(name)?.flash.next_multiple_of(page),
        boot.start,
    );
    let setting = (end - 5 * page) as usize..(end - page) as usize;
    // Nothing is blank, so every page must really be erased.
    let flash = board.mcu().flash();
    flash.load(start, &vec![0x5A; setting.start - start as usize]);
    flash.load(end - page, &vec![0x5A; page as usize]);

    for boots in 1..=2 {
        let last_of_program = start - page;
        let mut expected = Expected {
            page,
            text: format!(
                "writable {start:05x} {end:05x}\nvectors protected 00000\n\
                 program's end protected {last_of_program:05x}\nloader protected {end:05x}\n\
                 mid-page misaligned\nbeyond out of range\n"
            ),
            flash: board.mcu().flash().contents(),
        };
        let segments = (0x1_0000..end).step_by(0x1_0000);
        for address in [start].into_iter().chain(segments).chain([end - page]) {
            expected.rewritten(address)?;
        }
        writeln!(expected.text, "boots {boots:02x}")?;
        if name == "own_routine" {
            let last = boot.end - page;
            writeln!(expected.text, "page {last:05x} protected {last:05x}")?;
            expected.rewritten(last)?;
        }
        expect_output(board, &expected.text)?;
        let flash = board.mcu().flash().contents();
        expected.flash[setting.clone()].copy_from_slice(&flash[setting.clone()]);
        expect_same("flash", &flash, &expected.flash)?;
    }
    let writes = board.mcu().eeprom_cycles().erase_and_write;
    ensure!(
        programs.is_xmega() || writes >= 10,
        "the interrupt handler began only {writes} EEPROM writes"
    );
    Ok(())
}

pub fn own_routine(programs: &Programs) -> Result<String> {
    let name = "own_routine";
    let spms = spm_addresses(programs.path(name))?;
    ensure!(!spms.is_empty(), "the program has no SPM");
    for path in programs.all()? {
        let has_routine = [name, MISPLACED]
            .map(|name| programs.path(name))
            .contains(&path);
        let is_clean = has_routine || spm_addresses(&path)?.is_empty();
        ensure!(is_clean, "{} has an SPM", path.display());
    }
    // The largest boot section; and the smallest, with resets going there and so with free pages that
    // halt the processor.
    let high_fuses: &[u8] = match programs.is_xmega() {
        true => &[0xFF],
        false => &[0xD9, 0xDE],
    };
    for &high_fuse in high_fuses {
        let mut board = programs.load(name)?;
        board.mcu().set_fuses(0xFF, high_fuse, 0xFD);
        let boot = board.mcu().boot_section();
        ensure!(
            spms.iter().all(|address| boot.contains(address)),
            "SPM at {spms:#x?}, outside {boot:#x?}"
        );
        check_runs(programs, name, &mut board)?;
    }
    let len = programs.size(name)?.boot;
    Ok(format!(
        "self-programming with its own routine of {len} B; SPM only at {spms:x?}, in the boot section"
    ))
}

pub fn optiboot(programs: &Programs) -> Result<String> {
    let name = "optiboot";
    ensure!(
        programs.size(name)?.boot == 0,
        "it would overwrite the loader"
    );
    let mut board = programs.load(name)?;
    board.install_optiboot(OPTIBOOT_8)?;
    // As Optiboot's installer sets them: the loader can be read, but not written.
    board.mcu().set_lock_bits(0xEF);
    check_runs(programs, name, &mut board)?;
    Ok("self-programming through Optiboot 8".into())
}

/// The program says why it cannot write, and changes nothing.
fn expect_refusal(mut board: Board, reason: &str) -> Result<()> {
    let before = board.mcu().flash().contents();
    expect_output(&mut board, &format!("{reason}\n"))?;
    expect_same("flash", &board.mcu().flash().contents(), &before)
}

pub fn refusals(programs: &Programs) -> Result<String> {
    let load = || programs.load("optiboot");
    expect_refusal(load()?, "unsuitable loader ffff")?;
    for (version, do_spm) in [(0x0700, true), (0x0803, false), (0x6B00, true)] {
        let mut board = load()?;
        board.install_optiboot(Optiboot { version, do_spm })?;
        expect_refusal(board, &format!("unsuitable loader {version:04x}"))?;
    }
    for (lock_bits, reason) in [(0xFF, "unsuitable loader 0404"), (0xCF, "hidden loader")] {
        let mut board = load()?;
        board.install_old_optiboot()?;
        board.mcu().set_lock_bits(lock_bits);
        expect_refusal(board, reason)?;
    }

    // With the fuses set for a larger boot section than the loader's, its entry is not where they say.
    let mut board = load()?;
    board.install_optiboot(OPTIBOOT_8)?;
    board.mcu().set_fuses(0xFF, 0xDD, 0xFD);
    expect_refusal(board, "unsuitable loader 0803")?;

    let routine = programs.symbol(MISPLACED, "memloft_spm")?;
    let reason = format!("outside the boot section {routine:05x} 07000");
    expect_refusal(programs.load(MISPLACED)?, &reason)?;
    Ok("no loader, Optiboot 4.4, 7 and NOSPM, wrong fuses and a forgotten link setting are refused".into())
}
