//! What the checks of both families share.

pub mod power_cuts;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use lpc_bench::{Bench, End, Firmware, Run};
use memloft_sim::lpc::Board;

pub fn load(board: &Board, program: &Path) -> Result<Bench> {
    Bench::new(board, Firmware::read(program)?)
}

/// Runs from a reset to a good end.
pub fn boot(board: &Board, bench: &Bench) -> Result<Run> {
    let run = bench.run()?;
    if run.end != End::Success {
        bail!("the program ended in {:?}:\n{}", run.end, run.output);
    }
    board.assert_no_breach();
    Ok(run)
}

/// The numbers on the lines that start with `word`.
pub fn numbers(run: &Run, word: &str) -> Vec<u32> {
    let lines = run.output.lines();
    let rests = lines.filter_map(|line| line.strip_prefix(word)?.strip_prefix(' '));
    let words = rests.flat_map(str::split_whitespace);
    words.filter_map(|number| number.parse().ok()).collect()
}

pub fn number(run: &Run, word: &str) -> Result<u32> {
    let last = numbers(run, word).pop();
    last.with_context(|| format!("no line `{word}` in:\n{}", run.output))
}

pub fn expect_line(run: &Run, line: &str) -> Result<()> {
    let is_there = run.output.lines().any(|found| found == line);
    ensure!(is_there, "no line `{line}` in:\n{}", run.output);
    Ok(())
}

/// As the programs make it.
pub fn noise(len: u32) -> Vec<u8> {
    let hashes = (0..len).map(|at| at.wrapping_mul(0x9E37_79B1));
    hashes.map(|hash| (hash >> 24) as u8).collect()
}

/// The end of what the ELF file loads among `len` bytes from `start` on, as an offset.
pub fn filled(program: &Path, start: u32, len: u32) -> Result<u32> {
    let firmware = Firmware::read(program)?;
    let ends = firmware.load_ranges().map(|range| range.end);
    let inside = ends.filter_map(|end| end.checked_sub(start).filter(|&end| end <= len));
    Ok(inside.max().unwrap_or(0))
}
