use core::fmt;
use core::ops::Range;

use super::{Bank, ClockError, Clocks, Part, SPIFI_WINDOW};
use crate::iap::IapError;

/// Where the running program lies. The drivers refuse to change those bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Program {
    /// In on-chip RAM.
    Ram,
    /// At the start of a bank.
    Flash {
        /// That bank.
        bank: Bank,
        /// The bytes that it fills.
        len: u32,
    },
    /// At the start of the serial flash.
    Spifi {
        /// The bytes that it fills.
        len: u32,
    },
}

impl Program {
    /// The program that the linker has put at these addresses.
    pub(super) fn at(Range { start, end }: Range<u32>) -> Self {
        let len = end.saturating_sub(start);
        let mut banks = [Bank::A, Bank::B].into_iter();
        match banks.find(|bank| bank.start() == start) {
            Some(bank) => Self::Flash { bank, len },
            None if start == SPIFI_WINDOW.start => Self::Spifi { len },
            None => Self::Ram,
        }
    }
}

/// How [`Lpc18xx::init`](super::Lpc18xx::init) starts the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Config {
    pub(super) clocks: Clocks,
    pub(super) part: Option<&'static Part>,
    pub(super) program: Program,
}

impl Config {
    /// With these clocks, on whichever part the chip says that it is.
    pub const fn new(clocks: Clocks) -> Self {
        Self {
            clocks,
            part: None,
            program: Program::Ram,
        }
    }

    /// Takes a chip whose id is not in the table for `part`. NXP has changed ids over the years.
    #[must_use]
    pub const fn if_unknown(mut self, part: &'static Part) -> Self {
        self.part = Some(part);
        self
    }

    /// Tells [`init_on`](super::Lpc18xx::init_on) where the program is, if not in RAM. `init` asks
    /// the linker.
    #[must_use]
    pub const fn program(mut self, program: Program) -> Self {
        self.program = program;
        self
    }
}

/// Why the part did not start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum InitError {
    /// [`Lpc18xx::init`](super::Lpc18xx::init) has succeeded before, or was not called on a Cortex-M.
    Unavailable,
    /// No part has these id words. See [`Config::if_unknown`].
    UnknownPart([u32; 2]),
    /// The ROM did not give the id words.
    Rom(IapError),
    /// The clocks.
    Clock(ClockError),
}

impl fmt::Display for InitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unavailable => {
                f.write_str("the part can be taken only once, and in a test only by `init_on`")
            }
            Self::UnknownPart([first, second]) => write!(
                f,
                "no LPC18xx has the id {first:#010x} {second:#010x}; name one with `Config::if_unknown`"
            ),
            Self::Rom(error) => error.fmt(f),
            Self::Clock(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for InitError {}

// By hand, since the build script shares their file.
#[cfg(feature = "defmt")]
impl defmt::Format for Part {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.name().format(f);
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Bank {
    fn format(&self, f: defmt::Formatter<'_>) {
        (if *self == Self::A { "A" } else { "B" }).format(f);
    }
}
