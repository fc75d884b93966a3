//! Time on the chip, for the firmware's writer, the command's, and flashrom.

use std::net::SocketAddr;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use memloft::Writer;
use memloft_chips::{Spi, SpiNor};
use memloft_host::serve::{Event, Server, Visit};
use memloft_host::{Firmware, Image, OpenOptions, Target, WriteOptions};
use memloft_sim::Chip;
use xshell::Shell;

use super::Row;
use super::cheapest::{Job, MODELS, Model};
use crate::flashrom;
use crate::tools::{expect_same, noise};

/// Aligned to nothing, so that there are neighbours to keep.
const FIRMWARE: Range<usize> = 0x1_2345..0x1_2345 + 1_000_003;
const TOLERANCE: f64 = 1.05;

pub fn measure(sh: &Shell) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for model in &MODELS {
        // flashrom needs minutes of wall time for a whole chip over a socket.
        for (extent, range, served) in [
            ("1 MB", FIRMWARE, true),
            ("whole chip", 0..model.size, false),
        ] {
            for state in ["blank", "stale", "nearly equal", "equal"] {
                let mut old = if state == "blank" {
                    vec![0xFF; model.size]
                } else {
                    noise(1, model.size)
                };
                let mut new = old.clone();
                new[range.clone()].copy_from_slice(&noise(2, range.len()));
                if state.ends_with("equal") {
                    old.clone_from(&new);
                }
                if state == "nearly equal" {
                    // A version string, a constant and a checksum.
                    for at in [
                        range.start + 1000,
                        range.start + range.len() / 3,
                        range.end - 4,
                    ] {
                        old[at..at + 4].iter_mut().for_each(|byte| *byte = !*byte);
                    }
                }
                let job = Job {
                    old: &old,
                    new: &new,
                    range: range.clone(),
                };
                let workload = format!("{extent}, {state}");
                rows.extend(
                    compare(sh, model, &job, &workload, served)
                        .with_context(|| format!("{}: {workload}", model.part))?,
                );
            }
        }
    }
    Ok(rows)
}

fn compare(sh: &Shell, model: &Model, job: &Job, workload: &str, served: bool) -> Result<Vec<Row>> {
    let row = |system, seconds, work, target| Row {
        chip: model.part,
        workload: workload.into(),
        system,
        measure: "device_seconds",
        seconds,
        work,
        target,
    };
    let run = |system, target, write: &dyn Fn(&Chip) -> Result<Duration>| -> Result<Row> {
        let chip = Chip::new(model.part)?;
        chip.load(0, job.old);
        let seconds = write(&chip)?.as_secs_f64();
        expect_same(system, &chip.contents(), job.new)?;
        ensure!(
            chip.breaches().is_empty(),
            "{system}: {}",
            chip.breaches()[0]
        );
        let stats = chip.stats();
        ensure!(
            job.old != job.new || stats.cut_points() == 0,
            "{system} rewrote what was already there"
        );
        Ok(row(
            system,
            seconds,
            Some((stats.erases, stats.programmed_bytes)),
            target,
        ))
    };
    let (address, data) = (job.range.start as u32, &job.new[job.range.clone()]);
    let firmware = Firmware::from(Image::from_bytes(address, data.to_vec())?);
    let command = |mut target: Target| -> Result<()> {
        target.write(&firmware, &WriteOptions::new(), &mut ())?;
        Ok(target.close()?)
    };

    let cheapest = model.cheapest_seconds(job);
    let near_cheapest = Some(cheapest * TOLERANCE);
    let mut rows = vec![
        row("cheapest plan", cheapest, None, None),
        run("Writer", near_cheapest, &|chip| {
            let mut flash = SpiNor::discover(Spi::new(chip.spi()), chip.delay())?;
            Writer::new()
                .scratch(&mut vec![0; 256 << 10])
                .widen_erases()
                .write(&mut flash, address, data)?;
            Ok(chip.now())
        })?,
        run("memloft write", near_cheapest, &|chip| {
            command(Target::simulated(chip)?).map(|()| chip.now())
        })?,
    ];
    if served {
        sh.write_file("image.bin", job.new)?;
        sh.write_file(
            "layout.txt",
            format!(
                "{:08x}:{:08x} firmware\n",
                job.range.start,
                job.range.end - 1
            ),
        )?;
        // Its best: told of the range, it reads and verifies no more than that. It programs some
        // write-once units twice, which is not held against it.
        let peer = run("flashrom, served", None, &|chip| {
            let visit = serve(chip, |address| {
                let (programmer, name) = (
                    format!("serprog:ip={address}"),
                    flashrom::name_of(model.part),
                );
                flashrom::run(
                    sh,
                    &programmer,
                    &[
                        &"-c",
                        &name,
                        &"-l",
                        &"layout.txt",
                        &"-i",
                        &"firmware",
                        &"-N",
                        &"-w",
                        &"image.bin",
                    ],
                )
                .map(drop)
            })?;
            chip.clear_breaches();
            Ok(visit.device_time)
        })?;
        let options = OpenOptions::new().rescue_directory(sh.current_dir());
        rows.push(run("memloft, served", Some(peer.seconds), &|chip| {
            let visit = serve(chip, |address| {
                command(Target::open(
                    &format!("serprog:{address}").parse()?,
                    &options,
                )?)
            })?;
            ensure!(visit.breaches.is_empty(), "{}", visit.breaches[0]);
            Ok(visit.device_time)
        })?);
        rows.push(peer);
    }
    Ok(rows)
}

/// Serves `chip` to one client.
fn serve(chip: &Chip, client: impl FnOnce(SocketAddr) -> Result<()>) -> Result<Visit> {
    let server = Server::serprog_for(chip, "127.0.0.1:0")?;
    let (address, stop) = (server.address(), &AtomicBool::new(false));
    std::thread::scope(|scope| {
        let serving = scope.spawn(move || {
            let mut outcome = None;
            server.run(stop, |event| {
                if let Event::Left(visit) = event {
                    outcome = Some(visit);
                }
            })?;
            outcome.context("no client came")
        });
        let visited = client(address);
        stop.store(true, Ordering::Relaxed);
        let served = serving.join().expect("the server does not panic");
        visited.and(served)
    })
}
