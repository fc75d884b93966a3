//! `cargo xtask bench fs`: memloft-fs and its peers on the same work, in time on simulated flash.

mod bench;
mod chip;
mod flash;
mod meter;
mod model;
mod parallel;
mod row;
mod systems;
mod targets;
mod volume;
mod workloads;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};
use serde_json::Value;

use chip::Chip;
use row::{Case, Row};
use systems::System;
use workloads::Workload;

/// Each list takes commas. Without it, all are run.
#[derive(Parser)]
#[command(bin_name = "cargo xtask bench fs")]
struct Options {
    #[arg(long, value_delimiter = ',')]
    chip: Vec<Chip>,
    #[arg(long, value_delimiter = ',')]
    workload: Vec<Workload>,
    #[arg(long, value_delimiter = ',')]
    system: Vec<System>,
    /// Prints the rows as JSON.
    #[arg(long)]
    json: bool,
    /// Looks for littlefs's best settings instead.
    #[arg(long, conflicts_with = "json")]
    tune_littlefs: bool,
}

impl Options {
    fn cases(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for chip in chosen(&self.chip) {
            for workload in chosen(&self.workload) {
                cases.extend(chosen(&self.system).map(|system| Case {
                    chip,
                    workload,
                    system,
                }));
            }
        }
        cases.retain(|&case| systems::takes_part(case));
        cases
    }
}

fn chosen<T: ValueEnum + PartialEq>(named: &[T]) -> impl Iterator<Item = T> {
    let all = T::value_variants().iter().cloned();
    all.filter(|value| named.is_empty() || named.contains(value))
}

fn main() -> Result<()> {
    let options = Options::parse();
    let cases = options.cases();
    ensure!(!cases.is_empty(), "those systems run none of that work");
    if options.tune_littlefs {
        return systems::littlefs::tune(&cases);
    }

    let rows = parallel::map(&cases, |&case| Row::new(case, systems::measure(case)));
    if options.json {
        println!("{:#}", Value::from_iter(rows.iter().map(Row::json)));
    } else {
        println!("{}", Row::heading());
        rows.iter().for_each(|row| println!("{row}"));
    }
    let misses: Vec<String> = rows.iter().flat_map(Row::misses).collect();
    ensure!(misses.is_empty(), "missed:\n  {}", misses.join("\n  "));
    Ok(())
}
