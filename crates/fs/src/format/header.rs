//! Each segment starts with two copies of this frame.

use super::VERSION;
use super::frame::{self, BODY, FRAMING, Frame, Kind, Salt};
use crate::bytes::{copy, part, set_word, word};

const MAGIC: &[u8; 8] = b"memloft\x01";
const WORDS: usize = 10;
const BODY_LEN: usize = MAGIC.len() + 4 * WORDS;

/// The size of one copy, in every version of the format.
pub(crate) const HEADER_SIZE: usize = BODY_LEN + FRAMING;

/// The header's words, in order.
#[derive(Clone, Copy)]
pub(crate) enum Field {
    Version,
    /// Counts the segments that have been opened. The highest is the end of the log.
    Sequence,
    VolumeId,
    Index,
    Segments,
    SegmentSize,
    Unit,
    ErasedValue,
    /// The segment that had the newest checkpoint when this one was opened.
    Journal,
    Erases,
}

#[derive(Clone, Copy)]
pub(crate) struct Header(pub [u8; HEADER_SIZE]);

impl Header {
    pub const EMPTY: Self = Self([0; HEADER_SIZE]);

    /// Writes one copy, from the fields after the version.
    pub fn encode(bytes: &mut [u8], fields: &[u32; WORDS - 1], counter: u32) {
        let mut at = BODY + copy(bytes, BODY, MAGIC);
        for &value in [VERSION].iter().chain(fields) {
            set_word(bytes, at, value);
            at += 4;
        }
        frame::wrap(
            bytes,
            Kind::HEADER,
            false,
            BODY_LEN,
            counter,
            Salt::default(),
        );
    }

    pub fn get(&self, field: Field) -> u32 {
        word(&self.0, BODY + MAGIC.len() + 4 * field as usize)
    }

    pub fn counter(&self) -> u32 {
        Frame(&self.0).counter()
    }

    pub fn has_magic(&self) -> bool {
        part(&self.0, BODY, BODY + MAGIC.len()) == MAGIC
    }

    pub fn is_valid(&self) -> bool {
        let frame = Frame(&self.0);
        self.has_magic() && frame.body_len() == BODY_LEN && frame.is_intact(Salt::default())
    }
}
