//! A Rust toolchain that can build `core` for any target from source.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use xshell::{Cmd, Shell, cmd};

use crate::tools::{require, root};

pub const AVR: &str = "avr-none";
pub const CORTEX_M3: &str = "thumbv7m-none-eabi";
pub const CORTEX_M4: &str = "thumbv7em-none-eabi";

pub struct Toolchain {
    /// The folder of its `cargo`, `rustc` and `cargo-clippy`.
    programs: PathBuf,
    /// Where it brings no `rust-lld`.
    linker: Option<PathBuf>,
}

impl Toolchain {
    /// The usual toolchain if it has the `rust-src` component, or else Debian's.
    pub fn find(sh: &Shell) -> Result<Self> {
        for rustc in ["rustc", "/usr/bin/rustc"] {
            let Ok(sysroot) = cmd!(sh, "{rustc} --print sysroot").quiet().read() else {
                continue;
            };
            if Path::new(&sysroot)
                .join("lib/rustlib/src/rust/library")
                .is_dir()
            {
                let is_debians = sysroot == "/usr";
                let linker = is_debians
                    .then(|| require("ld.lld-22", "lld-22"))
                    .transpose()?;
                return Ok(Self {
                    programs: Path::new(&sysroot).join("bin"),
                    linker,
                });
            }
        }
        bail!(
            "no Rust toolchain has the library's source; run `rustup component add rust-src`, or install \
             the packages rustc-web, cargo-web, rust-web-src, rust-web-clippy and lld-22"
        )
    }

    /// A cargo `subcommand` in `firmware/` for `target`.
    pub fn cargo<'a>(&self, sh: &'a Shell, subcommand: &str, target: &str) -> Result<Cmd<'a>> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths(
            [self.programs.clone()]
                .into_iter()
                .chain(std::env::split_paths(&path)),
        )?;
        // Called directly, since cargo would look for it among rustup's programs first.
        let program = self.programs.join(if subcommand == "clippy" {
            "cargo-clippy"
        } else {
            "cargo"
        });
        let mut cargo = cmd!(sh, "{program} {subcommand} --quiet --locked --manifest-path firmware/Cargo.toml -Zbuild-std=core,alloc --target {target}")
            .env("PATH", path)
            .env("CARGO", self.programs.join("cargo"))
            .env("RUSTC", self.programs.join("rustc"))
            .env("RUSTC_BOOTSTRAP", "1")
            .env("CARGO_TARGET_DIR", output())
            .env("CARGO_TARGET_AVR_NONE_RUSTFLAGS", "-Ctarget-cpu=atmega328p");
        if let Some(linker) = &self.linker {
            cargo = cargo
                .env("CARGO_TARGET_THUMBV7M_NONE_EABI_LINKER", linker)
                .env("CARGO_TARGET_THUMBV7EM_NONE_EABI_LINKER", linker);
        }
        Ok(cargo)
    }

    /// No `packages` means the default ones. All share the release profile, and so one `core`.
    pub fn lint_and_build(&self, sh: &Shell, target: &str, packages: &[&str]) -> Result<()> {
        self.lint(sh, target, packages)?;
        self.build(sh, target, packages)
    }

    pub fn lint(&self, sh: &Shell, target: &str, packages: &[&str]) -> Result<()> {
        let clippy = self.cargo(sh, "clippy", target)?.args(release_of(packages));
        Ok(clippy.args(["--", "--deny", "warnings"]).run()?)
    }

    pub fn build(&self, sh: &Shell, target: &str, packages: &[&str]) -> Result<()> {
        let build = self.cargo(sh, "build", target)?;
        Ok(build.args(release_of(packages)).run()?)
    }
}

fn release_of(packages: &[&str]) -> impl Iterator<Item = String> {
    let packages = packages.iter().map(|name| format!("--package={name}"));
    packages.chain(["--release".into()])
}

fn output() -> PathBuf {
    root().join("firmware/target")
}

/// Where a file of the release profile is.
pub fn built(target: &str, file: &str) -> PathBuf {
    output().join(target).join("release").join(file)
}

/// Where a built AVR program is.
pub fn avr_program(name: &str) -> PathBuf {
    built(AVR, &format!("{name}.elf"))
}

/// Where a built Cortex-M4 program is.
pub fn program(name: &str) -> PathBuf {
    program_of("release", name)
}

/// The same, for another profile.
pub fn program_of(profile: &str, name: &str) -> PathBuf {
    output().join(CORTEX_M4).join(profile).join(name)
}
