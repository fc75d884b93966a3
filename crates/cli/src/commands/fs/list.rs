//! `fs ls` and `fs cat`.

use std::io;

use memloft_host::Error;
use memloft_host::fs::{Entry, VolumeFormat};
use serde_json::{Value, json};

use super::place::Purpose;
use super::{conclude, refuse_json, remarks_json};
use crate::arguments::fs::{Place, Recursive};
use crate::console::{Answer, Console, Failure};
use crate::words;

pub fn ls(arguments: &Recursive, console: &Console) -> Result<(), Failure> {
    let path = arguments.place.paths(0..=1)?.pop().unwrap_or("/");
    let (format, listing) =
        (arguments.place).with_volume(Purpose::Read, console, |volume, _| {
            Ok((volume.format(), volume.list(path, arguments.recursive)?))
        })?;
    if format != VolumeFormat::Memloft {
        console.note(format_args!("this is a {format}, which memloft only reads"));
    }
    for entry in &listing.entries {
        if let Some(stored) = &entry.stored_path {
            console.note(format_args!("/{} is stored as `{stored}`", entry.path));
        }
    }
    for remark in &listing.incomplete {
        console.warn(format_args!("/{}: {}", remark.path, remark.reason));
    }
    let answer = Answer {
        lines: table(&listing.entries, arguments.recursive),
        json: json!({
            "format": format.id(),
            "entries": listing.entries.iter().map(entry_json).collect::<Value>(),
            "incomplete": remarks_json(&listing.incomplete),
        }),
    };
    let trouble = "the listing is incomplete; `memloft fs unpack` saves what can be read";
    conclude(
        answer,
        listing.incomplete.first().map(|_| trouble.into()),
        console,
    )
}

/// The column of times is there only if some entry has one.
fn table(entries: &[Entry], whole_paths: bool) -> Vec<String> {
    let largest = entries.iter().map(|entry| entry.len).max().unwrap_or(0);
    let width = largest.to_string().len();
    let has_times = entries.iter().any(|entry| entry.modified.is_some());
    let line = |entry: &Entry| {
        let (size, mark) = match entry.is_directory {
            true => ("-".into(), "/"),
            false => (entry.len.to_string(), ""),
        };
        let time = match has_times {
            true => format!("{:<22}", entry.modified.map_or("-".into(), words::time)),
            false => String::new(),
        };
        let name = if whole_paths {
            &entry.path
        } else {
            entry.name()
        };
        format!("{size:>width$}  {time}{name}{mark}")
    };
    entries.iter().map(line).collect()
}

fn entry_json(entry: &Entry) -> Value {
    let mut json = json!({
        "path": entry.path,
        "name": entry.name(),
        "kind": if entry.is_directory { "directory" } else { "file" },
        "size": entry.len,
        "modified": entry.modified,
    });
    if let Some(stored) = &entry.stored_path {
        json["stored_path"] = stored.as_str().into();
    }
    json
}

pub fn cat(place: &Place, console: &Console) -> Result<(), Error> {
    let paths = place.paths(1..=usize::MAX)?;
    refuse_json(console)?;
    place.with_volume(Purpose::Read, console, |volume, progress| {
        (paths.iter()).try_for_each(|path| volume.read(path, io::stdout().lock(), progress))
    })
}
