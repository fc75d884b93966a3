use std::io;

use crate::limits::{MAX_FILE_BYTES, MAX_FILL_BYTES, MAX_LINE_BYTES, MAX_SEGMENTS};

/// Why a file could not be read or written, or an image not changed.
///
/// Messages give the cause and what to try. They hold no file name, which the caller adds, and no
/// character from the file but printable ASCII.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The reader or writer failed.
    #[error(transparent)]
    Io(#[from] io::Error),

    /// The file has no bytes, or no records with data.
    #[error("the file is empty or holds no data; check the step that made it")]
    Empty,

    /// The file is larger than 1 GiB.
    #[error(
        "the file is larger than the limit of {} GiB; check that it is the firmware file",
        MAX_FILE_BYTES >> 30
    )]
    TooLarge,

    /// The format is recognised, but cannot be read or written.
    #[error(
        "{format} files are not supported; convert to or from Intel HEX with objcopy or srec_cat"
    )]
    #[non_exhaustive]
    Unsupported {
        /// Its usual name, such as `ELF`.
        format: &'static str,
    },

    /// The file's name promises a format that its content does not have.
    #[error(
        "the file is named like {format} but its content is not; build or download it again, or \
         name it .bin if it is a raw binary"
    )]
    #[non_exhaustive]
    Misnamed {
        /// The usual name of the promised format.
        format: &'static str,
    },

    /// A line of a text format is wrong.
    #[error("line {line}: {fault}")]
    #[non_exhaustive]
    Line {
        /// Counted from 1.
        line: u64,
        /// What is wrong with it.
        fault: LineFault,
    },

    /// An address was given two different values.
    #[error(
        "address {address:#010X} is given two values, {old:#04X} and {new:#04X}; check that the \
         parts do not overlap"
    )]
    #[non_exhaustive]
    Conflict {
        /// The lowest such address.
        address: u32,
        /// The value that it holds.
        old: u8,
        /// The value that was refused.
        new: u8,
    },

    /// Data would lie above address 0xFFFF_FFFF.
    #[error(
        "{len} bytes at {start:#010X} pass the end of the 32-bit address space; place them lower"
    )]
    #[non_exhaustive]
    PastAddressSpace {
        /// Where the range starts.
        start: u32,
        /// Its length.
        len: u64,
    },

    /// Data lies below the base address that was to be subtracted.
    #[error(
        "data at {address:#010X} lies below the base address {base:#010X}; check the base against \
         the addresses that the firmware was linked for"
    )]
    #[non_exhaustive]
    BelowBase {
        /// The lowest address with data.
        address: u32,
        /// The base address.
        base: u32,
    },

    /// A binary would need more than 64 MiB of filling.
    #[error(
        "a binary would need {total} bytes of filling (the limit is {} MiB), as there is no data \
         from {first:#010X} to {last:#010X}; write Intel HEX, or each range to a file of its own",
        MAX_FILL_BYTES >> 20
    )]
    #[non_exhaustive]
    HugeGap {
        /// The first address of the widest gap.
        first: u32,
        /// The last address of the widest gap.
        last: u32,
        /// The bytes in all gaps together.
        total: u64,
    },
}

/// What is wrong with a line of a text format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LineFault {
    /// The line is longer than 4,096 bytes.
    #[error("longer than the limit of {MAX_LINE_BYTES} bytes; each record needs a line of its own")]
    TooLong,

    /// The line does not start as a record does.
    #[error(
        "starts with {}, but an Intel HEX record starts with ':'; remove the line if it is a \
         comment, or else build or download the file again",
        describe(*found)
    )]
    NotARecord {
        /// The line's first byte.
        found: u8,
    },

    /// A record holds something other than hexadecimal digits.
    #[error(
        "{} in column {column} is not a hexadecimal digit; a line must hold one record and \
         nothing else, so correct it or build the file again",
        describe(*found)
    )]
    BadDigit {
        /// Counted from 1.
        column: usize,
        /// The byte there.
        found: u8,
    },

    /// The record is shorter or longer than it says.
    #[error(
        "the record has {found} digits where it needs {expected}; the file is damaged or cut \
         short, so build or download it again"
    )]
    Length {
        /// The digits that its length field calls for.
        expected: usize,
        /// The digits on the line.
        found: usize,
    },

    /// The record's checksum does not match its bytes.
    #[error(
        "the checksum is {found:#04X} but the record's bytes give {expected:#04X}; the file is \
         damaged or was edited, so build or download it again"
    )]
    Checksum {
        /// What the record's bytes give.
        expected: u8,
        /// What the record says.
        found: u8,
    },

    /// The record's type is not one of the format's.
    #[error(
        "record type {kind:02X} is not one of Intel HEX's types 00 to 05; export the firmware as \
         plain Intel HEX"
    )]
    UnknownType {
        /// The type field.
        kind: u8,
    },

    /// The record holds more or fewer bytes than its type takes.
    #[error(
        "a record of type {kind:02X} takes {expected} data bytes, not {found}; export the \
         firmware as plain Intel HEX"
    )]
    WrongSizeForType {
        /// The type field.
        kind: u8,
        /// The data bytes that the type takes.
        expected: usize,
        /// The data bytes in the record.
        found: usize,
    },

    /// Something follows the end record.
    #[error(
        "more follows the end record on line {end_line}, perhaps a second image; split the file \
         there, or remove that end record to load both"
    )]
    AfterEnd {
        /// The line of the end record.
        end_line: u64,
    },

    /// An earlier line gave an address another value.
    #[error(
        "gives address {address:#010X} the value {new:#04X}, but an earlier line gave it \
         {old:#04X}; check the build for sections that overlap"
    )]
    Conflict {
        /// The first such address in the record.
        address: u32,
        /// The earlier value.
        old: u8,
        /// This line's value.
        new: u8,
    },

    /// An earlier line gave another entry point.
    #[error(
        "gives the entry point {new:#010X}, but an earlier line gave {old:#010X}; remove the \
         start record that does not apply"
    )]
    SecondEntry {
        /// The earlier entry point.
        old: u32,
        /// This line's entry point.
        new: u32,
    },

    /// The data so far lies in more than 4,194,304 separate ranges.
    #[error(
        "the data lies in more than {MAX_SEGMENTS} separate ranges; sort the records or fill the \
         gaps with srec_cat"
    )]
    TooScattered,
}

impl LineFault {
    pub(crate) fn at(self, line: u64) -> Error {
        Error::Line { line, fault: self }
    }
}

/// Names a byte in a way that cannot upset a terminal.
fn describe(byte: u8) -> String {
    if byte.is_ascii_graphic() {
        format!("'{}'", char::from(byte))
    } else {
        format!("byte {byte:#04X}")
    }
}
