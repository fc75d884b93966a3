use std::fmt;

/// Something about a file that was read which its user should be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The file has no end record. All its data was kept.
    MissingEnd,
    /// Segment and linear base addresses are both in force. The later one was used; objcopy would
    /// add them.
    MixedBases {
        /// The first data record that is affected, counted from 1.
        line: u64,
    },
    /// The file is named like a raw binary, but holds records and was decoded.
    RecordsInBinaryName,
    /// The file is text of no known format, and was taken as raw binary.
    TextAsBinary,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingEnd => f.write_str(
                "there is no end record, so the file may be cut short; all its data was kept",
            ),
            Self::MixedBases { line } => write!(
                f,
                "line {line}: both a segment and a linear base address are set, which tools read \
                 differently; the later one was used, so check the addresses"
            ),
            Self::RecordsInBinaryName => f.write_str(
                "the file is named like a raw binary but holds Intel HEX records, which were decoded",
            ),
            Self::TextAsBinary => f.write_str(
                "the file is text but not Intel HEX, so its bytes are used as they are; name it \
                 .bin if that is meant",
            ),
        }
    }
}
