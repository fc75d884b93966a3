//! One result, judged and printed.

use std::fmt;

use anyhow::Result;
use clap::ValueEnum;
use serde_json::{Value, json};

use crate::chip::Chip;
use crate::meter::Figures;
use crate::systems::System;
use crate::targets::Targets;
use crate::volume::Full;
use crate::workloads::Workload;

/// One system on one piece of work.
#[derive(Clone, Copy)]
pub struct Case {
    pub chip: Chip,
    pub workload: Workload,
    pub system: System,
}

impl Case {
    fn names(self) -> [String; 3] {
        let values = [
            self.chip.to_possible_value(),
            self.workload.to_possible_value(),
            self.system.to_possible_value(),
        ];
        values.map(|value| value.expect("none is hidden").get_name().into())
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join(" "))
    }
}

pub struct Row {
    case: Case,
    figures: Figures,
    targets: Targets,
    full: bool,
    error: Option<String>,
}

/// A figure's JSON key, its value and its target.
type Measure = (&'static str, Option<f64>, Option<f64>);

impl Row {
    pub fn new(case: Case, outcome: Result<Figures>) -> Self {
        let is_ours = case.system == System::Memloft;
        let mut row = Self {
            case,
            figures: Figures::default(),
            targets: Targets::default(),
            full: outcome.as_ref().is_err_and(|error| error.is::<Full>()),
            error: None,
        };
        if is_ours {
            row.targets = Targets::of(case.chip, case.workload);
        }
        match outcome {
            Ok(figures) => row.figures = figures,
            Err(error) if row.full && !is_ours => row.figures.note = Some(format!("{error:#}")),
            Err(error) => row.error = Some(format!("{error:#}")),
        }
        row
    }

    fn measures(&self) -> [Measure; 3] {
        let (found, most) = (&self.figures, &self.targets);
        [
            ("device_seconds", found.device_seconds, most.device_seconds),
            ("worst_ms", found.worst_ms, most.worst_ms),
            ("ratio", found.ratio, most.ratio),
        ]
    }

    fn counts(&self) -> [(&'static str, Option<u64>); 4] {
        let work = self.figures.work;
        [
            ("erases", work.map(|work| work.erases)),
            ("programs", work.map(|work| work.programs)),
            ("programmed_bytes", work.map(|work| work.programmed_bytes)),
            ("read_bytes", work.map(|work| work.read_bytes)),
        ]
    }

    /// A line for each target that is missed, or for the error that ended the run.
    pub fn misses(&self) -> Vec<String> {
        if let Some(error) = &self.error {
            return vec![format!("{}: {error}", self.case)];
        }
        let miss = |(key, found, most): Measure| {
            let (found, most) = (found.unwrap_or(f64::INFINITY), most?);
            (found > most).then(|| format!("{}: {key} is {found:.4}, over {most}", self.case))
        };
        self.measures().into_iter().filter_map(miss).collect()
    }

    pub fn json(&self) -> Value {
        let [chip, workload, system] = self.case.names();
        let mut row = json!({
            "chip": chip,
            "workload": workload,
            "system": system,
            "full": self.full,
            "note": self.figures.note,
            "error": self.error,
        });
        for (key, found, most) in self.measures() {
            row[key] = json!(found);
            row[format!("target_{key}")] = json!(most);
        }
        for (key, count) in self.counts() {
            row[key] = json!(count);
        }
        row
    }

    pub fn heading() -> String {
        line(
            ["chip", "workload", "system"].map(String::from),
            ["device s", "worst ms", "ratio"].map(String::from),
            ["erases", "programs", "B programmed", "B read"].map(String::from),
            "",
        )
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let measures = self.measures().map(|measure| match measure {
            (_, Some(found), Some(most)) if found > most => format!("{} > {most}", rounded(found)),
            (_, Some(found), Some(most)) => format!("{} <= {most}", rounded(found)),
            (_, found, _) => found.map(rounded).unwrap_or_default(),
        });
        let counts = self
            .counts()
            .map(|(_, count)| count.map(|count| count.to_string()).unwrap_or_default());
        let verdict = (!self.misses().is_empty()).then_some("MISSES");
        let remarks = [verdict, self.error.as_deref(), self.figures.note.as_deref()];
        let remark = Vec::from_iter(remarks.into_iter().flatten()).join(" ");
        f.write_str(&line(self.case.names(), measures, counts, &remark))
    }
}

fn line(names: [String; 3], measures: [String; 3], counts: [String; 4], remark: &str) -> String {
    let [chip, workload, system] = names;
    let [seconds, worst, ratio] = measures;
    let [erases, programs, programmed, read] = counts;
    let line = format!(
        "{chip:<10}{workload:<18}{system:<23}{seconds:<15}{worst:<13}{ratio:<11}\
         {erases:>7}{programs:>9}{programmed:>13}{read:>12}  {remark}"
    );
    line.trim_end().into()
}

/// To four figures, or four decimals below 1.
fn rounded(value: f64) -> String {
    let decimals = (3.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn misses(system: System, outcome: Result<Figures>) -> usize {
        let case = Case {
            chip: Chip::W25q128,
            workload: Workload::Log,
            system,
        };
        Row::new(case, outcome).misses().len()
    }

    fn timed(seconds: f64, worst_ms: f64) -> Result<Figures> {
        Ok(Figures {
            device_seconds: Some(seconds),
            worst_ms: Some(worst_ms),
            ..Figures::default()
        })
    }

    #[test]
    fn only_memloft_is_held_to_targets() {
        assert_eq!(misses(System::Memloft, timed(13.0, 25.0)), 0);
        assert_eq!(misses(System::Memloft, timed(13.1, 25.1)), 2);
        assert_eq!(misses(System::Littlefs, timed(13.1, 25.1)), 0);
    }

    #[test]
    fn a_peer_may_run_full_but_not_fail() {
        assert_eq!(misses(System::Memloft, Err(Full.into())), 1);
        assert_eq!(misses(System::Littlefs, Err(Full.into())), 0);
        assert_eq!(misses(System::Littlefs, Err(anyhow::anyhow!("wrong"))), 1);
    }
}
