use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use crate::tear::Tearable;
use crate::{Circuit, Cut, Snapshot, Tear};

/// Runs a test body once for each way in which the power can fail during it.
///
/// The body first runs uncut, which counts its cut points: every program, erase and register
/// write. Then, for each point and each [`Tear`] that can happen there, the device goes back to
/// where it stood at the start, the body runs into the cut, the power returns, and the check runs.
///
/// The body must do the same each time, and must return rather than panic when its calls start to
/// fail. What it returns, such as a list of the writes that were acknowledged, goes to the check.
/// A panic or a [`Breach`](crate::Breach) ends the run with a [`Failure`].
///
/// The [crate's front page](crate) has an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct PowerCuts {
    circuit: Circuit,
    seed: u64,
    depth: usize,
    sample: Option<usize>,
    tears: Vec<Tear>,
    allow_breaches: bool,
    replay: Option<Vec<Cut>>,
}

/// What a successful run of [`PowerCuts`] covered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Cut points in the body. 0 after a replay, which does not count them.
    pub points: u64,
    /// Different cuts, and series of cuts, that passed the check.
    pub cuts: u64,
}

/// The first case that [`PowerCuts`] found to fail. The device is left as that case left it.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// For [`PowerCuts::seed`].
    pub seed: u64,
    /// For [`PowerCuts::replay`]: the cut in the body, then those in recovery. Empty if the uncut
    /// run failed.
    pub cuts: Vec<Cut>,
    /// The panic's message, or the breaches.
    pub message: String,
}

impl PowerCuts {
    /// Prepares to cut the power of a [`SimMemory`](crate::SimMemory), a [`Chip`](crate::Chip) or
    /// a whole board.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            seed: 0,
            depth: 2,
            sample: None,
            tears: Tear::ALL.to_vec(),
            allow_breaches: false,
            replay: None,
        }
    }

    /// Seeds the details of each tear, and the sampling. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The most cuts in a row for [`run_with_recovery`](Self::run_with_recovery), the one in the
    /// body included. The default is 2.
    pub fn depth(mut self, cuts: usize) -> Self {
        self.depth = cuts;
        self
    }

    /// Tries at most `cuts` cuts in the body, picked by the seed, and after each of them only one
    /// series of cuts in recovery.
    pub fn sample(mut self, cuts: usize) -> Self {
        self.sample = Some(cuts);
        self
    }

    /// Tries only these tears.
    pub fn tears(mut self, tears: &[Tear]) -> Self {
        self.tears = tears.to_vec();
        self
    }

    /// Lets breaches of the part's rules pass.
    pub fn allow_breaches(mut self) -> Self {
        self.allow_breaches = true;
        self
    }

    /// Tries only this series of cuts, as a [`Failure`] gives it.
    pub fn replay(mut self, cuts: &[Cut]) -> Self {
        self.replay = Some(cuts.to_vec());
        self
    }

    /// Cuts `body`, and calls `check` after each power-up. `check` itself is never cut.
    ///
    /// After a success the device stands as it did at the start.
    pub fn run<T>(&self, body: impl FnMut() -> T, check: impl FnMut(T)) -> Result<Report, Failure> {
        self.run_with_recovery(body, |_| {}, check)
    }

    /// Like [`run`](Self::run), but calls `recover` after each power-up and cuts that too, up to
    /// the [`depth`](Self::depth). `check` follows the call of `recover` that runs to its end.
    ///
    /// Like the body, `recover` must return when its calls fail. It may update the body's result.
    pub fn run_with_recovery<T>(
        &self,
        mut body: impl FnMut() -> T,
        mut recover: impl FnMut(&mut T),
        mut check: impl FnMut(T),
    ) -> Result<Report, Failure> {
        let start = self.circuit.snapshot();
        let mut case = |cuts: &[Cut]| {
            let play = || self.play(&start, cuts, &mut body, &mut recover, &mut check);
            let outcome = catch_unwind(AssertUnwindSafe(play));
            let outcome = outcome.unwrap_or_else(|panic| Err(panic_message(panic)));
            outcome.map_err(|message| Failure {
                seed: self.seed,
                cuts: cuts.to_vec(),
                message,
            })
        };
        let mut report = Report::default();
        if let Some(cuts) = &self.replay {
            case(cuts)?;
            report.cuts = 1;
        } else {
            let mut rng = Rng::with_seed(self.seed);
            let points = case(&[])?;
            report.points = points.len() as u64;
            let mut waiting = self.extend(&[], &points, &mut rng);
            while let Some(cuts) = waiting.pop() {
                let points = case(&cuts)?;
                report.cuts += 1;
                if cuts.len() < self.depth {
                    waiting.extend(self.extend(&cuts, &points, &mut rng));
                }
            }
        }
        self.circuit.restore(&start);
        Ok(report)
    }

    /// The series that add one cut among `points` to `earlier`, the first to try last.
    fn extend(&self, earlier: &[Cut], points: &[Tearable], rng: &mut Rng) -> Vec<Vec<Cut>> {
        let mut cuts = Vec::new();
        for (point, kind) in (0..).zip(points) {
            let tears = kind.tears().iter().filter(|tear| self.tears.contains(tear));
            cuts.extend(tears.map(|&tear| Cut::new(point, tear)));
        }
        if let Some(sample) = self.sample {
            rng.shuffle(&mut cuts);
            cuts.truncate(if earlier.is_empty() { sample } else { 1 });
        }
        cuts.iter()
            .rev()
            .map(|&cut| [earlier, &[cut]].concat())
            .collect()
    }

    /// Plays one case. Returns the points at which a further cut could fall.
    fn play<T>(
        &self,
        start: &Snapshot,
        cuts: &[Cut],
        body: impl FnOnce() -> T,
        mut recover: impl FnMut(&mut T),
        check: impl FnOnce(T),
    ) -> Result<Vec<Tearable>, String> {
        let circuit = &self.circuit;
        circuit.restore(start);
        circuit.set_seed(self.seed);
        circuit.clear_breaches();

        let (mut result, body_points) = self.boot(cuts.first(), body)?;
        circuit.power_cycle();
        for cut in cuts.iter().skip(1) {
            self.boot(Some(cut), || recover(&mut result))?;
            circuit.power_cycle();
        }
        let ((), recovery_points) = self.boot(None, || recover(&mut result))?;
        check(result);

        match circuit.parts().complaint() {
            Some(complaint) if !self.allow_breaches => Err(complaint),
            _ if cuts.is_empty() => Ok(body_points),
            _ => Ok(recovery_points),
        }
    }

    /// Runs `code` into `cut` or, if there is none, lists its cut points.
    fn boot<T>(
        &self,
        cut: Option<&Cut>,
        code: impl FnOnce() -> T,
    ) -> Result<(T, Vec<Tearable>), String> {
        match cut {
            Some(&cut) => self.circuit.arm_cut(cut),
            None => self.circuit.parts().dies.supply().trace = Some(Vec::new()),
        }
        let result = code();
        let mut parts = self.circuit.parts();
        let supply = parts.dies.supply();
        if cut.is_some() && !supply.is_cut {
            return Err("the cut was not reached; the test must do the same on each run".into());
        }
        Ok((result, supply.trace.take().unwrap_or_default()))
    }
}

fn panic_message(panic: Box<dyn Any + Send>) -> String {
    let literal = panic.downcast_ref::<&str>().copied();
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    literal.or(formatted).unwrap_or("the test panicked").into()
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            seed,
            cuts,
            message,
        } = self;
        if cuts.is_empty() {
            return write!(f, "failed without any cut (seed {seed}): {message}");
        }
        let story: Vec<_> = cuts.iter().map(Cut::to_string).collect();
        let code = |cut: &Cut| format!("Cut::new({}, Tear::{:?})", cut.point, cut.tear);
        let code: Vec<_> = cuts.iter().map(code).collect();
        write!(
            f,
            "failed with seed {seed} after a cut at {}: {message}\nrun it alone with .seed({seed}).replay(&[{}])",
            story.join(", then in recovery at "),
            code.join(", ")
        )
    }
}

/// The same as `Display`, because this is what `unwrap` prints.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
