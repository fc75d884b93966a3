//! `fs pack`.

use memloft_host::fs::{self, PackOptions};
use memloft_host::{Error, Output};
use serde_json::json;

use super::{content, free, refuse_json, remarks_json};
use crate::arguments::fs::Pack;
use crate::console::{Answer, Console};
use crate::progress::Progress;
use crate::words::{self, field};

pub fn pack(arguments: &Pack, console: &Console) -> Result<Answer, Error> {
    let options = PackOptions::new(&arguments.chip)
        .size(arguments.size)
        .timestamps(arguments.timestamps)
        .output(&arguments.output);
    let packed = fs::pack(&arguments.dir, &options, &mut Progress::new(console))?;
    for remark in &packed.left_out {
        console.warn(format_args!(
            "{} is left out: {}",
            remark.path, remark.reason
        ));
    }
    // Only now, or its temporary file could end up in the volume.
    let output = Output::create(&arguments.output, None)?;
    let is_piped = output.is_standard_output();
    if is_piped {
        refuse_json(console)?;
    }
    let command = packed.save(output)?;
    let lines = vec![
        field(
            "Packed",
            content(packed.files, packed.directories, packed.bytes),
        ),
        field("Volume", words::range(&packed.range)),
        free(packed.space),
        field("Saved", arguments.output.display()),
        field("To program", &command),
    ];
    Ok(Answer {
        lines: if is_piped { Vec::new() } else { lines },
        json: json!({
            "volume": words::range_json(&packed.range),
            "files": packed.files,
            "directories": packed.directories,
            "bytes": packed.bytes,
            "total": packed.space.total,
            "free": packed.space.free,
            "left_out": remarks_json(&packed.left_out),
            "write_command": command,
        }),
    })
}
