//! `read` and `verify`.

use memloft_host::{Error, Output};
use serde_json::json;

use super::describe_firmware;
use crate::arguments::{Read, Verify};
use crate::console::{Answer, Console, Failure};
use crate::progress::Progress;
use crate::words::{self, field};

pub fn read(arguments: &Read, console: &Console) -> Result<Answer, Error> {
    let mut target = arguments.target.open(true, console)?;
    let output = Output::create(&arguments.out, arguments.format.map(Into::into))?;
    let (format, is_piped) = (output.format(), output.is_standard_output());
    if is_piped && console.json {
        return Err(Error::Usage(
            "the data and --json cannot share standard output; name a file for the data".into(),
        ));
    }
    let at = arguments.at;
    let memory = target
        .ranges()
        .into_iter()
        .find(|range| range.contains(&at));
    let len = (arguments.len).unwrap_or(memory.map_or(0, |range| range.end - at));
    target.read_to(output, at, len, &mut Progress::new(console))?;
    let mut answer = Answer {
        lines: vec![
            field("Read", words::range(&(at..at + len))),
            field(
                "Saved",
                format_args!("{} ({format})", arguments.out.display()),
            ),
        ],
        json: json!({ "start": at, "bytes": len }),
    }
    .timed(&target);
    target.close()?;
    if is_piped {
        answer.lines.clear();
    }
    Ok(answer)
}

pub fn verify(arguments: &Verify, console: &Console) -> Result<Answer, Failure> {
    let firmware = arguments.firmware.load(console)?;
    let mut target = arguments.target.open(true, console)?;
    let mismatch = target.verify(&firmware, &mut Progress::new(console))?;
    let mut answer = Answer {
        lines: vec![
            field("Image", describe_firmware(&firmware)),
            field("Result", "the chip holds these bytes"),
        ],
        json: json!({
            "bytes": firmware.image().len(),
            "first_mismatch": mismatch.map(|mismatch| mismatch.address),
        }),
    }
    .timed(&target);
    if let Some(mismatch) = mismatch {
        answer.json["expected"] = mismatch.expected.into();
        answer.json["found"] = mismatch.found.into();
        let file = arguments.firmware.file.display();
        let message = format!("the chip differs from {file}: {mismatch}");
        return Err(Failure::new(message, answer.json));
    }
    target.close()?;
    Ok(answer)
}
