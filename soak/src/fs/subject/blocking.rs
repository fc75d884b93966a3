use memloft_fs::{File, FileSystem};

use crate::fs::op::{Error, Fault};
use crate::fs::rig::Rig;

#[path = "twin.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::run;

const DROP_SYNCS_AT_ONCE: bool = true;

fn finish<T>(_: &Rig, result: Result<T, Error>) -> Result<T, Fault> {
    result.map_err(Fault::Error)
}
