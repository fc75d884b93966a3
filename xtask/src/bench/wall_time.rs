//! Time at the desk to write and verify 16 MiB on a simulated chip.

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use super::Row;
use crate::flashrom;
use crate::tools::{expect_same, noise};

const RUNS: usize = 7;

pub fn measure(sh: &Shell, memloft: &Path) -> Result<[Row; 2]> {
    let image = noise(3, 16 << 20);
    sh.write_file("image.bin", &image)?;
    // Shown once with a file, since the timed runs keep nothing.
    cmd!(sh, "{memloft} write -t sim:w25q128jv=kept.img image.bin")
        .quiet()
        .read()?;
    expect_same(
        "the simulated chip",
        &sh.read_binary_file("kept.img")?,
        &image,
    )?;

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..RUNS {
        let start = Instant::now();
        cmd!(sh, "{memloft} write -t sim:w25q128jv image.bin")
            .quiet()
            .read()?;
        ours.push(start.elapsed().as_secs_f64());

        let start = Instant::now();
        let said = flashrom::run(sh, "dummy:emulate=W25Q128FV", &[&"-w", &"image.bin"])?;
        theirs.push(start.elapsed().as_secs_f64());
        ensure!(said.contains("VERIFIED"), "flashrom said:\n{said}");
    }
    let [ours, theirs] = [ours, theirs].map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[RUNS / 2]
    });
    let row = |system, seconds, target| Row {
        chip: "w25q128jv",
        workload: "whole chip, at the desk".into(),
        system,
        measure: "wall_seconds",
        seconds,
        work: None,
        target,
    };
    Ok([
        row("memloft write", ours, Some(theirs / 2.0)),
        row("flashrom emulator", theirs, None),
    ])
}
