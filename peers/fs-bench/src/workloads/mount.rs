//! From power-up to the first durable write, on a volume that was not unmounted.

use anyhow::Result;

use super::{churn, log, many};
use crate::bench::Bench;
use crate::meter::Figures;
use crate::volume::Mode;

pub fn run(bench: &mut Bench) -> Result<Figures> {
    many::create(bench, many::FILES)?;
    let after_many = restart_and_append(bench, &many::path(many::FILES / 2))?;

    let churned = &mut bench.another()?;
    churn::run(churned)?;
    let file = churn::files(churned.flash.chip) / 2;
    let after_churn = restart_and_append(churned, &churn::path(file))?;
    churned.verify()?;

    let seconds = |figures: &Figures| figures.device_seconds.unwrap_or_default();
    let note = Some(format!(
        "{:.4} s after many-create, {:.4} s after churn",
        seconds(&after_many),
        seconds(&after_churn)
    ));
    let worse = std::cmp::max_by(after_many, after_churn, |a, b| {
        seconds(a).total_cmp(&seconds(b))
    });
    Ok(Figures { note, ..worse })
}

fn restart_and_append(bench: &mut Bench, path: &str) -> Result<Figures> {
    let meter = bench.meter();
    bench.restart()?;
    let mut file = bench.volume.open(path, Mode::Append)?;
    file.write_synced(bench.model.append(path, log::RECORD_LEN))?;
    let figures = meter.finish_without_one_erase();
    file.close()?;
    Ok(figures)
}
