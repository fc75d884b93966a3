//! The async form of the file system, under the same names as at the crate's root.
//!
//! Both forms are compiled from one source. Tasks of one executor can share a `&FileSystem`: their
//! calls take turns. Dropping a future midway is no worse than a power cut at that moment.

#![allow(async_fn_in_trait, reason = "embedded executors do not need Send")]

use core::cell::{Cell, RefCell, RefMut};
use core::future::poll_fn;
use core::ops::{Deref, DerefMut};
use core::task::{Poll, Waker};

use embedded_io_async as io;
use maybe_async::must_be_async as maybe_async;
use memloft::asynch::{Memory, ReadMemory};

#[path = "twin/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "one source for blocking and async")]
mod twin;

pub use twin::*;

struct Lock<T> {
    value: RefCell<T>,
    waiting: Cell<Option<Waker>>,
}

struct Guard<'a, T> {
    value: RefMut<'a, T>,
    waiting: &'a Cell<Option<Waker>>,
}

impl<T> Lock<T> {
    const fn new(value: T) -> Self {
        Self {
            value: RefCell::new(value),
            waiting: Cell::new(None),
        }
    }

    async fn lock(&self) -> Option<Guard<'_, T>> {
        let waiting = &self.waiting;
        poll_fn(|context| {
            if let Ok(value) = self.value.try_borrow_mut() {
                return Poll::Ready(Some(Guard { value, waiting }));
            }
            // There is room for one waker, so a task that loses its place has to ask again.
            if let Some(other) = waiting.replace(Some(context.waker().clone()))
                && !other.will_wake(context.waker())
            {
                other.wake();
            }
            Poll::Pending
        })
        .await
    }

    fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        if let Some(waker) = self.waiting.take() {
            waker.wake();
        }
    }
}

/// A drop cannot wait for the memory, so the next call closes them.
fn close_dropped_files<M: Memory>(_: &FileSystem<'_, M>) {}
