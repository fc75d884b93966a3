//! flashrom as a client of `memloft serve`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use xshell::{Shell, cmd};

use crate::flashrom;
use crate::tools::{expect_same, noise};

/// Stops the server however the check ends.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

pub fn check(sh: &Shell, memloft: &Path) -> Result<()> {
    for (part, size) in [("w25q128jv", 16 << 20), ("s25fl512s", 64 << 20)] {
        check_part(sh, memloft, part, size)
            .with_context(|| format!("flashrom and the served {part}"))?;
        println!("ok  flashrom probes, writes, verifies, reads and erases the served {part}");
    }
    Ok(())
}

fn check_part(sh: &Shell, memloft: &Path, part: &str, size: usize) -> Result<()> {
    let (file, log) = (format!("{part}.img"), sh.current_dir().join("serve.log"));
    let target = format!("sim:{part}={file}");
    let mut image = noise(2, size);
    sh.write_file(&file, &image)?;
    // The start, a stretch across the middle (a 16 MiB border on the larger chip), and the end.
    for start in [0, size / 2 - 150_000, size - 300_000] {
        image[start..start + 300_000].copy_from_slice(&noise(start as u64, 300_000));
    }
    sh.write_file("image.bin", &image)?;

    let mut server = Server(
        Command::new(memloft)
            .args(["serve", &target, "--serprog", "127.0.0.1:0", "--json"])
            .current_dir(sh.current_dir())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(&log)?)
            .spawn()?,
    );
    let output = BufReader::new(server.0.stdout.take().context("the server has no output")?);
    let started: Value = serde_json::from_str(
        &output
            .lines()
            .next()
            .context("the server did not start")??,
    )?;
    let address = started["address"]
        .as_str()
        .context("the server named no address")?;

    let (programmer, name) = (format!("serprog:ip={address}"), flashrom::name_of(part));
    let probe = flashrom::run(sh, &programmer, &[&"-c", &name])?;
    ensure!(
        probe.contains(&format!("flash chip \"{name}\"")),
        "flashrom did not find the chip:\n{probe}"
    );
    for action in ["--write", "--verify"] {
        let said = flashrom::run(sh, &programmer, &[&"-c", &name, &action, &"image.bin"])?;
        ensure!(said.contains("VERIFIED"), "flashrom {action} said:\n{said}");
    }
    flashrom::run(sh, &programmer, &[&"-c", &name, &"--read", &"back.bin"])?;
    expect_same("flashrom's read", &sh.read_binary_file("back.bin")?, &image)?;

    let memloft_sees = |expected: &[u8]| {
        [target.clone(), format!("serprog:{address}")]
            .iter()
            .try_for_each(|target| {
                cmd!(sh, "{memloft} read -t {target} back.bin")
                    .quiet()
                    .read()?;
                expect_same(target, &sh.read_binary_file("back.bin")?, expected)
            })
    };
    memloft_sees(&image)?;
    flashrom::run(sh, &programmer, &[&"-c", &name, &"--erase"])?;
    memloft_sees(&vec![0xFF; size])?;

    let log = sh.read_file(log)?;
    ensure!(!log.contains("breach"), "the server said:\n{log}");
    Ok(())
}
