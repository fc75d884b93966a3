use crate::error::{Fault, Outcome};

/// How to open a file, as in `std::fs`. All options start off.
///
/// ```
/// const LOG: memloft_fs::OpenOptions = memloft_fs::OpenOptions::new().append(true).create(true);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct OpenOptions(u8);

const READ: u8 = 1;
const WRITE: u8 = 2;
const APPEND: u8 = 4;
const TRUNCATE: u8 = 8;
const CREATE: u8 = 16;
const CREATE_NEW: u8 = 32;

impl OpenOptions {
    /// No access yet.
    pub const fn new() -> Self {
        Self(0)
    }

    /// Allows reading.
    pub const fn read(self, on: bool) -> Self {
        self.with(READ, on)
    }

    /// Allows writing.
    pub const fn write(self, on: bool) -> Self {
        self.with(WRITE, on)
    }

    /// Allows writing, and makes every write go to the end.
    pub const fn append(self, on: bool) -> Self {
        self.with(APPEND, on)
    }

    /// Empties the file. Like any change, that is stored only by the next sync, so until then a power
    /// cut leaves the old content. Needs `write`, and rules out `append`.
    pub const fn truncate(self, on: bool) -> Self {
        self.with(TRUNCATE, on)
    }

    /// Makes the file if it is missing. It is then stored, empty. Needs `write` or `append`.
    pub const fn create(self, on: bool) -> Self {
        self.with(CREATE, on)
    }

    /// Like [`create`](Self::create), but fails if the name is taken.
    pub const fn create_new(self, on: bool) -> Self {
        self.with(CREATE_NEW, on)
    }

    const fn with(self, option: u8, on: bool) -> Self {
        Self(if on {
            self.0 | option
        } else {
            self.0 & !option
        })
    }

    const fn has_any(self, options: u8) -> bool {
        self.0 & options != 0
    }

    pub(crate) const fn reads(self) -> bool {
        self.has_any(READ)
    }

    pub(crate) const fn writes(self) -> bool {
        self.has_any(WRITE | APPEND)
    }

    pub(crate) const fn appends(self) -> bool {
        self.has_any(APPEND)
    }

    pub(crate) const fn truncates(self) -> bool {
        self.has_any(TRUNCATE)
    }

    pub(crate) const fn creates(self) -> bool {
        self.has_any(CREATE | CREATE_NEW)
    }

    pub(crate) const fn must_create(self) -> bool {
        self.has_any(CREATE_NEW)
    }

    pub(crate) fn check(self) -> Outcome {
        let sound = match self.writes() {
            true => !(self.appends() && self.truncates()) || self.must_create(),
            false => self.0 == READ,
        };
        sound.then_some(()).ok_or(Fault::InvalidInput)
    }
}
