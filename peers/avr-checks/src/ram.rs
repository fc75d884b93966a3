//! The program's own readings of its RAM, against the bench's view of the stack pointer.

use anyhow::{Result, bail, ensure};

use crate::program::{Programs, run_to_end};

struct Usage {
    stack: u32,
    peak: u32,
}

pub fn usage(programs: &Programs) -> Result<String> {
    let ram = if programs.is_xmega() { 8192 } else { 2048 };
    let variables = programs.size("ram_usage")?.ram;
    let run = run_to_end(&mut programs.load("ram_usage")?)?;
    let text = run.text();

    let mut readings = Vec::new();
    for line in text.lines() {
        let numbers = line.split(' ').skip(1).map(str::parse);
        let numbers: Vec<u32> = numbers.collect::<Result<_, _>>()?;
        let [statics, stack, peak, free, least_free] = numbers[..] else {
            bail!("{line}")
        };
        ensure!(
            statics == variables,
            "{line}: the variables take {variables}"
        );
        let totals = [statics + stack + free, statics + peak + least_free];
        ensure!(totals == [ram; 2], "{line}: the parts are not the whole");
        readings.push(Usage { stack, peak });
    }
    let [before, inside, after] = &readings[..] else {
        bail!("{text}")
    };
    let deepest = u32::from(run.stack_bytes);
    ensure!(
        before.peak == before.stack
            && (before.stack + 600..=deepest).contains(&inside.stack)
            && after.stack == before.stack
            && [inside.peak, after.peak] == [deepest; 2],
        "the stack reached {deepest} B, but it printed:\n{text}"
    );
    Ok(format!(
        "free RAM, and the stack's high-water mark of {deepest} B to the byte"
    ))
}
