//! Builds the programs of `firmware/avr`, and runs them on simavr's ATmega328P.

use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use xshell::Shell;

use crate::cross::{self, AVR, Toolchain};
use crate::tools::require;

const PATIENCE: Duration = Duration::from_secs(300);
const PACKAGE: &str = "avr-programs";

/// What a program passed to `report`.
pub struct Line {
    pub word: String,
    pub numbers: Vec<u32>,
}

pub fn lint(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    require("avr-gcc", "gcc-avr, with avr-libc")?;
    toolchain.lint(sh, AVR, &[PACKAGE])
}

pub fn build(sh: &Shell, toolchain: &Toolchain, programs: &[&str]) -> Result<()> {
    require("avr-gcc", "gcc-avr, with avr-libc")?;
    let programs = programs.iter().map(|program| format!("--bin={program}"));
    let build = toolchain.cargo(sh, "build", AVR)?;
    let build = build.args(["--release", "--package", PACKAGE]);
    // rustc warns at every link that avr-gcc lacks `-no-pie`.
    Ok(build.args(programs).env("RUSTC_LOG", "error").run()?)
}

/// The program's lines, if it ends in success.
pub fn run(program: &str) -> Result<Vec<Line>> {
    let mut uart = tempfile::tempfile()?;
    let mut simavr = Command::new(require("simavr", "simavr")?)
        .args(["--mcu", "atmega328p", "--freq", "16000000"])
        .arg(cross::avr_program(program))
        .stdout(Stdio::null())
        .stderr(uart.try_clone()?)
        .spawn()?;
    // After a crash, simavr waits for a debugger.
    let deadline = Instant::now() + PATIENCE;
    while simavr.try_wait()?.is_none() {
        if Instant::now() > deadline {
            simavr.kill()?;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    let mut output = String::new();
    uart.rewind()?;
    uart.read_to_string(&mut output)?;
    let mut lines: Vec<_> = output.lines().filter_map(parse).collect();
    match lines.pop() {
        Some(last) if last.word == "end" && last.numbers == [1] => Ok(lines),
        _ => bail!("{program} failed in simavr:\n{output}"),
    }
}

/// simavr prints the UART's lines in green, with a dot for the line feed.
fn parse(line: &str) -> Option<Line> {
    let (_, text) = line.split_once("\x1b[32m")?;
    let mut words = text.trim_end_matches('.').split(' ');
    let word = words.next()?.into();
    let numbers = words.map(|number| u32::from_str_radix(number, 16).ok());
    let numbers = numbers.collect::<Option<_>>()?;
    Some(Line { word, numbers })
}
