//! Compiles `twin/` with every `async` and `.await` taken out.

use embedded_storage as storage;
use maybe_async::must_be_sync as maybe_async;

#[path = "twin/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::*;

impl<T: crate::Record, M: Memory, const BUFFER: usize> Iterator for Samples<'_, T, M, BUFFER> {
    type Item = Result<T, crate::RecordError<M::DeviceError>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_next()
    }
}
