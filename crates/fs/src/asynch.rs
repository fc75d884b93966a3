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

/// More tasks than this can wait, but then the rest keep polling.
const WAITERS: usize = 6;

struct Lock<T> {
    value: RefCell<T>,
    queue: Queue,
}

struct Queue {
    wakers: RefCell<[Option<Waker>; WAITERS]>,
    /// Whether the last release has woken a task that should come first.
    has_woken: Cell<bool>,
}

struct Guard<'a, T> {
    value: RefMut<'a, T>,
    queue: &'a Queue,
}

impl Queue {
    fn join(&self, waker: &Waker) {
        let mut wakers = self.wakers.borrow_mut();
        let is_place =
            |place: &&mut Option<Waker>| place.as_ref().is_none_or(|other| other.will_wake(waker));
        match wakers.iter_mut().find(is_place) {
            Some(place) => *place = Some(waker.clone()),
            None => waker.wake_by_ref(),
        }
    }
}

impl<T> Lock<T> {
    const fn new(value: T) -> Self {
        Self {
            value: RefCell::new(value),
            queue: Queue {
                wakers: RefCell::new([const { None }; WAITERS]),
                has_woken: Cell::new(false),
            },
        }
    }

    async fn lock(&self) -> Option<Guard<'_, T>> {
        let queue = &self.queue;
        let mut gives_way = queue.has_woken.take();
        poll_fn(|context| {
            if core::mem::take(&mut gives_way) {
                context.waker().wake_by_ref();
            } else if let Ok(value) = self.value.try_borrow_mut() {
                return Poll::Ready(Some(Guard { value, queue }));
            } else {
                queue.join(context.waker());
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
        for waker in self.queue.wakers.take().into_iter().flatten() {
            self.queue.has_woken.set(true);
            waker.wake();
        }
    }
}

/// A drop cannot wait for the memory, so the next call closes them.
fn close_dropped_files<M: Memory>(_: &FileSystem<'_, M>) {}
