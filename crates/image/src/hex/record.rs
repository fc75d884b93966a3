//! Decodes and checks one line.

use super::{DATA, END, LINEAR_BASE, LINEAR_ENTRY, SEGMENT_BASE, SEGMENT_ENTRY};
use crate::LineFault;
use crate::digits::{self, skip_blanks};

/// The count, offset, type and checksum.
const OVERHEAD: usize = 5;
pub(super) const MAX_BYTES: usize = OVERHEAD + 255;

pub(super) enum Record<'a> {
    Data { offset: u16, data: &'a [u8] },
    End,
    SegmentBase(u32),
    LinearBase(u32),
    Entry(u32),
}

/// Gives `None` for a blank line.
pub(super) fn parse<'a>(
    line: &[u8],
    buffer: &'a mut [u8; MAX_BYTES],
) -> Result<Option<Record<'a>>, LineFault> {
    let after_colon = match skip_blanks(line) {
        [] => return Ok(None),
        [b':', rest @ ..] => rest,
        &[found, ..] => return Err(LineFault::NotARecord { found }),
    };
    let mut digit_count = after_colon.len();
    if digit_count % 2 == 1 || digit_count > 2 * MAX_BYTES || !digits::decode(after_colon, buffer) {
        let digits = without_blanks(line, after_colon)?;
        digits::decode(&digits, buffer);
        digit_count = digits.len();
    }

    let len = OVERHEAD
        + if digit_count < 2 {
            0
        } else {
            usize::from(buffer[0])
        };
    if digit_count != 2 * len {
        return Err(LineFault::Length {
            expected: 2 * len,
            found: digit_count,
        });
    }
    let (expected, found) = (
        digits::sum(&buffer[..len - 1]).wrapping_neg(),
        buffer[len - 1],
    );
    if expected != found {
        return Err(LineFault::Checksum { expected, found });
    }
    let offset = u16::from_be_bytes([buffer[1], buffer[2]]);
    interpret(buffer[3], offset, &buffer[4..len - 1]).map(Some)
}

/// The digits in `rest`, which is the end of `line`.
fn without_blanks(line: &[u8], mut rest: &[u8]) -> Result<Vec<u8>, LineFault> {
    let mut digits = Vec::with_capacity(rest.len());
    while let [found, after @ ..] = skip_blanks(rest) {
        if !found.is_ascii_hexdigit() {
            let before = String::from_utf8_lossy(&line[..line.len() - after.len() - 1]);
            let column = before.trim_start_matches('\u{FEFF}').chars().count() + 1;
            return Err(LineFault::BadDigit {
                column,
                found: *found,
            });
        }
        digits.push(*found);
        rest = after;
    }
    Ok(digits)
}

fn interpret(kind: u8, offset: u16, data: &[u8]) -> Result<Record<'_>, LineFault> {
    let word = |high, low| u32::from(u16::from_be_bytes([high, low]));
    let takes = |expected| {
        Err(LineFault::WrongSizeForType {
            kind,
            expected,
            found: data.len(),
        })
    };
    match (kind, data) {
        (DATA, _) => Ok(Record::Data { offset, data }),
        (END, []) => Ok(Record::End),
        (SEGMENT_BASE, &[a, b]) => Ok(Record::SegmentBase(word(a, b) << 4)),
        (LINEAR_BASE, &[a, b]) => Ok(Record::LinearBase(word(a, b) << 16)),
        (SEGMENT_ENTRY, &[a, b, c, d]) => Ok(Record::Entry((word(a, b) << 4) + word(c, d))),
        (LINEAR_ENTRY, &[a, b, c, d]) => Ok(Record::Entry(u32::from_be_bytes([a, b, c, d]))),
        (END, _) => takes(0),
        (SEGMENT_BASE | LINEAR_BASE, _) => takes(2),
        (SEGMENT_ENTRY | LINEAR_ENTRY, _) => takes(4),
        _ => Err(LineFault::UnknownType { kind }),
    }
}
