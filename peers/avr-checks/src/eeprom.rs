//! The EEPROM driver, alone and under a setting.

use anyhow::{Result, ensure};
use avr_bench::{Board, Port};

use crate::program::{Programs, expect_output, expect_same, run_to_end, written};

const OUTPUT: &str = " ff ff ff ff ff ff ff ff ok
program ok
erase ok
 11 22 33 ff ff 66 77 88 ok
write ok
 11 02 ff a5 ff 99 77 00 ok
last ok
beyond out of range
far beyond out of range
";

pub fn driver(programs: &Programs) -> Result<String> {
    let mut board = programs.load("eeprom")?;
    expect_output(&mut board, OUTPUT)?;

    let mut expected = vec![0xFF; board.mcu().eeprom().size() as usize];
    let len = expected.len();
    expected[len - 36..][..8].copy_from_slice(&[0x11, 2, 0xFF, 0xA5, 0xFF, 0x99, 0x77, 0]);
    expected[len - 1] = 0x5A;
    expect_same("EEPROM", &board.mcu().eeprom().contents(), &expected)?;

    // An XMEGA's cycles cover a page each, and the bytes lie in two.
    let least = match programs.is_xmega() {
        true => [2 + 2, 2, 1],
        false => [8 + 1, 2 + 1, 3 + 1],
    };
    let cycles = board.mcu().eeprom_cycles();
    let cycles = [cycles.erase_and_write, cycles.erase_only, cycles.write_only];
    expect_same("cycles of each kind", &cycles, &least)?;
    Ok("the EEPROM, with erase-only and write-only cycles".into())
}

/// What `size_setting` adds at each reset.
const STEP: u32 = 0x0101_0101;

/// The value that `size_setting` loads, with the cycles and the stack that its run takes.
fn boot(board: &mut Board) -> Result<(u32, u64, u16)> {
    let run = run_to_end(board)?;
    ensure!(written(&run, Port::C) == [1], "the store failed");
    let value = u32::from_le_bytes(written(&run, Port::B).as_slice().try_into()?);
    Ok((value, run.cycles, run.stack_bytes))
}

pub fn setting(programs: &Programs) -> Result<String> {
    // The range has 85 slots.
    const RESETS: u32 = 90;

    let baseline = run_to_end(&mut programs.load("size_setting_baseline")?)?.stack_bytes;
    let (mut board, mut stack) = (programs.load("size_setting")?, 0);
    for resets in 0..RESETS {
        let (value, _, stack_bytes) = boot(&mut board)?;
        ensure!(value == resets * STEP, "{value:#x} after {resets} resets");
        stack = stack.max(stack_bytes - baseline);
    }
    Ok(format!(
        "a setting lasts through {RESETS} resets, with {stack} B of stack"
    ))
}

pub fn setting_under_cuts(programs: &Programs) -> Result<String> {
    const CUTS: u64 = 20;

    let mut board = programs.load("size_setting")?;
    boot(&mut board)?;
    let (last, cycles, _) = boot(&mut board)?;
    let (mut old, mut outcomes) = (last + STEP, [0, 0]);
    for cut in 1..=CUTS {
        // The last few come after the store.
        board.run_and_cut(cycles * cut / (CUTS - 2))?;
        let (value, ..) = boot(&mut board)?;
        let is_new = value == old + STEP;
        ensure!(is_new || value == old, "{value:#x} in place of {old:#x}");
        outcomes[usize::from(is_new)] += 1;
        old = value + STEP;
    }
    let [old, new] = outcomes;
    ensure!(old > 0 && new > 0, "the cuts missed the store");
    Ok(format!(
        "after power cuts a setting was old {old} times and new {new} times"
    ))
}
