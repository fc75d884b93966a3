use core::fmt;

/// A request was not met. Nothing has changed, and a block that was to be resized is still valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Refused;

/// Why memory could not become a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RegionError {
    /// No block fits beside the region's control structures.
    TooSmall,
    /// It is beyond what the [strategy](crate::strategy) can address. Add it in pieces.
    TooLarge,
    /// It overlaps one of the heap's regions, as a block of the same heap does.
    Overlaps,
}

/// A mistake in a call to free or reallocate, as [`Checked`](crate::strategy::Checked) reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Misuse {
    /// The block has been freed already.
    DoubleFree {
        /// The pointer that was passed.
        address: usize,
    },
    /// No block of this heap starts there.
    ForeignPointer {
        /// The pointer that was passed.
        address: usize,
    },
    /// The block has another size.
    WrongSize {
        /// The pointer that was passed.
        address: usize,
        /// The size that was passed.
        given: usize,
        /// The size that the block was asked for with.
        actual: usize,
    },
}

/// The heap's records contradict each other: something wrote outside its block, or after freeing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Corruption {
    /// Where it shows: in a free block, or in a region's control structures if only a sum is wrong.
    pub address: usize,
}

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the heap refused the request")
    }
}

impl fmt::Display for RegionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooSmall => "the region is too small to hold a block",
            Self::TooLarge => "the region is too large for this strategy; add it in pieces",
            Self::Overlaps => "the memory overlaps a region of this heap",
        })
    }
}

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DoubleFree { address } => write!(f, "the block at {address:#x} is already free"),
            Self::ForeignPointer { address } => {
                write!(f, "no block of this heap starts at {address:#x}")
            }
            Self::WrongSize {
                address,
                given,
                actual,
            } => write!(
                f,
                "the block at {address:#x} has {actual} bytes, not {given}"
            ),
        }
    }
}

impl fmt::Display for Corruption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the heap's records are damaged at {:#x}", self.address)
    }
}

impl core::error::Error for Refused {}
impl core::error::Error for RegionError {}
impl core::error::Error for Misuse {}
impl core::error::Error for Corruption {}
