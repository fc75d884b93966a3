//! Files replaced at random on a well-filled chip, which is what makes cleaning dear.

use anyhow::{Context, Result};

use crate::bench::Bench;
use crate::chip::Chip;
use crate::meter::{Figures, Meter};

pub const FILE_LEN: usize = 32 << 10;
pub const CHIP_SIZES_WRITTEN: usize = 2;

pub fn path(file: usize) -> String {
    format!("file{file:04}.bin")
}

/// How many files add up to the chip's size.
pub fn files_per_chip(chip: Chip) -> usize {
    chip.size() as usize / FILE_LEN
}

pub fn files(chip: Chip) -> usize {
    files_per_chip(chip) * 3 / 4
}

pub fn run(bench: &mut Bench) -> Result<Figures> {
    let files = files(bench.flash.chip);
    fill(bench, files)?;
    let mut meter = bench.meter();
    replace_at_random(bench, &mut meter, files, CHIP_SIZES_WRITTEN)?;
    Ok(meter.finish())
}

/// Leaves the volume half full, wrapped and maintained, as after long service.
pub fn age(bench: &mut Bench) -> Result<()> {
    let files = files_per_chip(bench.flash.chip) / 2;
    fill(bench, files)?;
    let mut meter = bench.meter();
    replace_at_random(bench, &mut meter, files, 1)?;
    meter.idle(&*bench.volume)
}

pub fn fill(bench: &mut Bench, files: usize) -> Result<()> {
    for file in 0..files {
        let created = bench.replace(&path(file), FILE_LEN);
        created.with_context(|| format!("after {file} of {files} files"))?;
    }
    Ok(())
}

/// Writes `chip_sizes` times the chip's size to the first `files` files.
pub fn replace_at_random(
    bench: &mut Bench,
    meter: &mut Meter,
    files: usize,
    chip_sizes: usize,
) -> Result<()> {
    let total = chip_sizes * files_per_chip(bench.flash.chip);
    for done in 0..total {
        let path = path(bench.model.pick(files));
        let replaced = meter.call(|| bench.replace(&path, FILE_LEN));
        replaced.with_context(|| format!("after {done} of {total} replacements"))?;
    }
    Ok(())
}
