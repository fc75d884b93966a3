use std::path::Path;

use crate::Error;

/// What a job is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the chip to find what has to change. It ends early where that is already clear.
    Compare,
    /// Reading the bytes that an erase would lose, or that were asked for.
    Read,
    /// Erasing and programming, whose bytes both count.
    Write,
    /// Reading the chip to check it.
    Verify,
    /// Looking for a file-system volume. It counts places, not bytes.
    Search,
}

/// Follows a long job, and can stop it. `&mut ()` does neither.
pub trait Observer {
    /// `done` of the stage's `total` bytes are dealt with.
    fn progress(&mut self, stage: Stage, done: u64, total: u64) {
        let _ = (stage, done, total);
    }

    /// The bytes that the coming erases must not lose are now safe in `file`, which is removed if
    /// the job succeeds.
    fn rescue_saved(&mut self, file: &Path) {
        let _ = file;
    }

    /// Asked between the steps of a job. `true` ends it with [`Error::Interrupted`].
    fn should_stop(&mut self) -> bool {
        false
    }
}

impl Observer for () {}

/// Counts the bytes of one stage.
pub(crate) struct Meter<'a> {
    observer: &'a mut dyn Observer,
    stage: Stage,
    done: u64,
    total: u64,
}

impl<'a> Meter<'a> {
    pub fn new(observer: &'a mut dyn Observer, stage: Stage, total: u64) -> Self {
        if total > 0 {
            observer.progress(stage, 0, total);
        }
        Self {
            observer,
            stage,
            done: 0,
            total,
        }
    }

    /// Does one step of `len` bytes, unless the observer wants a stop.
    pub fn step<E: Into<Error>>(
        &mut self,
        len: usize,
        work: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), Error> {
        self.check_stop()?;
        work().map_err(Into::into)?;
        self.advance(len as u64);
        Ok(())
    }

    /// A [`step`](Self::step) whose work the caller does.
    pub fn count(&mut self, len: usize) -> Result<(), Error> {
        self.step(len, || Ok::<_, Error>(()))
    }

    pub fn check_stop(&mut self) -> Result<(), Error> {
        match self.observer.should_stop() {
            true => Err(Error::Interrupted),
            false => Ok(()),
        }
    }

    /// Ends a stage that took less than its total.
    pub fn finish(&mut self) {
        self.advance(self.total);
    }

    fn advance(&mut self, len: u64) {
        if self.done < self.total {
            self.done = self.done.saturating_add(len).min(self.total);
            self.observer.progress(self.stage, self.done, self.total);
        }
    }
}
