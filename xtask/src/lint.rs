use anyhow::Result;
use xshell::{Shell, cmd};

/// Each has `defmt`, and these features besides.
const DEVICE_CRATES: [(&str, Option<&str>); 6] = [
    ("memloft", Some("async")),
    ("memloft-avr", Some("ufmt")),
    ("memloft-chips", Some("async")),
    ("memloft-fs", Some("async")),
    ("memloft-heap", Some("c")),
    ("memloft-lpc", Some("embedded-sdmmc")),
];

/// Clippy for `firmware/` and `peers/` runs with their own tasks, which have their toolchains.
pub fn run(sh: &Shell) -> Result<()> {
    for workspace in [".", "firmware", "peers"] {
        cmd!(
            sh,
            "cargo fmt --manifest-path {workspace}/Cargo.toml --all --check"
        )
        .run()?;
    }
    cmd!(
        sh,
        "cargo clippy --locked --workspace --all-targets --all-features -- --deny warnings"
    )
    .run()?;
    // With all features they were checked above.
    for (with_own, with_defmt) in [(false, false), (true, false), (false, true)] {
        let mut clippy = cmd!(sh, "cargo clippy --quiet --locked");
        for (package, own) in DEVICE_CRATES {
            let features = own.filter(|_| with_own).into_iter();
            let features = features.chain(with_defmt.then_some("defmt"));
            clippy = clippy
                .arg(format!("--package={package}"))
                .args(features.map(|feature| format!("--features={package}/{feature}")));
        }
        clippy.args(["--", "--deny", "warnings"]).run()?;
    }
    cmd!(sh, "cargo doc --workspace --no-deps --all-features")
        .env("RUSTDOCFLAGS", "--deny warnings")
        .run()?;
    Ok(())
}
