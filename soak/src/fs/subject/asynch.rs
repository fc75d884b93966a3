use std::pin::pin;
use std::task::{Context, Poll, Waker};

use memloft_fs::asynch::{File, FileSystem};

use crate::fs::op::{Error, Fault};
use crate::fs::rig::Rig;

#[path = "twin.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::run;

const DROP_SYNCS_AT_ONCE: bool = false;
const MOST_POLLS: u32 = 10_000_000;

/// Polls `future` to its end, unless the rig wants it dropped.
fn finish<T>(rig: &Rig, future: impl Future<Output = Result<T, Error>>) -> Result<T, Fault> {
    let mut future = pin!(future);
    let mut context = Context::from_waker(Waker::noop());
    for _ in 0..MOST_POLLS {
        match future.as_mut().poll(&mut context) {
            Poll::Ready(result) => return result.map_err(Fault::Error),
            Poll::Pending if rig.abandons() => return Err(Fault::Abandoned),
            Poll::Pending => {}
        }
    }
    panic!("the future hangs");
}
