//! Real Intel HEX files, written to a chip and read back, against srec_cat.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use xshell::{Shell, cmd};

use crate::tools::{expect_same, noise, require};

const ARDUINO: &str = "/usr/share/arduino";
const ARDUINO_FILES: usize = 17;
const TARGET: &str = "sim:s25fl512s=chip.img";
/// Every file lies in the first of these two sectors.
const WINDOW: usize = 512 << 10;

fn find_hex_files(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_hex_files(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "hex") {
            found.push(path);
        }
    }
    Ok(())
}

pub fn check(sh: &Shell, memloft: &Path, firmware: &Path) -> Result<()> {
    let srec_cat = require("srec_cat", "srecord")?;
    let mut files = Vec::new();
    find_hex_files(Path::new(ARDUINO), &mut files)
        .context("install the package arduino-core-avr")?;
    ensure!(
        files.len() >= ARDUINO_FILES,
        "{ARDUINO} has only {} HEX files",
        files.len()
    );
    files.sort();
    let mut files: Vec<_> = files.into_iter().map(|file| (file, 0)).collect();
    files.push((firmware.join("imxrt1060-blinky.hex"), 0x6000_0000u32));

    let stale = noise(1, 64 << 20);
    sh.write_file("around.bin", &stale[..WINDOW])?;
    for (file, base) in files {
        let (name, base) = (
            file.file_name().unwrap_or_default().display(),
            base.to_string(),
        );
        sh.write_file("chip.img", &stale)?;
        let write = || {
            cmd!(
                sh,
                "{memloft} write --json -t {TARGET} {file} --base {base}"
            )
            .quiet()
        };
        // srec_cat lays the file over the stale bytes by itself.
        let source = [
            file.as_os_str(),
            "-intel".as_ref(),
            "-offset".as_ref(),
            "-".as_ref(),
            base.as_ref(),
        ];
        let overlay = cmd!(
            sh,
            "{srec_cat} {source...} around.bin -binary -exclude -within ( {source...} ) -o expected.bin -binary"
        );

        let mut expected = stale.clone();
        if overlay.quiet().ignore_stderr().run().is_ok() {
            expected[..WINDOW].copy_from_slice(&sh.read_binary_file("expected.bin")?);
            ensure!(expected != stale, "srec_cat found nothing in {name}");
            write().read()?;
            let again: Value = serde_json::from_str(&write().read()?)?;
            ensure!(
                again["erases"] == 0 && again["programmed_bytes"] == 0,
                "{name} written again: {again}"
            );
            let len = WINDOW.to_string();
            cmd!(sh, "{memloft} read -t {TARGET} back.bin --len {len}")
                .quiet()
                .read()?;
            expect_same(
                &format!("{name} read back"),
                &sh.read_binary_file("back.bin")?,
                &expected[..WINDOW],
            )?;
            println!(
                "ok  {name} equals srec_cat's, its neighbours are kept, and a second write does nothing"
            );
        } else {
            let status = write().ignore_status().output()?.status;
            ensure!(
                status.code() == Some(1),
                "srec_cat refuses {name}, and memloft gave {status}"
            );
            println!("ok  {name} is refused by both");
        }
        expect_same(
            &format!("the chip after {name}"),
            &sh.read_binary_file("chip.img")?,
            &expected,
        )?;
    }
    Ok(())
}
