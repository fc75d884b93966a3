use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::str::FromStr;

use crate::{Coverage, Record};

/// One kind of attempt to break something.
#[derive(Debug)]
pub struct Suite {
    /// Its name on the command line.
    pub name: &'static str,
    /// How many of its cases each round of a [`Run`](crate::Run) has.
    pub cases_per_round: u64,
    /// Plays the case with this seed, and panics if it finds a fault.
    pub play: fn(u64, Effort, &Record),
}

/// How long a case goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// For the tests.
    Quick,
    /// For the soak.
    Full,
}

impl Effort {
    pub(crate) fn pick<T>(self, quick: T, full: T) -> T {
        match self {
            Self::Quick => quick,
            Self::Full => full,
        }
    }
}

/// All that is needed to replay an attempt. Written as `suite:seed` or `suite:seed:quick`.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// The kind of attempt.
    pub suite: &'static Suite,
    /// Decides all chance.
    pub seed: u64,
    /// How long it goes on.
    pub effort: Effort,
}

/// A case that found a fault.
pub struct Failure {
    /// The case.
    pub case: Case,
    /// What was wrong.
    pub message: String,
    /// What led up to it.
    pub trace: String,
}

impl Case {
    /// Plays the case, keeping the last `trace_lines` events for a failure.
    pub fn play(self, trace_lines: usize) -> (Coverage, Result<(), Failure>) {
        let record = Record::new(trace_lines);
        let play = || (self.suite.play)(self.seed, self.effort, &record);
        let result = catch_unwind(AssertUnwindSafe(play)).map_err(|panic| {
            let literal = panic.downcast_ref::<&str>().copied();
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            Failure {
                case: self,
                message: literal.or(formatted).unwrap_or("a panic").into(),
                trace: record.trace(),
            }
        });
        record.count("Cases", self.suite.name);
        (record.coverage(), result)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let effort = self.effort.pick(":quick", "");
        write!(f, "{}:{}{effort}", self.suite.name, self.seed)
    }
}

impl FromStr for Case {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (rest, effort) = match text.strip_suffix(":quick") {
            Some(rest) => (rest, Effort::Quick),
            None => (text, Effort::Full),
        };
        let (name, seed) = rest.split_once(':').ok_or("expected SUITE:SEED")?;
        Ok(Self {
            suite: Suite::named(name)?,
            seed: seed.parse().map_err(|_| format!("`{seed}` is no seed"))?,
            effort,
        })
    }
}

impl Suite {
    pub(crate) const fn new(
        name: &'static str,
        cases_per_round: u64,
        play: fn(u64, Effort, &Record),
    ) -> Self {
        Self {
            name,
            cases_per_round,
            play,
        }
    }

    /// Finds a suite, or says which there are.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        let found = crate::suites().find(|suite| suite.name == name);
        found.ok_or_else(|| {
            let names: Vec<_> = crate::suites().map(|suite| suite.name).collect();
            format!("the suites are {}", names.join(", "))
        })
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { case, .. } = self;
        write!(f, "{}", self.trace)?;
        writeln!(f, "FAILED {case}: {}", self.message)?;
        write!(f, "replay it with: cargo xtask soak --replay {case}")
    }
}

/// The same as `Display`, because this is what `unwrap` prints.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
