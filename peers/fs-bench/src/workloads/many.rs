//! Many small files in a few directories.

use anyhow::{Context, Result, ensure};

use crate::bench::Bench;
use crate::meter::{Figures, Meter};

pub const FILES: usize = 1_000;
pub const FILE_LEN: usize = 1 << 10;
pub const READS: usize = 1_000;
const DIRECTORIES: usize = 10;

pub fn path(file: usize) -> String {
    format!("dir{}/file{file:04}.bin", file % DIRECTORIES)
}

pub fn create(bench: &mut Bench, files: usize) -> Result<Figures> {
    let mut meter = bench.meter();
    for directory in 0..DIRECTORIES {
        meter.call(|| bench.volume.create_dir(&format!("dir{directory}")))?;
    }
    for file in 0..files {
        let created = meter.call(|| bench.replace(&path(file), FILE_LEN));
        created.with_context(|| format!("after {file} of {files} files"))?;
    }
    Ok(meter.finish())
}

/// Creates the files and mounts afresh. The meter starts then.
pub fn set_up(bench: &mut Bench, files: usize) -> Result<Meter> {
    create(bench, files)?;
    bench.restart()?;
    Ok(bench.meter())
}

pub fn read(bench: &mut Bench) -> Result<Figures> {
    let mut meter = set_up(bench, FILES)?;
    read_files(bench, &mut meter, FILES)?;
    Ok(meter.finish())
}

pub fn read_files(bench: &mut Bench, meter: &mut Meter, files: usize) -> Result<()> {
    for _ in 0..READS {
        let path = path(bench.model.pick(files));
        meter.call(|| bench.read(&path))?;
    }
    Ok(())
}

/// Gets each file's name and size, starting from the root.
pub fn list(bench: &mut Bench) -> Result<Figures> {
    let mut meter = set_up(bench, FILES)?;
    let mut found = Vec::new();
    for directory in meter.call(|| bench.volume.list("/"))? {
        for entry in meter.call(|| bench.volume.list(&directory.name))? {
            let path = format!("{}/{}", directory.name, entry.name);
            found.push((path, entry.len.context("a file is listed as a directory")?));
        }
    }
    found.sort();
    ensure!(found == bench.model.listing(), "the listing is wrong");
    Ok(meter.finish())
}
