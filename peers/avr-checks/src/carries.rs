//! A search for a fault of LLVM 22: where only three bytes of a 32-bit sum are used, it may finish ADD
//! and ADC with SBCI, which subtracts the carry. Addresses then go wrong only at borders of 64 KiB.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::program::Programs;

/// What may stand between two steps of a sum, since it leaves the carry alone.
const KEEP_THE_CARRY: [&str; 21] = [
    "mov", "movw", "ldi", "ld", "ldd", "lds", "st", "std", "sts", "in", "out", "push", "pop",
    "and", "andi", "or", "ori", "eor", "inc", "dec", "swap",
];

pub fn none_is_subtracted(programs: &Programs) -> Result<String> {
    let output = Command::new("avr-objdump")
        .arg("--disassemble")
        .args(programs.all()?)
        .output()
        .context("avr-objdump; install binutils-avr")?;
    let listing = String::from_utf8_lossy(&output.stdout);
    let (mut symbol, mut is_adding, mut sums) = ("", false, 0);
    for line in listing.lines() {
        if line.ends_with(">:") {
            (symbol, is_adding) = (line, false);
        }
        // Tables are listed as if they were code.
        let instruction = line.split('\t').nth(2);
        let Some(instruction) = instruction.filter(|_| !symbol.contains("MEMLOFT_DATA")) else {
            continue;
        };
        ensure!(
            !(is_adding && instruction == "sbci"),
            "a carry is subtracted in {symbol}\n{line}"
        );
        if !KEEP_THE_CARRY.contains(&instruction) {
            is_adding = matches!(instruction, "add" | "adc");
            sums += u32::from(is_adding);
        }
    }
    ensure!(output.status.success() && sums > 0, "nothing was listed");
    Ok(format!("none of {sums} additions has its carry subtracted"))
}
