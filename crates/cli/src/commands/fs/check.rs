//! `fs check`.

use memloft_host::fs::{Damage, VolumeFormat};
use serde_json::{Value, json};

use super::place::Purpose;
use super::{conclude, content, fault_json, remark, remarks_json};
use crate::arguments::fs::Place;
use crate::console::{Answer, Console, Failure};
use crate::words::{self, field};

/// JSON has them all.
const PLACES_SHOWN: usize = 20;

pub fn check(place: &Place, console: &Console) -> Result<(), Failure> {
    place.paths(0..=0)?;
    let (range, format, report) =
        place.with_volume(Purpose::Read, console, |volume, progress| {
            Ok((volume.range(), volume.format(), volume.check(progress)?))
        })?;
    let mut lines = vec![
        field("Volume", words::range(&range)),
        field("Format", format),
        field(
            "Listed",
            content(report.files, report.directories, report.bytes),
        ),
    ];
    lines.extend(
        report
            .damage
            .iter()
            .take(PLACES_SHOWN)
            .map(|damage| field("Damage", &damage.description)),
    );
    if report.damage.len() > PLACES_SHOWN {
        let more = (report.damage.len() - PLACES_SHOWN) as u64;
        lines.push(field("Damage", words::count(more, "more place")));
    }
    lines.extend(
        report
            .affected
            .iter()
            .map(|affected| remark("Affected", affected)),
    );

    let advice = "`memloft fs unpack` saves what can be read";
    let trouble = match (&report.mount_failure, report.affected.len()) {
        _ if report.is_sound() => None,
        (Some(failure), _) => Some(format!("{failure}, so it does not mount; {advice}")),
        (None, 0) => Some(format!(
            "the volume is damaged, though each file reads whole; {advice}"
        )),
        (None, paths) => {
            let paths = words::count(paths as u64, "path");
            Some(format!(
                "the volume is damaged, which affects {paths}; {advice}"
            ))
        }
    };
    if trouble.is_none() {
        let verdict = match format {
            VolumeFormat::Memloft => "no damage",
            _ => "no damage to the table or the names; the data has no checksums",
        };
        lines.push(field("Result", verdict));
    }
    let damage_json =
        |damage: &Damage| json!({ "address": damage.address, "description": damage.description });
    let json = json!({
        "volume": words::range_json(&range),
        "format": format.id(),
        "files": report.files,
        "directories": report.directories,
        "bytes": report.bytes,
        "sound": report.is_sound(),
        "fault": fault_json(report.mount_failure.as_ref()),
        "damage": report.damage.iter().map(damage_json).collect::<Value>(),
        "affected": remarks_json(&report.affected),
    });
    conclude(Answer { lines, json }, trouble, console)
}
