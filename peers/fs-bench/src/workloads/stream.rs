//! One long file.

use anyhow::Result;

use crate::bench::Bench;
use crate::meter::{Figures, Meter};
use crate::volume::Mode;

pub const PATH: &str = "recording.bin";
pub const FILE_LEN: usize = 4 << 20;
pub const CALL_LEN: usize = 4 << 10;
pub const RANDOM_READS: usize = 2_000;
pub const RANDOM_READ_LEN: usize = 256;

pub fn write(bench: &mut Bench, len: usize) -> Result<Figures> {
    let mut meter = bench.meter();
    let mut file = meter.call(|| bench.volume.open(PATH, Mode::Append))?;
    for _ in 0..len / CALL_LEN {
        meter.call(|| file.write(bench.model.append(PATH, CALL_LEN)))?;
    }
    meter.call(|| file.close())?;
    Ok(meter.finish())
}

/// Writes the file and mounts afresh. The meter starts then.
pub fn set_up(bench: &mut Bench, len: usize) -> Result<Meter> {
    write(bench, len)?;
    bench.restart()?;
    Ok(bench.meter())
}

pub fn read(bench: &mut Bench) -> Result<Figures> {
    let mut meter = set_up(bench, FILE_LEN)?;
    let mut file = meter.call(|| bench.volume.open(PATH, Mode::Read))?;
    let mut buffer = [0; CALL_LEN];
    for offset in (0..FILE_LEN).step_by(CALL_LEN) {
        let len = meter.call(|| file.read(&mut buffer))?;
        bench.model.expect(PATH, offset, CALL_LEN, &buffer[..len])?;
    }
    meter.call(|| file.close())?;
    Ok(meter.finish())
}

pub fn read_at_random(bench: &mut Bench) -> Result<Figures> {
    let mut meter = set_up(bench, FILE_LEN)?;
    read_pieces(bench, &mut meter)?;
    Ok(meter.finish())
}

pub fn read_pieces(bench: &mut Bench, meter: &mut Meter) -> Result<()> {
    let model = &mut bench.model;
    let offsets = model.content(PATH).len() - RANDOM_READ_LEN + 1;
    let mut file = meter.call(|| bench.volume.open(PATH, Mode::Read))?;
    let mut buffer = [0; RANDOM_READ_LEN];
    for _ in 0..RANDOM_READS {
        let offset = model.pick(offsets);
        let len = meter.call(|| file.seek(offset).and_then(|()| file.read(&mut buffer)))?;
        model.expect(PATH, offset, RANDOM_READ_LEN, &buffer[..len])?;
    }
    meter.call(|| file.close())
}
