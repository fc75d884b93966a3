use std::fmt;

/// What a power cut leaves of the program, erase or register write that it interrupts.
///
/// A torn program either changes at least one bit for good or leaves nothing at all. A block whose
/// erase was torn, other than by `NoEffect` or `Complete`, is half-erased: until it is erased again,
/// programming it is a breach and the data does not last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tear {
    /// Nothing changed.
    NoEffect,
    /// The work was done, but the caller never heard so.
    Complete,
    /// The work was done up to some point in its range.
    Prefix,
    /// Some of the bits changed: one, about half, or all but one.
    Subset,
    /// A few bits read differently each time.
    Unstable,
    /// A program reads right at first. A few bits go wrong within three reads or, at the latest,
    /// at the power-up after the next.
    Fading,
    /// The error-correcting code of a torn unit does not match, and flips a further bit.
    ExtraBit,
    /// An erase had only begun to clear the block, from its end: the start is intact.
    ZeroedTail,
    /// An erased block holds noise. Each EEPROM word is old, new, blank or noise, in the bytes that
    /// were not addressed too. A register holds any mix of bits.
    Mixed,
    /// An erased block reads blank but does not hold data.
    LooksBlank,
}

impl Tear {
    /// Every kind of tear.
    pub const ALL: &[Self] = &[
        Self::NoEffect,
        Self::Complete,
        Self::Prefix,
        Self::Subset,
        Self::Unstable,
        Self::Fading,
        Self::ExtraBit,
        Self::ZeroedTail,
        Self::Mixed,
        Self::LooksBlank,
    ];
}

/// A power cut: when it falls and what it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Cut {
    /// How many programs, erases and register writes go through before the one that is torn.
    pub point: u64,
    /// What is left of that one. If this tear cannot happen to it, the seed picks one that can.
    pub tear: Tear,
}

impl Cut {
    /// Lets `point` operations through and tears the next.
    pub const fn new(point: u64, tear: Tear) -> Self {
        Self { point, tear }
    }
}

impl fmt::Display for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "point {}, tear {:?}", self.point, self.tear)
    }
}

/// A kind of operation, as far as tearing goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tearable {
    Program,
    EccProgram,
    EepromWrite,
    Erase,
    Register,
}

impl Tearable {
    pub fn tears(self) -> &'static [Tear] {
        use Tear::*;
        match self {
            Self::Program => &[NoEffect, Complete, Prefix, Subset, Unstable, Fading],
            Self::EccProgram => &[
                NoEffect, Complete, Prefix, Subset, Unstable, Fading, ExtraBit,
            ],
            Self::EepromWrite => &[
                NoEffect, Complete, Prefix, Subset, Unstable, Fading, ExtraBit, Mixed,
            ],
            Self::Erase => &[
                NoEffect, Complete, Prefix, Subset, Unstable, ZeroedTail, Mixed, LooksBlank,
            ],
            Self::Register => &[NoEffect, Complete, Mixed],
        }
    }
}
