//! The command behind `cargo xtask soak`.

use std::process::ExitCode;

use clap::Parser;
use memloft_soak::{Case, Outcome, Run, Suite, records};

/// Cuts the power, breaks memories and damages images until something goes wrong.
#[derive(Parser)]
#[command(bin_name = "cargo xtask soak")]
struct Arguments {
    /// Goes on until this many power cuts have fallen on the file system.
    #[arg(long, default_value_t = 1_000_000)]
    cuts: u64,
    /// Picks the cases.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Plays only this suite. May be repeated.
    #[arg(long, value_parser = Suite::named, requires = "cases")]
    suite: Vec<&'static Suite>,
    /// Stops after this many cases.
    #[arg(long)]
    cases: Option<usize>,
    /// Stops after this many failures.
    #[arg(long, default_value_t = 1)]
    failures: usize,
    /// Plays one case, as a failure names it.
    #[arg(long, value_name = "CASE", conflicts_with_all = ["cuts", "seed", "suite", "cases"])]
    replay: Option<Case>,
    /// How many of the last events a failure shows.
    #[arg(long, default_value_t = 40, value_name = "LINES")]
    trace: usize,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let Outcome { coverage, failures } = match arguments.replay {
        Some(case) => replay(case, arguments.trace),
        None => soak(arguments),
    };
    let (of_files, of_records) = (coverage.cuts(), coverage.total(records::CUTS));
    let cuts = format!("{of_files} power cuts of the file system and {of_records} of the records");
    if failures.is_empty() {
        println!("{coverage}\nPassed, with {cuts}.");
        return ExitCode::SUCCESS;
    }
    println!("Failed, after {cuts}.");
    ExitCode::FAILURE
}

fn replay(case: Case, trace_lines: usize) -> Outcome {
    let (coverage, result) = case.play(trace_lines);
    let failures = result
        .inspect_err(|failure| println!("{failure}\n"))
        .err()
        .into_iter()
        .collect();
    Outcome { coverage, failures }
}

fn soak(mut arguments: Arguments) -> Outcome {
    if arguments.suite.is_empty() {
        arguments.suite.extend(memloft_soak::suites());
    }
    let run = Run {
        suites: arguments.suite,
        seed: arguments.seed,
        cuts: arguments.cuts,
        most_cases: arguments.cases.unwrap_or(usize::MAX),
        most_failures: arguments.failures,
        trace_lines: arguments.trace,
    };
    let (mut tenths_shown, mut failures_shown) = (0, 0);
    run.play(|outcome| {
        for failure in &outcome.failures[failures_shown..] {
            println!("{failure}\n");
        }
        failures_shown = outcome.failures.len();
        let cuts = outcome.coverage.cuts();
        let tenths = cuts * 10 / run.cuts.max(1);
        if tenths > tenths_shown {
            tenths_shown = tenths;
            eprintln!("{cuts} of {} cuts", run.cuts);
        }
    })
}
