//! Compiles `twin/` with every `async` and `.await` taken out.

use core::cell::{RefCell, RefMut};

use embedded_io as io;
use maybe_async::must_be_sync as maybe_async;
use memloft::{Memory, ReadMemory};

use crate::{DirEntry, Error};

#[path = "twin/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::*;

struct Lock<T>(RefCell<T>);

type Guard<'a, T> = RefMut<'a, T>;

impl<T> Lock<T> {
    const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    /// `None` inside another call, where waiting would never end.
    fn lock(&self) -> Option<Guard<'_, T>> {
        self.0.try_borrow_mut().ok()
    }

    fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

fn close_dropped_files<M: Memory>(fs: &FileSystem<'_, M>) {
    // A drop has nobody to report to. After a failure the next call remounts.
    let _ = fs.catch_up();
}

impl<M: Memory> Iterator for ReadDir<'_, '_, M> {
    type Item = Result<DirEntry, Error<M::DeviceError>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_entry().transpose()
    }
}
