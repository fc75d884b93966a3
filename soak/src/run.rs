use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::{Case, Coverage, Effort, Failure, Suite};

/// Suites bound the work that they can see. This catches a loop that does none.
const PATIENCE: Duration = Duration::from_secs(600);
/// Keeps the cases of different runs apart.
const CASES_PER_SEED: u64 = 1_000_000;

/// Rounds of cases, on all cores.
#[derive(Debug)]
pub struct Run {
    /// The suites to draw on.
    pub suites: Vec<&'static Suite>,
    /// Picks the seeds of the cases.
    pub seed: u64,
    /// The run ends once this many power cuts have fallen,
    pub cuts: u64,
    /// or this many cases have been played,
    pub most_cases: usize,
    /// or this many have failed.
    pub most_failures: usize,
    /// The length of a failure's trace.
    pub trace_lines: usize,
}

/// What a [`Run`] found.
#[derive(Debug, Default)]
pub struct Outcome {
    /// What it covered.
    pub coverage: Coverage,
    /// The cases that failed.
    pub failures: Vec<Failure>,
}

type Played = (Coverage, Result<(), Failure>);

impl Run {
    /// Plays the cases, and calls `progress` after each.
    ///
    /// Results are taken in the order of the cases, so the outcome does not depend on the cores.
    pub fn play(&self, mut progress: impl FnMut(&Outcome)) -> Outcome {
        let mut outcome = Outcome::default();
        for (case, started, result) in self.start_workers() {
            let patience = PATIENCE.saturating_sub(started.elapsed());
            let (coverage, result) = result.recv_timeout(patience).unwrap_or_else(|_| {
                let failure = Failure {
                    case,
                    message: "it hangs".into(),
                    trace: String::new(),
                };
                (Coverage::default(), Err(failure))
            });
            outcome.coverage.merge(&coverage);
            outcome.failures.extend(result.err());
            progress(&outcome);
            if outcome.coverage.cuts() >= self.cuts || outcome.failures.len() >= self.most_failures
            {
                break;
            }
        }
        outcome
    }

    /// The workers stop when the receiver is dropped. They are not joined, as one may hang.
    fn start_workers(&self) -> Receiver<(Case, Instant, Receiver<Played>)> {
        let (announce, announced) = mpsc::channel();
        let cases = Arc::new(Mutex::new(self.cases()));
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            let (cases, announce, lines) = (cases.clone(), announce.clone(), self.trace_lines);
            let claim = move || {
                let mut cases = cases.lock().ok()?;
                let (case, (report, result)) = (cases.next()?, mpsc::channel());
                announce.send((case, Instant::now(), result)).ok()?;
                Some((case, report))
            };
            thread::spawn(move || {
                while let Some((case, report)) = claim() {
                    _ = report.send(case.play(lines));
                }
            });
        }
        announced
    }

    /// Each suite's seeds count up, which takes it through all its settings in turn.
    fn cases(&self) -> impl Iterator<Item = Case> + use<> {
        let (suites, first) = (self.suites.clone(), self.seed.wrapping_mul(CASES_PER_SEED));
        let of_suite = move |suite: &'static Suite, round: u64| {
            let count = suite.cases_per_round;
            (round * count..(round + 1) * count).map(move |index| Case {
                suite,
                seed: first.wrapping_add(index),
                effort: Effort::Full,
            })
        };
        let of_round = move |round| {
            let suites = suites.clone().into_iter();
            suites.flat_map(move |suite| of_suite(suite, round))
        };
        (0..).flat_map(of_round).take(self.most_cases)
    }
}
