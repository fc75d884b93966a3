//! The `fs` commands.

mod change;
mod check;
mod list;
mod map;
mod pack;
mod place;
mod unpack;

use memloft_host::Error;
use memloft_host::fs::{Remark, Space};
use serde_json::{Value, json};

use crate::arguments::fs::Command;
use crate::console::{Answer, Console, Failure};
use crate::words::{self, field};

pub fn run(command: Command, console: &Console) -> Result<(), Failure> {
    match command {
        Command::Pack(arguments) => console.answer(&pack::pack(&arguments, console)?),
        Command::Unpack(arguments) => unpack::unpack(&arguments, console),
        Command::Ls(arguments) => list::ls(&arguments, console),
        Command::Cat(place) => Ok(list::cat(&place, console)?),
        Command::Put(arguments) => console.answer(&change::put(&arguments, console)?),
        Command::Rm(arguments) => console.answer(&change::rm(&arguments, console)?),
        Command::Check(place) => check::check(&place, console),
        Command::Map(arguments) => console.answer(&map::map(&arguments, console)?),
    }
}

/// Prints a result that stands even if the command fails with `trouble`.
fn conclude(answer: Answer, trouble: Option<String>, console: &Console) -> Result<(), Failure> {
    if trouble.is_none() || !console.json {
        console.answer(&answer)?;
    }
    trouble.map_or(Ok(()), |message| Err(Failure::new(message, answer.json)))
}

fn refuse_json(console: &Console) -> Result<(), Error> {
    match console.json {
        true => Err(Error::Usage(
            "the data and --json cannot share standard output; leave one out".into(),
        )),
        false => Ok(()),
    }
}

fn content(files: u64, directories: u64, bytes: u64) -> String {
    format!(
        "{} ({}), {}",
        words::count(files, "file"),
        words::size(bytes),
        words::count(directories, "folder")
    )
}

fn free(space: Space) -> String {
    field(
        "Free",
        format_args!("{} of {} bytes", space.free, space.total),
    )
}

fn remark(label: &str, remark: &Remark) -> String {
    field(label, format_args!("/{}: {}", remark.path, remark.reason))
}

fn remarks_json(remarks: &[Remark]) -> Value {
    let one = |remark: &Remark| json!({ "path": remark.path, "reason": remark.reason });
    remarks.iter().map(one).collect()
}

fn fault_json(failure: Option<&Error>) -> Value {
    match failure {
        Some(Error::Volume { fault, .. }) => fault.id().into(),
        _ => Value::Null,
    }
}
