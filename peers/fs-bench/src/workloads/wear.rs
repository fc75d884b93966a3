//! How evenly the chip wears when half of it never changes, with no maintenance calls.

use anyhow::Result;

use super::churn;
use crate::bench::Bench;
use crate::meter::Figures;

/// All writes go to these few, so that they spread nothing by themselves.
const BUSY_FILES: usize = 8;
const CHIP_SIZES_WRITTEN: usize = 50;

pub fn run(bench: &mut Bench) -> Result<Figures> {
    let chip = bench.flash.chip;
    churn::fill(bench, BUSY_FILES + churn::files_per_chip(chip) / 2)?;
    let mut meter = bench.meter();
    churn::replace_at_random(bench, &mut meter, BUSY_FILES, CHIP_SIZES_WRITTEN)?;

    let sectors = (0..chip.size()).step_by(chip.sector_size() as usize);
    let erases: Vec<u32> = sectors.map(|sector| bench.flash.wear(sector)).collect();
    let mean = f64::from(erases.iter().sum::<u32>()) / erases.len() as f64;
    let (least, most) = (erases.iter().min().unwrap_or(&0), bench.flash.max_wear());
    Ok(Figures {
        ratio: Some(f64::from(most) / mean),
        note: Some(format!("{least} to {most} erases, mean {mean:.1}")),
        ..meter.finish()
    })
}
