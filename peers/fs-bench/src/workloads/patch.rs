//! Small overwrites inside a long file, each made durable.

use anyhow::Result;

use super::stream::{self, PATH};
use crate::bench::Bench;
use crate::meter::{Figures, Meter};
use crate::volume::Mode;

pub const FILE_LEN: usize = 1 << 20;
pub const PATCHES: usize = 500;
pub const PATCH_LEN: usize = 64;

pub fn run(bench: &mut Bench, patches: usize) -> Result<Figures> {
    stream::write(bench, FILE_LEN)?;
    let mut meter = bench.meter();
    overwrite_pieces(bench, &mut meter, patches)?;
    Ok(meter.finish())
}

pub fn overwrite_pieces(bench: &mut Bench, meter: &mut Meter, patches: usize) -> Result<()> {
    let (volume, model) = (&*bench.volume, &mut bench.model);
    let offsets = model.content(PATH).len() - PATCH_LEN + 1;
    meter.idle(volume)?;
    let mut file = meter.call(|| volume.open(PATH, Mode::Overwrite))?;
    for _ in 0..patches {
        meter.idle(volume)?;
        let offset = model.pick(offsets);
        meter.call(|| {
            file.seek(offset)?;
            file.write_synced(model.overwrite(PATH, offset, PATCH_LEN))
        })?;
    }
    meter.call(|| file.close())
}
