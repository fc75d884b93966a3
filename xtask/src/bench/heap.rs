//! `heap`: the host's rows come from `peers/heap-bench`, and the AVR's from simavr.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};
use xshell::{Shell, cmd};

use crate::cross::Toolchain;
use crate::simavr;

const AVR_SYSTEMS: [(&str, &str); 4] = [
    ("memloft", "bench_memloft"),
    ("memloft, Fast", "bench_memloft_fast"),
    ("rlsf", "bench_rlsf"),
    ("linked_list_allocator", "bench_linked_list"),
];
const AVR_ARENA: f64 = 1024.0;

/// Each figure's key and heading.
const COLUMNS: [(&str, &str); 5] = [
    ("efficiency", "efficiency"),
    ("ns_per_op", "ns a call"),
    ("worst_cycles", "worst cycles"),
    ("worst_splintered_cycles", "splintered"),
    ("worst_reallocate_cycles", "reallocate"),
];

pub fn heap(sh: &Shell, json: bool) -> Result<()> {
    let mut rows = on_host(sh)?;
    rows.extend(on_avr(sh)?);
    let misses: Vec<_> = rows.iter().map(|row| misses(row, &rows)).collect();
    let all_hold = misses.iter().all(Vec::is_empty);
    for (row, misses) in rows.iter_mut().zip(misses) {
        row["misses"] = misses.into();
    }
    match json {
        true => println!("{:#}", Value::from(rows)),
        false => print(&rows),
    }
    ensure!(all_hold, "a target is missed");
    Ok(())
}

fn on_host(sh: &Shell) -> Result<Vec<Value>> {
    let _inside = sh.push_dir("peers");
    let run = cmd!(
        sh,
        "cargo run --quiet --locked --release --package heap-bench"
    );
    Ok(serde_json::from_str(&run.quiet().read()?)?)
}

fn on_avr(sh: &Shell) -> Result<Vec<Value>> {
    let programs = AVR_SYSTEMS.map(|(_, program)| program);
    simavr::build(sh, &Toolchain::find(sh)?, &programs)?;
    let runs = programs.map(|program| std::thread::spawn(move || simavr::run(program)));
    let mut rows = Vec::new();
    for ((system, _), run) in AVR_SYSTEMS.iter().zip(runs) {
        for line in run.join().ok().context("simavr's thread panicked")?? {
            let [align, live, seeds, worst, reallocate, splintered] = line.numbers[..] else {
                bail!("{system} reported a `{}` that is no row", line.word);
            };
            rows.push(json!({
                "arena": "avr-1k",
                "workload": format!("align-{align}"),
                "system": system,
                "efficiency": f64::from(live) / f64::from(seeds) / AVR_ARENA,
                "worst_cycles": worst,
                "worst_splintered_cycles": splintered,
                "worst_reallocate_cycles": reallocate,
            }));
        }
    }
    rows.sort_by_key(|row| row["workload"] != "align-8");
    Ok(rows)
}

/// The targets that one of memloft's rows misses.
fn misses(row: &Value, rows: &[Value]) -> Vec<String> {
    if row["system"] != "memloft" {
        return Vec::new();
    }
    let talc = rows
        .iter()
        .find(|other| other["system"] == "talc" && other["arena"] == row["arena"]);
    let (efficiency, cost, most) = match row["arena"].as_str() {
        Some("64k") => (0.86, "ns_per_op", None),
        Some("32m") => (0.95, "ns_per_op", None),
        _ => (0.80, "worst_cycles", Some(1000.0)),
    };
    let most = most.or(talc.and_then(|talc| talc[cost].as_f64()));
    let mut misses = Vec::new();
    if row["efficiency"].as_f64() < Some(efficiency) {
        misses.push(format!("efficiency {efficiency}"));
    }
    if row[cost].as_f64() > most {
        misses.push(format!("{cost} {:.1}", most.unwrap_or(0.0)));
    }
    misses
}

fn print(rows: &[Value]) {
    let headings = COLUMNS.map(|(_, heading)| format!("{heading:>14}"));
    println!("{:<38}{}", "", headings.concat());
    for row in rows {
        let [arena, workload, system] =
            ["arena", "workload", "system"].map(|key| row[key].as_str().unwrap_or_default());
        let figures = COLUMNS.map(|(key, _)| match (key, row[key].as_f64()) {
            ("efficiency", Some(share)) => format!("{:>13.1}%", 100.0 * share),
            ("ns_per_op", Some(time)) => format!("{time:>14.1}"),
            (_, Some(cycles)) => format!("{cycles:>14}"),
            (_, None) => format!("{:>14}", ""),
        });
        let misses = row["misses"].as_array().into_iter().flatten();
        let misses: String = misses
            .filter_map(|target| Some(format!("  MISSES {}", target.as_str()?)))
            .collect();
        let line = format!("{arena:<8}{workload:<9}{system:<21}{}", figures.concat());
        println!("{}{misses}", line.trim_end());
    }
}
