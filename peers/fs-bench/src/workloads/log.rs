//! Small appends, each made durable.

use anyhow::Result;

use crate::bench::Bench;
use crate::meter::{Figures, Meter};
use crate::volume::Mode;

pub const RECORDS: usize = 20_000;
pub const RECORD_LEN: usize = 64;
pub const PATH: &str = "events.log";

pub fn keep_open(bench: &mut Bench, records: usize) -> Result<Figures> {
    let mut meter = bench.meter();
    append(bench, &mut meter, PATH, records)?;
    Ok(meter.finish())
}

pub fn append(bench: &mut Bench, meter: &mut Meter, path: &str, records: usize) -> Result<()> {
    let volume = &*bench.volume;
    meter.idle(volume)?;
    let mut file = meter.call(|| volume.open(path, Mode::Append))?;
    for _ in 0..records {
        meter.idle(volume)?;
        meter.call(|| file.write_synced(bench.model.append(path, RECORD_LEN)))?;
    }
    meter.call(|| file.close())
}

/// Opens and closes the file for each record.
pub fn reopen(bench: &mut Bench) -> Result<Figures> {
    let mut meter = bench.meter();
    for _ in 0..RECORDS {
        meter.idle(&*bench.volume)?;
        meter.call(|| {
            let mut file = bench.volume.open(PATH, Mode::Append)?;
            file.write(bench.model.append(PATH, RECORD_LEN))?;
            file.close()
        })?;
    }
    Ok(meter.finish())
}
