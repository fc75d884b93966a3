//! `fs put` and `fs rm`.

use memloft_host::Error;
use memloft_host::fs::NewFile;
use serde_json::json;

use super::free;
use super::place::{Purpose, volume_path};
use crate::arguments::fs::{Put, Recursive};
use crate::console::{Answer, Console};
use crate::words::{self, field};

pub fn put(arguments: &Put, console: &Console) -> Result<Answer, Error> {
    let operands = arguments.place.rest(1..=2, "a FILE")?;
    let path = match operands.get(1) {
        Some(path) => volume_path(path)?,
        None if operands[0] == "-" => {
            return Err(Error::Usage(
                "give a PATH, as standard input has no name".into(),
            ));
        }
        None => "/",
    };
    let file = NewFile::load(&operands[0], arguments.timestamps)?;
    let stored = (arguments.place).with_volume(Purpose::Add, console, |volume, progress| {
        volume.put(&file, path, progress)
    })?;
    let size = words::size(stored.bytes);
    Ok(Answer {
        lines: vec![
            field("Stored", format_args!("/{} ({size})", stored.path)),
            free(stored.space),
        ],
        json: json!({
            "path": stored.path,
            "bytes": stored.bytes,
            "total": stored.space.total,
            "free": stored.space.free,
        }),
    })
}

pub fn rm(arguments: &Recursive, console: &Console) -> Result<Answer, Error> {
    let paths = arguments.place.paths(1..=usize::MAX)?;
    let space = arguments
        .place
        .with_volume(Purpose::Remove, console, |volume, progress| {
            volume.remove(&paths, arguments.recursive, progress)
        })?;
    let removed = paths.iter().map(|path| field("Removed", path));
    Ok(Answer {
        lines: removed.chain([free(space)]).collect(),
        json: json!({ "removed": paths, "total": space.total, "free": space.free }),
    })
}
