//! The programs of `firmware/avr-memories` and `firmware/uno`, built for each AVR and run by
//! `peers/avr-checks`.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use object::{Object, ObjectSection, ObjectSymbol};
use xshell::{Cmd, Shell, cmd};

use crate::cross::{self, AVR, Toolchain};
use crate::tools::{require, root};

const PACKAGES: [&str; 3] = [
    "--release",
    "--package=avr-memories",
    "--package=sensor-monitor",
];

const UNO: &str = "atmega328p";
const ON_THE_UNO: &[&str] = &[
    "optiboot",
    "own_routine_misplaced",
    "tables",
    "flash_example",
    "ram_usage",
    "sensor-monitor",
    "size_setting",
    "size_setting_baseline",
];
const ON_LARGE_ATMEGAS: &[&str] = &["optiboot", "far_tables"];

/// Each CPU, where the SPM routine goes, and its programs besides `own_routine` and `eeprom`.
const BUILDS: [(&str, u32, &[&str]); 6] = [
    ("atmega644", 0xFC00, &["optiboot", "spi_chips"]),
    ("atmega1284p", 0x1_FC00, ON_LARGE_ATMEGAS),
    ("atmega2560", 0x3_FC00, ON_LARGE_ATMEGAS),
    ("atxmega128a1", 0x2_0000, &["far_tables", "ram_usage"]),
    ("atxmega128a4u", 0x2_0000, &[]),
    (UNO, 0x7E00, ON_THE_UNO),
];

/// One CPU for each set of `cfg`s in `memloft-avr`.
const LINTED: [&str; 4] = ["atmega1284p", "atmega2560", "atxmega128a1", UNO];

const SETTING_FLASH_LIMIT: u64 = 1536;
const SETTING_RAM_LIMIT: u64 = 16;

pub fn check(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    require("avr-gcc", "gcc-avr, with avr-libc")?;
    let cargo = |subcommand, cpu| -> Result<Cmd> {
        let cargo = toolchain.cargo(sh, subcommand, AVR)?;
        Ok(cargo.args(PACKAGES).env("MEMLOFT_AVR_CPU", cpu))
    };
    let script = |name| root().join("firmware/avr-memories").join(name);
    for cpu in LINTED {
        // The programs are the same for all, and some do not exist for an XMEGA.
        let clippy = cargo("clippy", cpu)?.args((cpu != UNO).then_some("--lib"));
        let clippy = clippy.env("RUSTC_WRAPPER", script("lint-driver.sh"));
        clippy.args(["--", "--deny", "warnings"]).run()?;
    }

    let folder = cross::built(AVR, "by-cpu");
    sh.remove_path(&folder)?;
    for (cpu, spm_address, programs) in BUILDS {
        let programs = || programs.iter().chain(&["own_routine", "eeprom"]);
        cargo("build", cpu)?
            .args(programs().map(|program| format!("--bin={program}")))
            .env("RUSTC_WORKSPACE_WRAPPER", script("for-cpu.sh"))
            .env("SPM_ADDRESS", format!("{spm_address:#x}"))
            // rustc warns at every link that avr-gcc lacks `-no-pie`.
            .env("RUSTC_LOG", "error")
            .run()?;
        let folder = sh.create_dir(folder.join(cpu))?;
        for program in programs() {
            sh.copy_file(cross::avr_program(program), &folder)?;
        }
    }

    let _inside = sh.push_dir(root().join("peers"));
    let packages = ["--package=avr-bench", "--package=avr-checks"];
    cmd!(sh, "cargo test --quiet --locked {packages...}").run()?;
    cmd!(
        sh,
        "cargo run --quiet --locked --package=avr-checks {folder}"
    )
    .run()?;
    check_size(&folder.join(UNO))
}

/// The bytes that a program takes in flash and, with a setting's state, in RAM.
fn measure(program: &Path) -> Result<(u64, u64)> {
    let bytes = std::fs::read(program).with_context(|| program.display().to_string())?;
    let elf = object::File::parse(bytes.as_slice())?;
    let size = |name| elf.section_by_name(name).map_or(0, |it| it.size());
    let state = elf.symbol_by_name("setting_size");
    Ok((
        size(".text") + size(".data"),
        size(".data") + size(".bss") + state.map_or(0, |symbol| symbol.address()),
    ))
}

fn check_size(folder: &Path) -> Result<()> {
    let (flash, ram) = measure(&folder.join("size_setting.elf"))?;
    let baseline = measure(&folder.join("size_setting_baseline.elf"))?;
    let (flash, ram) = (flash - baseline.0, ram - baseline.1);
    let cost = format!(
        "a 4-byte setting and the EEPROM driver take {flash} B of flash (limit {SETTING_FLASH_LIMIT}) \
         and {ram} B of RAM (limit {SETTING_RAM_LIMIT})"
    );
    ensure!(ram > 0, "the setting's state was not counted");
    ensure!(
        flash <= SETTING_FLASH_LIMIT && ram <= SETTING_RAM_LIMIT,
        cost
    );
    println!("ok  {cost}");
    Ok(())
}
