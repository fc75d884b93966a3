//! `write`, `erase` and `protect`.

use memloft_host::{EraseMode, Error, Target, WriteOptions, WriteReport};
use serde_json::json;

use super::describe::protection;
use super::describe_firmware;
use crate::arguments::{Care, Erase, Protect, Write};
use crate::console::{Answer, Console};
use crate::progress::Progress;
use crate::words::{self, field};

pub fn write(arguments: &Write, console: &Console) -> Result<Answer, Error> {
    let firmware = arguments.firmware.load(console)?;
    let mut target = arguments.target.open(arguments.care.dry_run, console)?;
    let options = arguments.care.options(arguments.erase.into());
    let report = target.write(&firmware, &options, &mut Progress::new(console))?;
    let subject = field("Image", describe_firmware(&firmware));
    conclude(target, subject, &report, &arguments.care)
}

pub fn erase(arguments: &Erase, console: &Console) -> Result<Answer, Error> {
    let mut target = arguments.target.open(arguments.care.dry_run, console)?;
    let (at, len) = arguments.extent.on(&target);
    let options = arguments.care.options(match arguments.skip_blank {
        true => EraseMode::AsRequired,
        false => EraseMode::Force,
    });
    let progress = &mut Progress::new(console);
    let (report, ranges) = match arguments.extent.all {
        true => (target.erase_all(&options, progress)?, target.ranges()),
        false => (
            target.erase(at, len, &options, progress)?,
            Vec::from_iter(Some(at..at + len)),
        ),
    };
    let ranges: Vec<_> = ranges.iter().map(words::range).collect();
    let subject = field("Range", ranges.join(" and "));
    conclude(target, subject, &report, &arguments.care)
}

pub fn protect(arguments: &Protect, console: &Console) -> Result<Answer, Error> {
    let mut target = arguments.target.open(false, console)?;
    let (at, len) = arguments.extent.on(&target);
    target.protect(at, len)?;
    let info = target.info()?;
    if info.protection_is_volatile && len > 0 {
        console.warn(
            "this chip forgets its protection without power, which a simulated one loses now",
        );
    }
    let (text, json) = protection(&info.protection);
    target.close()?;
    Ok(Answer {
        lines: vec![field("Protected", text)],
        json: json!({ "protected": json }),
    })
}

impl Care {
    fn options(&self, mode: EraseMode) -> WriteOptions {
        let options = WriteOptions::new().erase_mode(mode);
        options.verify(!self.no_verify).dry_run(self.dry_run)
    }
}

fn conclude(
    target: Target,
    subject: String,
    report: &WriteReport,
    care: &Care,
) -> Result<Answer, Error> {
    let mut erased = words::count(report.erases, "block");
    if report.erases > 0 {
        erased += &format!(" ({})", words::size(report.erased_bytes));
    }
    if report.kept_bytes > 0 {
        erased += &format!(
            ", keeping the other {} in them",
            words::size(report.kept_bytes)
        );
    }
    let unchanged = report.erases == 0 && report.programmed_bytes == 0;
    let verdict = match (unchanged, care.dry_run, report.verified) {
        (true, ..) => "the chip already holds these bytes",
        (_, true, _) => "dry run; nothing was changed",
        (.., true) => "verified",
        (.., false) => "not verified",
    };
    let [erases, programs] = match care.dry_run {
        true => ["To erase", "To program"],
        false => ["Erased", "Programmed"],
    };
    let answer = Answer {
        lines: vec![
            subject,
            field(erases, erased),
            field(programs, words::size(report.programmed_bytes)),
            field("Result", verdict),
        ],
        json: json!({
            "bytes": report.bytes,
            "erases": report.erases,
            "erased_bytes": report.erased_bytes,
            "programmed_bytes": report.programmed_bytes,
            "kept_bytes": report.kept_bytes,
            "verified": report.verified,
            "dry_run": care.dry_run,
        }),
    }
    .timed(&target);
    // Closing would make an absent simulator file.
    if !care.dry_run {
        target.close()?;
    }
    Ok(answer)
}
