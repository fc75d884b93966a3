//! Finds littlefs's best settings for each workload, by varying one at a time.

use std::ops::RangeInclusive;

use anyhow::Result;

use super::Settings;
use crate::bench::Bench;
use crate::flash::Flash;
use crate::parallel;
use crate::row::Case;
use crate::systems::System;
use crate::volume::Full;
use crate::workloads::{Workload, log, patch};

/// A cache divides the block. Three of 1 KiB, the lookahead and the state just fit in 4 KiB.
const CACHE_SIZES: [u32; 6] = [32, 64, 128, 256, 512, 1024];
const READ_SIZES: [u32; 3] = [1, 4, 16];
const METADATA_MAX_BITS: RangeInclusive<u32> = 9..=18;

pub fn tune(cases: &[Case]) -> Result<()> {
    let mut cases = cases.to_vec();
    cases.retain(|case| matches!(case.system, System::Littlefs | System::Littlefs64k));
    let searches = parallel::map(&cases, |&case| {
        let (settings, seconds) = search(case)?;
        println!("{case}: {seconds:.4} s with {settings:?}");
        Ok(())
    });
    searches.into_iter().collect()
}

fn search(case: Case) -> Result<(Settings, f64)> {
    let block_size = case.system.block_size(case.chip);
    let usual = Settings::usual(block_size);
    let (mut best, mut tried) = ((usual, seconds(case, usual)?), vec![usual]);
    loop {
        let before = best.0;
        let mut vary = |change: &dyn Fn(&mut Settings)| {
            let mut settings = best.0;
            change(&mut settings);
            if settings.metadata_max <= block_size && !tried.contains(&settings) {
                tried.push(settings);
                let seconds = seconds(case, settings)?;
                if seconds < best.1 {
                    best = (settings, seconds);
                }
            }
            anyhow::Ok(())
        };
        for size in CACHE_SIZES {
            vary(&|settings| settings.cache_size = size)?;
        }
        for size in READ_SIZES {
            vary(&|settings| settings.read_size = size)?;
        }
        for bits in METADATA_MAX_BITS {
            vary(&|settings| settings.metadata_max = 1 << bits)?;
        }
        if best.0 == before {
            return Ok(best);
        }
    }
}

/// Infinite if the volume runs full.
fn seconds(case: Case, settings: Settings) -> Result<f64> {
    let bench = || Bench::format(&settings, Flash::stale(case.chip));
    // In full, these two copy gigabytes for each candidate.
    let outcome = match case.workload {
        Workload::Log => log::keep_open(&mut bench()?, log::RECORDS / 20),
        Workload::Patch => patch::run(&mut bench()?, patch::PATCHES / 25),
        workload => workload.run(&settings, case.chip),
    };
    match outcome {
        Err(error) if error.is::<Full>() => Ok(f64::INFINITY),
        outcome => Ok(outcome?.device_seconds.unwrap_or(f64::INFINITY)),
    }
}
