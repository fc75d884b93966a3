use anyhow::Result;
use xshell::{Shell, cmd};

const DEVICE_CRATES: [&str; 3] = ["memloft", "memloft-chips", "memloft-fs"];
const FEATURE_SETS: [&str; 4] = ["", "async", "defmt", "async,defmt"];
const HEAP_FEATURE_SETS: [&str; 4] = ["", "c", "defmt", "c,defmt"];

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
    let packages = DEVICE_CRATES.map(|package| (package, FEATURE_SETS));
    let heap = ("memloft-heap", HEAP_FEATURE_SETS);
    for (package, feature_sets) in packages.into_iter().chain([heap]) {
        for features in feature_sets {
            cmd!(
                sh,
                "cargo clippy --quiet --package {package} --features={features} -- --deny warnings"
            )
            .run()?;
        }
    }
    cmd!(sh, "cargo doc --workspace --no-deps --all-features")
        .env("RUSTDOCFLAGS", "--deny warnings")
        .run()?;
    Ok(())
}
