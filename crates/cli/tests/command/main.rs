//! The built command, run as its users run it.

mod board;
mod fs_commands;
mod lpc18xx;
mod output;
mod programmer;
mod serve;
mod simulated;

use std::fs;
use std::process::{Command, Output};

use fastrand::Rng;
use serde_json::Value;
use tempfile::TempDir;

/// `DE AD BE EF` at 0x10.
const HEX: &str = ":04001000DEADBEEFB4\n:00000001FF\n";

/// An empty directory to run commands in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn files(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| {
            entry.unwrap().file_name().into_string().unwrap()
        };
        let mut names: Vec<_> = fs::read_dir(self.0.path()).unwrap().map(name).collect();
        names.sort();
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_memloft"));
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace());
        command
    }

    #[track_caller]
    fn run(&self, line: &str, code: i32) -> Output {
        let output = self.command(line).output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(code),
            "{line}: {}",
            text(&output.stderr)
        );
        output
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{line} --json"), 0).stdout).unwrap()
    }

    /// Checks the exit code, and that both people and scripts are told `phrase`.
    #[track_caller]
    fn fails(&self, line: &str, code: i32, phrase: &str) -> Value {
        let output = self.run(&format!("--json {line}"), code);
        let (json, said): (Value, _) = (
            serde_json::from_slice(&output.stdout).unwrap(),
            text(&output.stderr),
        );
        assert!(said.contains(phrase), "{line}: no `{phrase}` in: {said}");
        assert!(json["error"].as_str().unwrap().contains(phrase), "{json}");
        json
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

#[cfg(unix)]
fn send_signal(signal: &str, process: u32) {
    let line = format!("kill -{signal} {process}");
    assert!(
        Command::new("sh")
            .args(["-c", &line])
            .status()
            .unwrap()
            .success()
    );
}
