//! The mean cost of one call with ten times the files, or in a file of 1 MiB against 10 MiB.

use anyhow::Result;

use super::{log, many, patch, stream};
use crate::bench::Bench;
use crate::chip::Chip;
use crate::meter::{Figures, Meter};

const REPLACEMENTS: usize = 1_000;
const APPENDS: usize = 2_000;

/// `seconds_per_call` is given the factor for the number of files or the length.
pub fn compare(
    bench: &mut Bench,
    seconds_per_call: fn(&mut Bench, usize) -> Result<f64>,
) -> Result<Figures> {
    let small = seconds_per_call(bench, 1)?;
    let tenfold = &mut bench.another()?;
    let large = seconds_per_call(tenfold, 10)?;
    tenfold.verify()?;
    let [small_ms, large_ms] = [small * 1e3, large * 1e3];
    Ok(Figures {
        ratio: Some(large / small),
        note: Some(format!("{small_ms:.3} ms a call, then {large_ms:.3} ms")),
        ..Figures::default()
    })
}

/// memloft holds 5,400 files of 1 KiB in 16 MiB, and littlefs at most 4,096.
fn files(bench: &Bench, factor: usize) -> usize {
    factor
        * if bench.flash.chip == Chip::W25q128 {
            many::FILES / 2
        } else {
            many::FILES
        }
}

fn mean(meter: Meter, calls: usize) -> f64 {
    meter.seconds_with_erases_spread() / calls as f64
}

pub fn create(bench: &mut Bench, factor: usize) -> Result<f64> {
    let (files, meter) = (files(bench, factor), bench.meter());
    many::create(bench, files)?;
    Ok(mean(meter, files))
}

pub fn read(bench: &mut Bench, factor: usize) -> Result<f64> {
    let files = files(bench, factor);
    let mut meter = many::set_up(bench, files)?;
    many::read_files(bench, &mut meter, files)?;
    Ok(mean(meter, many::READS))
}

pub fn replace(bench: &mut Bench, factor: usize) -> Result<f64> {
    let files = files(bench, factor);
    let meter = many::set_up(bench, files)?;
    for _ in 0..REPLACEMENTS {
        let path = many::path(bench.model.pick(files));
        bench.replace(&path, many::FILE_LEN)?;
    }
    Ok(mean(meter, REPLACEMENTS))
}

pub fn append(bench: &mut Bench, factor: usize) -> Result<f64> {
    let mut meter = stream::set_up(bench, factor * patch::FILE_LEN)?;
    log::append(bench, &mut meter, stream::PATH, APPENDS)?;
    Ok(mean(meter, APPENDS))
}

pub fn read_at_random(bench: &mut Bench, factor: usize) -> Result<f64> {
    let mut meter = stream::set_up(bench, factor * patch::FILE_LEN)?;
    stream::read_pieces(bench, &mut meter)?;
    Ok(mean(meter, stream::RANDOM_READS))
}

pub fn patch(bench: &mut Bench, factor: usize) -> Result<f64> {
    let mut meter = stream::set_up(bench, factor * patch::FILE_LEN)?;
    patch::overwrite_pieces(bench, &mut meter, patch::PATCHES)?;
    Ok(mean(meter, patch::PATCHES))
}
