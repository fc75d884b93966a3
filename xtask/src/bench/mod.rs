//! The benchmarks. This file has `program`: how long writing an image takes, on the chip and at the
//! desk.

mod cheapest;
mod device_time;
mod fs;
mod heap;
mod wall_time;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use xshell::Shell;

pub use fs::{FsOptions, fs};
pub use heap::heap;

/// One system on one piece of work.
struct Row {
    chip: &'static str,
    workload: String,
    system: &'static str,
    /// The JSON key of `seconds`.
    measure: &'static str,
    seconds: f64,
    /// Erase commands and bytes programmed, where they are known.
    work: Option<(u64, u64)>,
    /// What this row must not exceed.
    target: Option<f64>,
}

impl Row {
    fn json(&self) -> Value {
        json!({
            "chip": self.chip,
            "workload": self.workload,
            "system": self.system,
            self.measure: self.seconds,
            "erases": self.work.map(|work| work.0),
            "programmed_bytes": self.work.map(|work| work.1),
            "target_seconds": self.target,
        })
    }

    fn misses(&self) -> bool {
        self.target.is_some_and(|target| self.seconds > target)
    }

    fn print(&self) {
        let work = self.work.map_or(String::new(), |(erases, bytes)| {
            format!("{erases} erases, {bytes} bytes")
        });
        let target = self.target.map_or(String::new(), |target| {
            format!(
                "{} {target:.3}",
                if self.misses() { "MISSES" } else { "within" }
            )
        });
        println!(
            "{:<10} {:<25} {:<18} {:>8.3} {:<15} {target:<15} {work}",
            self.chip, self.workload, self.system, self.seconds, self.measure
        );
    }
}

pub fn program(sh: &Shell, json: bool) -> Result<()> {
    let memloft = crate::tools::build_command(sh)?;
    let folder = sh.create_temp_dir()?;
    let _inside = sh.push_dir(folder.path());
    let mut rows = device_time::measure(sh)?;
    rows.extend(wall_time::measure(sh, &memloft)?);
    if json {
        println!("{:#}", Value::from_iter(rows.iter().map(Row::json)));
    } else {
        rows.iter().for_each(Row::print);
    }
    ensure!(!rows.iter().any(Row::misses), "a target is missed");
    Ok(())
}
