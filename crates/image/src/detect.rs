//! Tells a file's format from its first bytes.
//!
//! Any bytes are a valid raw binary, so a wrong guess in that direction would program a file's
//! text into a chip. Damaged records therefore count as evidence, and their parser reports them.

use crate::digits::{self, count_leading, skip_blanks};
use crate::encoding::Encoding;
use crate::format::Kind;
use crate::{Error, Format, Warning};

/// How much of a file [`detect`] wants to see.
pub(crate) const HEAD_BYTES: u64 = 64 << 10;

/// `named` is what the file's name suggests.
pub(crate) fn detect(head: &[u8], named: Option<Kind>) -> Result<(Format, Option<Warning>), Error> {
    let mut text = Vec::new();
    Encoding::of(head).decode(head, &mut text);
    let text = skip_blanks(&text);
    let named_binary = named == Some(Kind::BINARY);

    let found = by_magic(head).or_else(|| by_records(head)).or_else(|| {
        // A real binary may start like a record by chance, but will not go on as text.
        by_first_line(text).filter(|_| !named_binary || is_text(text))
    });
    if let Some(kind) = found {
        return Ok((
            kind.supported()?,
            named_binary.then_some(Warning::RecordsInBinaryName),
        ));
    }
    match named {
        Some(Kind::BINARY) => Ok((Format::Binary, None)),
        _ if text.is_empty() && (head.len() as u64) < HEAD_BYTES => Err(Error::Empty),
        // The parser can say which line is wrong.
        Some(Kind::HEX) if is_text(text) || text.starts_with(b":") => Ok((Format::IntelHex, None)),
        // A DFU file is marked at its end only.
        Some(Kind::Dfu) => Err(Error::Unsupported {
            format: Kind::Dfu.name(),
        }),
        Some(kind) => Err(Error::Misnamed {
            format: kind.name(),
        }),
        None if !is_text(text) => Ok((Format::Binary, None)),
        None if text.starts_with(b":") => Ok((Format::IntelHex, None)),
        None => Ok((Format::Binary, Some(Warning::TextAsBinary))),
    }
}

/// Whether `file` ends with the signature, length and CRC fields of a DFU suffix.
pub(crate) fn has_dfu_suffix(file: &[u8]) -> bool {
    matches!(file, [.., b'U', b'F', b'D', len @ 16..=255, _, _, _, _] if usize::from(*len) <= file.len())
}

fn by_magic(head: &[u8]) -> Option<Kind> {
    let magics: [(&[u8], _); 3] = [
        (b"\x7FELF", Kind::Elf),
        (b"DfuSe\x01", Kind::Dfu),
        (b"UF2\nWQ]\x9E", Kind::Uf2),
    ];
    magics
        .into_iter()
        .find(|(magic, _)| head.starts_with(magic))
        .map(|(_, kind)| kind)
}

fn by_first_line(text: &[u8]) -> Option<Kind> {
    match text {
        [b':', rest @ ..] if count_leading(rest) >= 8 => Some(Kind::HEX),
        [b'S' | b's', b'0'..=b'9', rest @ ..] if count_leading(rest) >= 8 => Some(Kind::SRecord),
        _ => None,
    }
}

/// Looks for intact records anywhere, whatever stands before or between them.
fn by_records(head: &[u8]) -> Option<Kind> {
    // Without its zeros, ASCII is the same in every encoding. The others are spacing and padding.
    let is_filler = |byte: &u8| matches!(byte, 0 | b' ' | b'\t' | 0x1A | 0xFF);
    let dense: Vec<u8> = head
        .iter()
        .copied()
        .filter(|byte| !is_filler(byte))
        .collect();

    let mut first = None;
    let mut record_bytes = 0;
    let mut position = 0;
    while position < dense.len() {
        let starts_line = position == 0 || is_line_end(dense[position - 1]);
        let record = record_at(&dense[position..], starts_line);
        if let Some((kind, len)) = record {
            first.get_or_insert(kind);
            record_bytes += len;
        }
        position += record.map_or(1, |(_, len)| len);
    }
    // Firmware that handles HEX files has a record or two among its strings, but machine code is
    // rich in control characters.
    let controls = dense
        .iter()
        .filter(|&&byte| byte < b' ' && !is_line_end(byte))
        .count();
    first.filter(|_| controls <= 2 + dense.len() / 50 || record_bytes * 2 >= dense.len())
}

/// The kind and length of the intact record that `text` starts with.
fn record_at(text: &[u8], starts_line: bool) -> Option<(Kind, usize)> {
    match text {
        [b':', rest @ ..] => Some((Kind::HEX, 1 + checksummed_digits(rest, 5, 0)?)),
        // Too short to hold an address.
        [b'S' | b's', b'0'..=b'9', b'0', b'0'..=b'2', ..] => None,
        [b'S' | b's', b'0'..=b'9', rest @ ..] => {
            Some((Kind::SRecord, 2 + checksummed_digits(rest, 1, 0xFF)?))
        }
        [b'@', rest @ ..] => Some((Kind::TiTxt, 1 + ti_txt_section(rest)?)),
        // An end record that has lost its colon.
        _ if starts_line && text.starts_with(b"00000001FF") => Some((Kind::HEX, 10)),
        _ => None,
    }
}

/// The length of a count byte's record, which has `overhead` more bytes and adds up to `sum`.
fn checksummed_digits(text: &[u8], overhead: usize, sum: u8) -> Option<usize> {
    let mut count = [0];
    digits::decode(text.get(..2)?, &mut count).then_some(())?;
    let mut bytes = vec![0; usize::from(count[0]) + overhead];
    let record = text.get(..2 * bytes.len())?;
    let is_intact = digits::decode(record, &mut bytes) && digits::sum(&bytes) == sum;
    // Zeros add up by themselves, and are common in other text.
    (is_intact && bytes.iter().any(|&byte| byte != 0)).then_some(record.len())
}

/// The length of an address line and the line of bytes that follows it.
fn ti_txt_section(text: &[u8]) -> Option<usize> {
    let (address, rest) = text.split_at(count_leading(text));
    let data = rest.trim_ascii_start();
    let (bytes, after) = data.split_at(count_leading(data));
    let is_section = (1..=8).contains(&address.len())
        && data.len() < rest.len()
        && !bytes.is_empty()
        && bytes.len().is_multiple_of(2)
        && after.first().is_none_or(|&byte| is_line_end(byte));
    is_section.then_some(text.len() - after.len())
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Whether `text` has no control characters and is nearly all ASCII.
fn is_text(text: &[u8]) -> bool {
    let is_control = |byte: &u8| byte.is_ascii_control() && !matches!(byte, b'\t'..=b'\r' | 0x1A);
    let others = text.iter().filter(|byte| !byte.is_ascii()).count();
    !text.iter().any(is_control) && others * 10 <= text.len()
}
