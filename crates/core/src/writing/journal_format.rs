//! The bytes of the journal; `docs/journal-format.md` is the specification.
//!
//! ```text
//! slot 0,1 intent:  "MLJR" | version | kind | 0 0 | offset | len | spare CRC | CRC   (24 bytes)
//! slot 2,3 begun:   the target may have been touched
//! slot 4,5 done:    the target is whole
//! ```

use crate::Geometry;
use crate::span::Span;

pub(crate) static CRC: crc::Crc<u32, crc::NoTable> =
    crc::Crc::<u32, crc::NoTable>::new(&crc::CRC_32_ISCSI);

pub(crate) const RECORD_LEN: usize = 24;
const MAGIC: u32 = u32::from_le_bytes(*b"MLJR");
const VERSION: u8 = 1;

#[derive(Clone, Copy)]
pub(crate) enum Slot {
    Intent,
    IntentAgain,
    Begun,
    BegunAgain,
    Done,
    DoneAgain,
}

impl Slot {
    /// Slots lie a whole number of tear units apart, so that a cut in one spares the others.
    fn stride(geometry: &Geometry) -> u32 {
        Span::new(0, RECORD_LEN as u32)
            .aligned(geometry.tear_unit())
            .len()
    }

    pub fn journal_len(geometry: &Geometry) -> u32 {
        Self::stride(geometry).saturating_mul(Self::DoneAgain as u32 + 1)
    }

    pub fn span(self, geometry: &Geometry, journal: Span) -> Span {
        Span::sized(
            journal.start + self as u32 * Self::stride(geometry),
            RECORD_LEN as u32,
        )
    }
}

/// What an update is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Intent {
    pub target: Span,
    /// The target becomes blank, and the spare holds a mark instead of a copy.
    pub blank: bool,
    /// Over as many bytes of the spare as the target is long.
    pub spare_crc: u32,
}

/// The version of a sound record that this release does not understand.
pub(crate) struct NewerVersion(pub u8);

impl Intent {
    /// The target is stored as its distance from the journal, which is the same through any partition.
    pub fn encode(&self, journal: Span) -> [u8; RECORD_LEN] {
        let format = u32::from_le_bytes([VERSION, self.blank.into(), 0, 0]);
        let words = [
            MAGIC,
            format,
            self.target.start.wrapping_sub(journal.start),
            self.target.len(),
            self.spare_crc,
        ];
        let mut record = [0; RECORD_LEN];
        for (bytes, word) in record.as_chunks_mut().0.iter_mut().zip(words) {
            *bytes = word.to_le_bytes();
        }
        let crc = CRC.checksum(&record[..RECORD_LEN - 4]);
        record[RECORD_LEN - 4..].copy_from_slice(&crc.to_le_bytes());
        record
    }

    /// `None` if the bytes are blank, torn or foreign.
    pub fn decode(record: &[u8; RECORD_LEN], journal: Span) -> Result<Option<Self>, NewerVersion> {
        let mut words = [0; RECORD_LEN / 4];
        for (word, bytes) in words.iter_mut().zip(record.as_chunks().0) {
            *word = u32::from_le_bytes(*bytes);
        }
        let [magic, format, offset, len, spare_crc, crc] = words;
        if magic != MAGIC || crc != CRC.checksum(&record[..RECORD_LEN - 4]) {
            return Ok(None);
        }
        match format.to_le_bytes() {
            [VERSION, kind @ (0 | 1), 0, 0] => Ok(Some(Self {
                target: Span::sized(journal.start.wrapping_add(offset), len),
                blank: kind != 0,
                spare_crc,
            })),
            [version, ..] => Err(NewerVersion(version)),
        }
    }
}
