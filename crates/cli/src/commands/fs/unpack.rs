//! `fs unpack`.

use memloft_host::fs::{Condition, Exception, UnpackOptions};
use serde_json::{Value, json};

use super::place::Purpose;
use super::{conclude, content, fault_json, remark, remarks_json};
use crate::arguments::fs::Unpack;
use crate::console::{Answer, Console, Failure};
use crate::words::{self, field};

pub fn unpack(arguments: &Unpack, console: &Console) -> Result<(), Failure> {
    arguments.place.paths(0..=0)?;
    let options = UnpackOptions::new()
        .overwrite(arguments.force)
        .max_bytes(arguments.max_size.map(u64::from));
    let (format, report) =
        arguments
            .place
            .with_volume(Purpose::Read, console, |volume, progress| {
                let report = volume.unpack(&arguments.output, &options, progress)?;
                Ok((volume.format(), report))
            })?;
    let mut lines = vec![
        field("Format", format),
        field(
            "Unpacked",
            content(report.files, report.directories, report.bytes),
        ),
        field("Into", arguments.output.display()),
    ];
    let (exception_lines, exceptions): (Vec<_>, Vec<_>) =
        report.exceptions.iter().map(describe).unzip();
    lines.extend(exception_lines);
    lines.extend(
        report
            .missing
            .iter()
            .map(|missing| remark("Missing", missing)),
    );
    let trouble = match &report.mount_failure {
        _ if report.is_complete() => None,
        Some(failure) => Some(format!(
            "{failure}; what was saved may be out of date, and newer files may be missing"
        )),
        None => Some("not all files were saved whole and up to date; see the list".into()),
    };
    let json = json!({
        "format": format.id(),
        "files": report.files,
        "directories": report.directories,
        "bytes": report.bytes,
        "complete": report.is_complete(),
        "fault": fault_json(report.mount_failure.as_ref()),
        "exceptions": exceptions,
        "missing": remarks_json(&report.missing),
    });
    conclude(Answer { lines, json }, trouble, console)
}

fn describe(exception: &Exception) -> (String, Value) {
    let saved_as = exception.saved_as.to_string_lossy();
    let mut json = json!({ "path": exception.path, "saved_as": saved_as });
    let (label, what) = match &exception.condition {
        Condition::Partial(ranges) => {
            json["unreadable"] = ranges.iter().map(words::range_json).collect();
            let lost: u64 = ranges.iter().map(|range| range.len() as u64).sum();
            let lost = words::size(lost);
            (
                "Partial",
                format!("zeros stand for {lost} that cannot be read"),
            )
        }
        Condition::Older => (
            "Older",
            "it is from an older state, and may be out of date".into(),
        ),
        _ => (
            "Renamed",
            "its name is taken or not allowed on this disk".into(),
        ),
    };
    json["condition"] = label.to_lowercase().into();
    let mut line = format!("/{}: {what}", exception.path);
    if exception.saved_as != std::path::Path::new(&exception.path) {
        line += &format!("; saved as {saved_as}");
    }
    (field(label, line), json)
}
