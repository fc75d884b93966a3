//! The file system on a Cortex-M4: a packed volume's round trip through QEMU, and what it all costs.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use memloft_host::fs::{PackOptions, UnpackOptions, Volume, VolumeOptions, pack};
use xshell::Shell;

use super::{qemu, size, stack};
use crate::cross::{self, CORTEX_M4, Toolchain};
use crate::tools::{expect_same, noise};

const PROFILE: &str = "level-s";
const CHIP: usize = 64 << 20;
const VOLUME: usize = 2 << 20;

/// The aim is 24 KiB, which is not met. This keeps the code from growing unnoticed.
const CODE_LIMIT: u32 = 30 << 10;

type Files = BTreeMap<String, Vec<u8>>;

pub fn check(sh: &Shell, toolchain: &Toolchain) -> Result<()> {
    toolchain.lint(sh, CORTEX_M4, &["fs-qemu"])?;
    toolchain
        .cargo(sh, "build", CORTEX_M4)?
        .args(["--profile", PROFILE, "--package", "fs-qemu"])
        .env(
            "CARGO_TARGET_THUMBV7EM_NONE_EABI_RUSTFLAGS",
            "-Zemit-stack-sizes",
        )
        .run()?;
    let ram = round_trip()?;
    println!(
        "\nok  a packed volume is changed on QEMU's s25fl512s, and unpacks with those changes"
    );

    let program = cross::program_of(PROFILE, "size_fs");
    let baseline = size::measure(&cross::program_of(PROFILE, "size_fs_baseline"))?;
    let size = size::measure(&program)?;
    let code = (size.total - size.builtins) - (baseline.total - baseline.builtins);
    println!("\n{:<34}{:>7}{:>7}", "file system", "bytes", "limit");
    let mut within_limits = true;
    for (title, bytes, limit) in [
        ("RAM, default, four open files", ram[0], 4096),
        ("RAM, smallest, one open file", ram[1], 1536),
        (
            "stack, with the driver",
            stack::deepest(&program, "memloft_fs")?,
            2048,
        ),
        ("code", code as u32, CODE_LIMIT),
    ] {
        println!("{title:<34}{bytes:>7}{limit:>7}");
        within_limits &= bytes <= limit;
    }
    ensure!(within_limits, "the file system is larger than its limit");
    Ok(())
}

/// Returns the two figures of RAM that the program reports.
fn round_trip() -> Result<[u32; 2]> {
    let folder = tempfile::tempdir()?;
    let [source, image, unpacked] =
        ["source", "chip.img", "unpacked"].map(|name| folder.path().join(name));
    let files = packed_files();
    for (path, content) in &files {
        let path = source.join(path);
        fs::create_dir_all(path.parent().context("no folder")?)?;
        fs::write(path, content)?;
    }
    let packed = pack(
        &source,
        &PackOptions::new("s25fl512s").size(VOLUME as u32),
        &mut (),
    )?;
    let code = noise(1, CHIP - VOLUME);
    let volume = packed
        .firmware()
        .image()
        .segments()
        .flat_map(|segment| segment.data);
    fs::write(&image, Vec::from_iter(code.iter().chain(volume).copied()))?;

    let program = cross::program_of(PROFILE, "file_system");
    let lines = qemu::output_of(&program, "s25fl512s", folder.path())?;
    for line in [
        "part.bin 00001194",
        "checked 00000006 00000005 00000000",
        "end 00000001",
    ] {
        ensure!(
            lines.iter().any(|found| found == line),
            "no `{line}` in:\n{}",
            lines.join("\n")
        );
    }

    expect_same(
        "the code below the volume",
        &fs::read(&image)?[..code.len()],
        &code,
    )?;
    let mut volume = Volume::in_image(&image, &VolumeOptions::new())?;
    ensure!(volume.check(&mut ())?.is_sound(), "the volume is damaged");
    volume.unpack(&unpacked, &UnpackOptions::new(), &mut ())?;
    let mut found = Files::new();
    read_files(&unpacked, "", &mut found)?;
    ensure!(
        found == changed(files),
        "the files are not as the program left them: {:?}",
        found.keys()
    );
    let modified = fs::metadata(unpacked.join("new/deep/part.bin"))?.modified()?;
    ensure!(
        modified == UNIX_EPOCH + Duration::from_secs(1_700_000_000),
        "the time is lost"
    );

    let ram = lines
        .iter()
        .find_map(|line| line.strip_prefix("ram ")?.split_once(' '));
    let (default, smallest) = ram.context("the program did not report its RAM")?;
    Ok([
        u32::from_str_radix(default, 16)?,
        u32::from_str_radix(smallest, 16)?,
    ])
}

fn packed_files() -> Files {
    let files = [
        ("logs/boot.log", 1000),
        ("www/index.html", 1500),
        ("www/größe.bin", 600_000),
        ("etc/name", 6),
        ("data.bin", 70_000),
        ("old/a/b", 300),
    ];
    Files::from(files.map(|(path, len)| (path.into(), noise(len as u64, len))))
}

/// What `firmware/fs-qemu/src/bin/file_system.rs` does.
fn changed(mut files: Files) -> Files {
    let lines = (0..5000_u32).flat_map(u32::to_le_bytes);
    files
        .entry("logs/boot.log".into())
        .or_default()
        .extend(lines);
    files.insert("www/copy.html".into(), files["www/index.html"].clone());
    files.insert(
        "new/deep/part.bin".into(),
        files["data.bin"][65_000..69_500].into(),
    );
    files.retain(|path, _| !["data.bin", "old/a/b"].contains(&path.as_str()));
    files
}

fn read_files(folder: &Path, prefix: &str, files: &mut Files) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = format!("{prefix}{}", entry.file_name().display());
        if entry.file_type()?.is_dir() {
            read_files(&entry.path(), &format!("{path}/"), files)?;
        } else {
            files.insert(path, fs::read(entry.path())?);
        }
    }
    Ok(())
}
