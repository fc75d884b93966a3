//! Each segment starts with two copies of this frame.

use super::VERSION;
use super::frame::{BODY, FRAMING, Frame, Kind, Salt, checksum};
use crate::bytes::{part, shift, word};

const MAGIC: &[u8; 8] = b"memloft\x01";
const WORDS: usize = 9;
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
    Erases,
}

#[derive(Clone, Copy)]
pub(crate) struct Header(pub [u8; HEADER_SIZE]);

impl Header {
    pub const EMPTY: Self = Self([0; HEADER_SIZE]);

    /// Writes both copies, from the fields after the version.
    pub fn encode(frame: &mut Frame, fields: &[u32; WORDS - 1], counter: u32) {
        let mut at = frame.put(BODY, MAGIC);
        frame.set_word(at, VERSION);
        for &value in fields {
            at += 4;
            frame.set_word(at, value);
        }
        frame.wrap(Kind::HEADER, BODY_LEN, counter, Salt::default());
        shift(&mut frame.0, 0, HEADER_SIZE, HEADER_SIZE);
    }

    pub fn get(&self, field: Field) -> u32 {
        word(&self.0, BODY + MAGIC.len() + 4 * field as usize)
    }

    pub fn counter(&self) -> u32 {
        word(&self.0, 2)
    }

    pub fn has_magic(&self) -> bool {
        part(&self.0, BODY, BODY + MAGIC.len()) == MAGIC
    }

    pub fn is_intact(&self) -> bool {
        let end = BODY + BODY_LEN;
        checksum(Salt::default(), part(&self.0, 0, end)) == word(&self.0, end)
    }
}
