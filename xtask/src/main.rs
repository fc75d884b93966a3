//! The project's checks and benchmarks: `cargo xtask --help`.

mod bench;
mod cross;
mod firmware;
mod flashrom;
mod interop;
mod lint;
mod simavr;
mod soak;
mod tools;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use xshell::Shell;

/// A check whose tool is missing fails and names the Debian package.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// rustfmt, clippy, rustdoc and every feature set, with warnings denied. Needs only Rust.
    Lint,
    /// Lints and builds `firmware/`, runs it in QEMU, simavr and Unicorn, and checks its code size.
    Firmware {
        /// Only these.
        parts: Vec<firmware::Part>,
    },
    /// Checks against srec_cat, flashrom, littlefs, NXP's registers and real SFDP dumps.
    Interop {
        /// The folder that holds `sfdp/`, `firmware/` and `registers/`.
        #[arg(long)]
        data: PathBuf,
        /// The `memloft` program to check. The default is a new release build.
        #[arg(long)]
        command: Option<PathBuf>,
    },
    /// Runs memloft and its peers on the same work, and fails if a target is missed.
    Bench {
        name: Benchmark,
        /// Prints the rows as JSON.
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: bench::FsOptions,
    },
    /// The long power-cut and fuzz runs. Needs only Rust.
    #[command(disable_help_flag = true)]
    Soak {
        /// See `cargo xtask soak --help`.
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Benchmark {
    /// Writing firmware images.
    Program,
    /// The file system, beside littlefs and sequential-storage. Needs a C compiler.
    Fs,
    /// The heap, beside talc, rlsf and linked_list_allocator. Needs what `firmware` does.
    Heap,
}

fn main() -> Result<()> {
    let task = Task::parse();
    let sh = Shell::new()?;
    sh.change_dir(tools::root());
    match task {
        Task::Lint => lint::run(&sh),
        Task::Firmware { parts } => firmware::run(&sh, &parts),
        Task::Interop { data, command } => {
            let command = command.map(std::path::absolute).transpose()?;
            interop::run(&sh, &std::path::absolute(data)?, command)
        }
        Task::Soak { arguments } => soak::run(&sh, &arguments),
        Task::Bench {
            name,
            json,
            options,
        } => match name {
            Benchmark::Fs => bench::fs(&sh, &options, json),
            Benchmark::Program if options.is_empty() => bench::program(&sh, json),
            Benchmark::Heap if options.is_empty() => bench::heap(&sh, json),
            _ => anyhow::bail!("only `fs` takes options other than --json"),
        },
    }
}
