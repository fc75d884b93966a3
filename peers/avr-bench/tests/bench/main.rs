//! The bench's own check: small C programs that are right pass, and each rule catches one that is not.

mod mega;
mod xmega;

use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use avr_bench::{Board, spm_addresses};

const CYCLES: u64 = 20_000_000;

/// Builds one case of a program, with its boot routine at the start of the factory's boot section.
fn compile(program: &str, part: &str, case: &str) -> PathBuf {
    let boot = Board::new(part).unwrap().mcu().boot_section().start;
    // Tests run side by side, so each build has a file of its own.
    static BUILDS: AtomicU32 = AtomicU32::new(0);
    let name = format!("avr-bench-{}.elf", BUILDS.fetch_add(1, Ordering::Relaxed));
    let elf = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    let status = Command::new("avr-gcc")
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench/programs"))
        .args([
            "-Os",
            "-Wall",
            "-Werror",
            &format!("-mmcu={part}"),
            &format!("-DCASE={case}"),
        ])
        .args([
            format!("-Wl,--section-start=.boot={boot:#x}"),
            format!("{program}.c"),
        ])
        .arg("-o")
        .arg(&elf)
        .status();
    assert!(
        status
            .expect("avr-gcc is missing: install gcc-avr and avr-libc")
            .success()
    );
    elf
}

fn board(program: &str, part: &str, case: &str) -> Board {
    let mut board = Board::new(part).unwrap();
    board.load_elf(compile(program, part, case)).unwrap();
    board
}

#[track_caller]
fn assert_fails(mut board: Board, reason: &str) {
    let error = board.run(CYCLES).expect_err(reason).to_string();
    assert!(error.contains(reason), "expected `{reason}`, got: {error}");
}

#[test]
fn spm_is_found_in_code_and_not_in_tables_or_operands() {
    let elf = compile("decoys", "atmega2560", "0");
    let found = spm_addresses(&elf).unwrap();
    assert!(matches!(found[..], [..0x400, 0x3_E000]), "{found:x?}");

    let error = Board::new("atmega328p")
        .unwrap()
        .load_elf(&elf)
        .unwrap_err();
    assert!(error.to_string().contains("no room"), "{error}");
    assert!(
        Command::new("avr-strip")
            .arg(&elf)
            .status()
            .unwrap()
            .success()
    );
    assert!(spm_addresses(&elf).is_err() && spm_addresses("Cargo.toml").is_err());
}
