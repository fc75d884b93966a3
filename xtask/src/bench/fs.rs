//! `fs`: runs `peers/fs-bench`, which lies outside this workspace because littlefs needs C.

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use xshell::{Shell, cmd};

const PACKAGE: [&str; 5] = ["--quiet", "--locked", "--release", "--package", "fs-bench"];

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "For `fs` (lists take commas; a wrong name shows the right ones)")]
pub struct FsOptions {
    /// Runs only these chips.
    #[arg(long)]
    chip: Vec<String>,
    /// Runs only these workloads.
    #[arg(long)]
    workload: Vec<String>,
    /// Runs only these systems.
    #[arg(long)]
    system: Vec<String>,
    /// Looks for littlefs's best settings instead.
    #[arg(long)]
    tune_littlefs: bool,
}

impl FsOptions {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    fn arguments(&self) -> Vec<String> {
        let lists = [
            ("chip", &self.chip),
            ("workload", &self.workload),
            ("system", &self.system),
        ];
        let named = lists
            .into_iter()
            .flat_map(|(option, names)| names.iter().map(move |name| format!("--{option}={name}")));
        let tune = self.tune_littlefs.then(|| "--tune-littlefs".into());
        named.chain(tune).collect()
    }
}

pub fn fs(sh: &Shell, options: &FsOptions, json: bool) -> Result<()> {
    let _inside = sh.push_dir("peers");
    let built = cmd!(sh, "cargo build {PACKAGE...}").quiet().run();
    built.context("fs-bench did not build; littlefs needs the packages gcc and libclang-dev")?;
    if options.is_empty() {
        // They hold the cost model to its published figures.
        let tests = cmd!(sh, "cargo test {PACKAGE...}")
            .ignore_status()
            .output()?;
        let said = [tests.stdout, tests.stderr].concat();
        ensure!(tests.status.success(), "{}", String::from_utf8_lossy(&said));
    }
    let (arguments, json) = (options.arguments(), json.then_some("--json"));
    let ran = cmd!(sh, "cargo run {PACKAGE...} -- {arguments...} {json...}");
    ran.quiet()
        .run()
        .map_err(|_| anyhow!("the benchmark failed"))
}
