use core::fmt;

/// Why a card cannot be identified, read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SdError {
    /// The slot is empty, or the card has stopped answering.
    NoCard,
    /// The card may not be the one that was last identified, or none has been.
    Unidentified,
    /// The card has a voltage, a sector size or registers that the driver does not know.
    Unsupported,
    /// The card wants a password.
    Locked,
    /// The card's switch, or the card itself, forbids writing.
    WriteProtected,
    /// The buffer is not a whole number of blocks.
    Length,
    /// The blocks do not all lie on the card.
    OutOfRange {
        /// The first that was asked for.
        block: u32,
        /// How many.
        count: u32,
    },
    /// The card did not answer a command.
    NoResponse {
        /// Its number.
        command: u8,
    },
    /// An answer or a block arrived damaged, at every try.
    Crc,
    /// A block did not come or go in time, at any try.
    Timeout,
    /// The card stays busy, with starting up or with a write.
    Busy,
    /// The card reports a failure.
    Card {
        /// Its status register.
        status: u32,
    },
    /// The controller is stuck, or its DMA cannot reach the buffer or the stack.
    Controller,
}

impl SdError {
    /// Whether a disturbance on the lines can cause it.
    pub(super) const fn is_worth_a_retry(self) -> bool {
        matches!(self, Self::NoResponse { .. } | Self::Crc | Self::Timeout)
    }
}

impl fmt::Display for SdError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoCard => "no card answers; insert one",
            Self::Unidentified => "the card is new or may have been changed; identify it first",
            Self::Unsupported => "this kind of card is not supported",
            Self::Locked => "the card is locked with a password",
            Self::WriteProtected => "the card is write-protected",
            Self::Length => "the buffer is not a multiple of 512 bytes",
            Self::OutOfRange { block, count } => {
                return write!(f, "{count} blocks from {block} on do not fit on the card");
            }
            Self::NoResponse { command } => {
                return write!(f, "the card does not answer CMD{command}");
            }
            Self::Crc => "data keeps arriving damaged; check the wiring, or lower the clock",
            Self::Timeout => "timed out waiting for a block",
            Self::Busy => "the card stays busy; switch it off and on",
            Self::Card { status } => {
                return write!(f, "the card reports a failure, with status {status:#010x}");
            }
            Self::Controller => "the SD/MMC controller is stuck, or cannot reach the memory",
        })
    }
}

impl core::error::Error for SdError {}
