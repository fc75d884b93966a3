//! Tiny files, replaced at random by name.

use anyhow::Result;

use crate::bench::Bench;
use crate::meter::Figures;

pub const KEYS: usize = 64;
pub const VALUE_LEN: usize = 32;
pub const CHANGES: usize = 20_000;

fn path(key: usize) -> String {
    format!("settings/key{key}")
}

pub fn run(bench: &mut Bench) -> Result<Figures> {
    bench.volume.create_dir("settings")?;
    for key in 0..KEYS {
        bench.replace(&path(key), VALUE_LEN)?;
    }
    let mut meter = bench.meter();
    for _ in 0..CHANGES {
        meter.idle(&*bench.volume)?;
        let path = path(bench.model.pick(KEYS));
        meter.call(|| bench.replace(&path, VALUE_LEN))?;
    }
    Ok(meter.finish())
}
