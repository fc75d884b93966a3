//! Runs a program on a chip full of noise, and checks the chip's file against what it reports.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use crate::cross;
use crate::tools::{expect_same, noise, require};

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Run {
    /// The id and size, if the program discovers the chip.
    pub found: Vec<u32>,
    pub stack: u32,
}

/// `changes` is how many copies and erases the program must report.
pub fn run(program: &str, model: &str, size: u32, changes: usize) -> Result<Run> {
    let folder = tempfile::tempdir()?;
    let mut expected = noise(size.into(), size as usize);
    std::fs::write(folder.path().join("chip.img"), &expected)?;
    let lines = output_of(&cross::program(program), model, folder.path())?;

    let (mut run, mut reported) = (Run::default(), 0);
    for line in &lines {
        let mut words = line.split(' ');
        let word = words.next().unwrap_or_default();
        let numbers: Vec<_> = words
            .filter_map(|number| usize::from_str_radix(number, 16).ok())
            .collect();
        match (word, numbers.as_slice()) {
            ("copied", &[from, to, len]) => expected.copy_within(from..from + len, to),
            ("erased", &[address, len]) => expected[address..address + len].fill(0xFF),
            ("found", &[id, size]) => run.found = vec![id as u32, size as u32],
            ("stack", &[bytes]) => run.stack = bytes as u32,
            ("end", &[1]) => {}
            _ => bail!("{program} failed on {model}:\n{}", lines.join("\n")),
        }
        reported += usize::from(matches!(word, "copied" | "erased"));
    }
    ensure!(
        reported == changes,
        "{program} made {reported} of {changes} changes on {model}"
    );
    expect_same(
        &format!("{model} after {program}"),
        &std::fs::read(folder.path().join("chip.img"))?,
        &expected,
    )?;
    Ok(run)
}

/// The program's lines, up to the one that says that it has ended. The chip is `chip.img` in `folder`.
pub fn output_of(program: &Path, model: &str, folder: &Path) -> Result<Vec<String>> {
    let mut qemu = Command::new(require("qemu-system-arm", "qemu-system-arm")?)
        .args([
            "-M",
            &format!("ast1030-evb,fmc-model={model}"),
            "-drive",
            "file=chip.img,if=mtd,format=raw",
        ])
        .args([
            "-display",
            "none",
            "-serial",
            "none",
            "-nic",
            "none",
            "-monitor",
            "stdio",
            "-semihosting",
            "-kernel",
        ])
        .arg(program)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let (sender, receiver) = mpsc::channel();
    let output = BufReader::new(qemu.stderr.take().context("QEMU has no output")?);
    std::thread::spawn(move || {
        output
            .lines()
            .map_while(Result::ok)
            .try_for_each(|line| sender.send(line))
    });

    let mut lines = Vec::<String>::new();
    while !lines.last().is_some_and(|line| line.starts_with("end")) {
        let Ok(line) = receiver.recv_timeout(PATIENCE) else {
            qemu.kill()?;
            qemu.wait()?;
            let (program, lines) = (program.display(), lines.join("\n"));
            bail!("{program} did not end on {model}:\n{lines}");
        };
        lines.push(line);
    }
    // Unlike an exit from inside, this finishes the writes to the chip's file.
    qemu.stdin
        .as_mut()
        .context("QEMU has no monitor")?
        .write_all(b"quit\n")?;
    qemu.wait()?;
    Ok(lines)
}
