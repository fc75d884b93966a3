use anyhow::Result;
use xshell::{Shell, cmd};

/// Wrapped arithmetic and broken assertions must stop the run, however fast it is built.
const CHECKS: [&str; 2] = [
    "--config=profile.release.overflow-checks=true",
    "--config=profile.release.debug-assertions=true",
];

pub fn run(sh: &Shell, arguments: &[String]) -> Result<()> {
    cmd!(
        sh,
        "cargo run --quiet --release {CHECKS...} --package memloft-soak -- {arguments...}"
    )
    .quiet()
    .run()?;
    Ok(())
}
