//! Finding programs, and small things that several tasks need.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde_json::Value;
use xshell::{Shell, cmd};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask lies in the workspace")
}

/// The path of `program`, or an error that names its Debian `package`.
pub fn require(program: &str, package: &str) -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    // flashrom is in sbin, which is not on an ordinary user's path.
    let folders = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
    let found = folders
        .map(|folder| folder.join(program))
        .find(|file| file.is_file());
    found.with_context(|| format!("`{program}` is missing; install the package {package}"))
}

/// Builds the `memloft` command as users get it, and gives its path.
pub fn build_command(sh: &Shell) -> Result<PathBuf> {
    let messages = cmd!(sh, "cargo build --quiet --release --package memloft-cli --message-format json-render-diagnostics").quiet().read()?;
    let executable = |line| {
        Some(
            serde_json::from_str::<Value>(line).ok()?["executable"]
                .as_str()?
                .into(),
        )
    };
    messages
        .lines()
        .rev()
        .find_map(executable)
        .context("cargo built no command")
}

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn expect_same(what: &str, found: &[u8], expected: &[u8]) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    match found.iter().zip(expected).position(|(a, b)| a != b) {
        Some(at) => bail!(
            "{what}: {:#04x} at {at:#x}, where {:#04x} belongs",
            found[at],
            expected[at]
        ),
        None => bail!(
            "{what}: {} bytes, where {} belong",
            found.len(),
            expected.len()
        ),
    }
}
